#include "octomg/hierarchy/detail/sparse_level.hpp"

#include <algorithm>
#include <bitset>
#include <map>

#include "octomg/core/detail/host_threads.hpp"
#include "octomg/core/detail/memory.hpp"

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

namespace {

/// The same for several lists. Rows are dealt into ranges, and each is sorted by itself.
std::vector<Term> summed_on_all_threads(const std::vector<std::vector<Term>>& lists) {
  constexpr int tiles_in_a_range = 4;
  std::map<int, std::vector<Term>> by_range;
  auto last = by_range.end();
  for (const std::vector<Term>& list : lists) {
    for (const Term& term : list) {
      const int range = term.row.tile() / tiles_in_a_range;
      if (last == by_range.end() || last->first != range) last = by_range.try_emplace(range).first;
      last->second.push_back(term);
    }
  }
  std::vector<std::vector<Term>> ranges;
  ranges.reserve(by_range.size());
  for (auto& [range, terms] : by_range) ranges.push_back(std::move(terms));
  on_host_threads("octomg::sum_terms", length(ranges),
                  [&](Index n) { ranges[n] = summed(std::move(ranges[n])); });
  std::size_t count = 0;
  for (const std::vector<Term>& terms : ranges) count += terms.size();
  std::vector<Term> all;
  all.reserve(count);
  for (const std::vector<Term>& terms : ranges) all.insert(all.end(), terms.begin(), terms.end());
  return all;
}

}  // namespace

std::vector<Index> distinct(std::vector<Index> blocks) {
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return blocks;
}

SparseLevel::SparseLevel(const std::vector<std::vector<Term>>& lists)
    : terms_(summed_on_all_threads(lists)) {
  if (terms_.empty()) return;
  first_group_ = terms_.front().row.cell() / 64;
  groups_.resize(terms_.back().row.cell() / 64 - first_group_ + 1);
  for (const Term& term : terms_) {
    if (unknowns_.empty() || unknowns_.back() != term.row) {
      Group& group = groups_[term.row.cell() / 64 - first_group_];
      const std::uint64_t bit = std::uint64_t{1} << term.row.cell() % 64;
      if (group.cells == 0) group.first = static_cast<int>(cell_starts_.size());
      if ((group.cells & bit) == 0) cell_starts_.push_back(size());
      group.cells |= bit;
      unknowns_.push_back(term.row);
      starts_.push_back(starts_.back());
    }
    ++starts_.back();
  }
  cell_starts_.push_back(size());
}

SparseLevel::Rows SparseLevel::rows_in(Index cell) const {
  const Index place = cell / 64 - first_group_;
  if (place < 0 || place >= length(groups_)) return {0, 0};
  const Group& group = groups_[place];
  const std::uint64_t bit = std::uint64_t{1} << cell % 64;
  if ((group.cells & bit) == 0) return {0, 0};
  const std::size_t n = group.first + std::bitset<64>(group.cells & (bit - 1)).count();
  return {cell_starts_[n], cell_starts_[n + 1]};
}

}  // namespace octomg::detail
