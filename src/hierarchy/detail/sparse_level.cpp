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

std::vector<Index> distinct(std::vector<Index> blocks) {
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return blocks;
}

SparseLevel::SparseLevel(std::vector<Term> terms) : terms_(summed(std::move(terms))) {
  for (const Term& term : terms_) {
    if (unknowns_.empty() || unknowns_.back() != term.row) {
      first_in_tile_.resize(term.row.tile() + 1, size());
      unknowns_.push_back(term.row);
      starts_.push_back(starts_.back());
    }
    ++starts_.back();
  }
  first_in_tile_.push_back(size());
}

SparseLevel::Rows SparseLevel::rows_in(Index cell) const {
  const int first = row_of(Unknown(cell));
  int last = first;
  while (last < size() && unknowns_[last].cell() == cell) ++last;
  return {first, last};
}

int SparseLevel::row_of(Unknown unknown) const {
  const std::size_t tile = unknown.tile();
  if (tile + 1 >= first_in_tile_.size()) return size();
  const auto all = unknowns_.begin();
  return static_cast<int>(
      std::lower_bound(all + first_in_tile_[tile], all + first_in_tile_[tile + 1], unknown) - all);
}

}  // namespace octomg::detail
