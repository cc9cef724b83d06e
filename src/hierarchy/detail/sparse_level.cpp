#include "octomg/hierarchy/detail/sparse_level.hpp"

#include <algorithm>

namespace octomg::detail {

std::vector<Term> summed(std::vector<Term> terms) {
  std::sort(terms.begin(), terms.end(), [](const Term& a, const Term& b) {
    return a.row == b.row ? a.column < b.column : a.row < b.row;
  });
  auto end = terms.begin();
  for (const Term& term : terms) {
    if (end != terms.begin() && end[-1].row == term.row && end[-1].column == term.column) {
      end[-1].weight += term.weight;
      end[-1].volume_term += term.volume_term;
    } else {
      *end++ = term;
    }
  }
  terms.erase(end, terms.end());
  return terms;
}

SparseLevel::SparseLevel(std::vector<Term> terms) : terms_(summed(std::move(terms))) {
  for (const Term& term : terms_) {
    if (unknowns_.empty() || unknowns_.back() != term.row) {
      unknowns_.push_back(term.row);
      starts_.push_back(starts_.back());
    }
    ++starts_.back();
  }
}

SparseLevel::Rows SparseLevel::rows_in(Index cell) const {
  const int first = row_of(Unknown(cell));
  int last = first;
  while (last < size() && unknowns_[last].cell() == cell) ++last;
  return {first, last};
}

int SparseLevel::row_of(Unknown unknown) const {
  return static_cast<int>(std::lower_bound(unknowns_.begin(), unknowns_.end(), unknown) -
                          unknowns_.begin());
}

}  // namespace octomg::detail
