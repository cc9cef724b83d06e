#include "octomg/hierarchy/detail/division.hpp"

#include <algorithm>
#include <bitset>

#include "octomg/core/detail/host_threads.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/hierarchy/detail/partition.hpp"

namespace octomg::detail {

using kernels::CellAt;

Division::Division(const kernels::Topology& topology, const SparseLevel& fine,
                   const std::vector<BlockStencil>& blocks)
    : topology_(topology) {
  std::vector<std::optional<Numbers>> parts(blocks.size());
  on_host_threads("octomg::divide_blocks", length(blocks),
                  [&](Index n) { parts[n] = parts_of(terms_in(blocks[n], fine)); });
  std::vector<const BlockStencil*> divided;
  for (std::size_t n = 0; n < blocks.size(); ++n) {
    if (!parts[n]) continue;
    by_tile_.resize(blocks[n].block / kernels::tile_blocks + 1, {0, parts_above_.size()});
    by_tile_.back().blocks |= std::uint64_t{1} << blocks[n].block % kernels::tile_blocks;
    parts_above_.push_back(*parts[n]);
    divided.push_back(&blocks[n]);
  }
  constexpr Index run = 256;
  std::vector<std::vector<Term>> by_run((length(divided) + run - 1) / run);
  on_host_threads("octomg::coarsen_blocks", length(by_run), [&](Index r) {
    for (Index n = r * run; n < std::min((r + 1) * run, length(divided)); ++n) {
      const std::vector<Term> more = coarsened(terms_in(*divided[n], fine));
      by_run[r].insert(by_run[r].end(), more.begin(), more.end());
    }
  });
  coarse_ = SparseLevel(by_run);
}

/// Row by row. A whole cell has its faces with parts from `fine`, and the rest from its tile.
std::vector<Term> Division::terms_in(const BlockStencil& stencil, const SparseLevel& fine) const {
  std::vector<Term> terms;
  terms.reserve(64);
  for (int phase = 0; phase < 8; ++phase) {
    const CellAt cell = cell_in_block(stencil.block, phase);
    const SparseLevel::Rows rows = fine.rows_in(cell.index());
    const SparseLevel::Terms sparse = fine.terms_of(rows);
    terms.insert(terms.end(), sparse.begin(), sparse.end());
    if (rows.are_parts()) continue;

    const Unknown self(cell.index());
    if (stencil.extra[phase] > 0)
      terms.push_back({self, self, stencil.extra[phase], stencil.volume_term[phase]});
    for (int side = 0; side < 6; ++side) {
      if (stencil.weight[phase][side] == 0) continue;
      const Index next = topology_.across(cell, side).index();
      const auto leads_there = [&](const Term& term) { return term.column.cell() == next; };
      if (std::none_of(sparse.begin(), sparse.end(), leads_there))
        terms.push_back({self, Unknown(next), stencil.weight[phase][side]});
    }
  }
  return terms;
}

std::optional<Division::Numbers> Division::parts_of(const std::vector<Term>& terms) {
  using Unknowns = BlockGraph<8 * kernels::max_parts>;
  Numbers numbers;
  int count = 0;
  for (std::size_t n = 0; n < terms.size(); ++n) {
    if (n == 0 || terms[n].row != terms[n - 1].row)
      numbers.all[Numbers::place(terms[n].row)] = static_cast<signed char>(count++);
  }
  Unknowns graph(count);
  for (const Term& term : terms) {
    if (!term.is_face()) continue;
    const bool is_inner = term.column.block() == term.row.block();
    graph.add_face(numbers.of(term.row), is_inner ? numbers.of(term.column) : Unknowns::outside,
                   term.weight);
  }
  if (graph.partition() < 2) return std::nullopt;
  for (signed char& number : numbers.all) number = static_cast<signed char>(graph.set_of(number));
  return numbers;
}

std::vector<Term> Division::coarsened(const std::vector<Term>& terms) const {
  std::vector<Term> coarse;
  coarse.reserve(2 * terms.size());
  for (const Term& term : terms) {
    const Unknown row = above(term.row);
    if (!term.is_face()) {
      coarse.push_back({row, row, (term.weight + term.volume_term) / 2, term.volume_term});
      continue;
    }
    const bool is_junction = topology_[term.column.tile()].level < topology_[term.row.tile()].level;
    const Unknown column = is_junction ? term.column : above(term.column);
    // A face within a part leaves a zero, so that even a sealed pocket has a row for its value.
    coarse.push_back({row, column, column == row ? 0 : term.weight / 2});
    if (!column.is_part()) coarse.push_back({column, row, term.weight / 2});
  }
  return summed(std::move(coarse));
}

Unknown Division::above(Unknown unknown) const {
  const CellAt cell = kernels::cell_from_index(unknown.cell());
  const kernels::TileNode& node = topology_[cell.tile];
  const Index parent = CellAt{node.parent, node.in_parent(kernels::block_of(cell.at))}.index();
  const Divided divided = cell.tile < length(by_tile_) ? by_tile_[cell.tile] : Divided{};
  const std::uint64_t bit = std::uint64_t{1} << unknown.block() % kernels::tile_blocks;
  if ((divided.blocks & bit) == 0) return Unknown(parent);
  const std::size_t place = divided.first + std::bitset<64>(divided.blocks & (bit - 1)).count();
  return Unknown(parent, parts_above_[place].of(unknown));
}

}  // namespace octomg::detail
