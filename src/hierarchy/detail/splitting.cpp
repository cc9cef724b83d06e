#include "octomg/hierarchy/detail/splitting.hpp"

#include <bitset>

#include "octomg/core/detail/region.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/hierarchy/detail/seams.hpp"
#include "octomg/hierarchy/detail/sparse_lists.hpp"
#include "octomg/kernels/prolong_from_zero.hpp"

namespace octomg::detail {

using namespace kernels;

namespace {

/// A tangled block adds about as much to an iteration as 50 cut cells, and 100 to the set-up.
constexpr int least_cells_per_tangled_block = 80;

/// Jumps in β tangle blocks too, but splitting those saves too few iterations.
template <class Real>
std::bitset<tile_blocks> blocks_to_split(const Hierarchy<Real>& hierarchy, int tile) {
  return hierarchy.is_cut(tile) ? hierarchy.tangled_blocks(tile) : 0;
}

/// Parts would not be repeated along a short periodic axis, and aggregation does not know of them.
bool stays_whole(const Grid& grid, int level) {
  return has_repeats(grid, level) || (seam_level(grid) > 0 && level <= seam_level(grid));
}

/// The blocks of a level that may have to be divided: the tangled ones, and those with parts.
template <class Real>
std::vector<Index> suspects(const Hierarchy<Real>& hierarchy, int level, const SparseLevel& rows) {
  const Grid& grid = hierarchy.grid().whole();
  if (stays_whole(grid, level - 1)) return {};
  std::vector<Index> blocks;
  for (const auto& tiles : {grid.tree().leaves_on(level), grid.tree().inner_on(level)}) {
    for (const int tile : tiles) {
      const auto tangled = blocks_to_split(hierarchy, tile);
      for (int block = 0; block < tile_blocks && tangled.any(); ++block) {
        if (tangled[block]) blocks.push_back(Index{tile} * tile_blocks + block);
      }
    }
  }
  for (const Unknown unknown : rows.unknowns()) {
    if (unknown.is_part()) blocks.push_back(unknown.block());
  }
  return distinct(std::move(blocks));
}

template <class Real>
struct ReadBlock {
  Matrix<Real> matrix;
  const Index* blocks;
  BlockStencil* out;

  KOKKOS_FUNCTION void operator()(Index n) const {
    out[n].block = blocks[n];
    for (int phase = 0; phase < 8; ++phase) {
      const CellAt cell = cell_in_block(blocks[n], phase);
      for (int side = 0; side < 6; ++side) out[n].weight[phase][side] = matrix.weight(cell, side);
      out[n].extra[phase] = matrix.extra(cell);
      out[n].volume_term[phase] = matrix.volume_term(cell);
    }
  }
};

template <class Real>
std::vector<BlockStencil> read_blocks(const Matrix<Real>& matrix,
                                      const std::vector<Index>& blocks) {
  if (blocks.empty()) return {};
  const auto which = to_device("blocks", blocks);
  const auto stencils = uninitialized<BlockStencil>("block_stencils", length(blocks));
  Kokkos::parallel_for("octomg::read_blocks", Range(0, length(blocks)),
                       ReadBlock<Real>{matrix, which.data(), stencils.data()});
  return to_host(stencils);
}

/// Gives each row its two steps.
template <class Real>
struct FinishRow {
  Matrix<Real> matrix;
  SparseRow<Real>* rows;
  const SparseLink<Real>* links;

  KOKKOS_FUNCTION void operator()(Index n) const {
    SparseRow<Real>& row = rows[n];
    if (row.tile == no_tile) return;
    if (!row.is_part()) {
      matrix.template with_stencil<Real>(row.tile, [&](const auto a) {
        const ScalarRow<Real> block{row.block()};
        row.smoothing_step = quotient(Real{1}, diagonal(block, a, row.phase()));
        row.interpolating_step = interpolating_step(block, a, row.phase(), Real{4} / 3);
      });
      return;
    }
    Real inner = 0;
    Real leaving = row.extra;
    for (int link = row.first_link; link < row.last_link; ++link) {
      const SparseRow<Real>& next = rows[links[link].row];
      const bool is_inner = next.tile == row.tile && next.block() == row.block();
      // Parts of one cell move at once. Counting their links twice keeps every ω below 2 stable.
      const Real times = is_inner && next.cell == row.cell ? 2 : 1;
      (is_inner ? inner : leaving) += times * links[link].weight;
    }
    row.smoothing_step = quotient(Real{1}, inner + leaving);
    row.interpolating_step = interpolating_step<Real>(inner, leaving);
  }
};

}  // namespace

template <class Real>
Division divide(const Hierarchy<Real>& hierarchy, int level, const SparseLevel& rows) {
  const Share& share = hierarchy.grid().share();
  std::vector<Index> own;
  for (const Index block : suspects(hierarchy, level, rows)) {
    if (share.answers_for(static_cast<int>(block / tile_blocks)))
      own.push_back(share.local_index(block, tile_blocks));
  }
  std::vector<BlockStencil> blocks = read_blocks(hierarchy.matrix(), own);
  for (BlockStencil& stencil : blocks)
    stencil.block = share.whole_index(stencil.block, tile_blocks);
  blocks = share.ranks().joined(std::move(blocks));
  const auto by_block = [](const BlockStencil& a, const BlockStencil& b) {
    return a.block < b.block;
  };
  if (!share.is_whole()) std::sort(blocks.begin(), blocks.end(), by_block);
  return {hierarchy.grid().whole().tree().topology(), rows, blocks};
}

template <class Real>
Splitting<Real>::Splitting(const Hierarchy<Real>& hierarchy) {
  const ProfileRegion region("octomg::splitting");
  const Tree& tree = hierarchy.grid().whole().tree();
  SparseLists<Real> lists(tree.tile_count());
  SparseLevel fine;
  for (int level = tree.finest_level; level > 0; --level) {
    const Division division = divide(hierarchy, level, fine);
    lists.add(tree.topology(), fine, division);
    fine = division.coarse();
  }
  if (lists.rows.empty()) return;

  host_ranges_ = std::move(lists.ranges);
  const Share& share = hierarchy.grid().share();
  std::vector<SparseRanges> ranges(hierarchy.grid().tree().tile_count());
  for (int tile = 0; tile < length(ranges); ++tile)
    ranges[tile] = host_ranges_[share.whole_tile(tile)];
  for (SparseRow<Real>& row : lists.rows) {
    row.tile = share.local_tile(row.tile);
    is_part_.push_back(row.is_part());
  }
  ranges_ = to_device("sparse_ranges", ranges);
  rows_ = to_device("sparse_rows", lists.rows);
  links_ = to_device("sparse_links", lists.links);
  aggregates_ = to_device("aggregates", lists.aggregates);
  members_ = to_device("aggregate_members", lists.members);
  u_ = filled<Real>("u_of_parts", length(rows_));
  b_ = filled<Real>("b_of_parts", length(rows_));
  start_ = filled<Real>("u_of_aggregates", length(aggregates_));
  Kokkos::parallel_for("octomg::finish_rows", Range(0, length(rows_)),
                       FinishRow<Real>{hierarchy.matrix(), rows_.data(), links_.data()});
}

template <class Real>
bool Splitting<Real>::pays(const Hierarchy<Real>& hierarchy) {
  const Grid& grid = hierarchy.grid().whole();
  Index count = 0;
  for (int tile = 0; tile < grid.tree().tile_count(); ++tile)
    count += static_cast<Index>(blocks_to_split(hierarchy, tile).count());
  return count * least_cells_per_tangled_block <= grid.cell_count();
}

template Division divide(const Hierarchy<double>&, int, const SparseLevel&);
template class Splitting<float>;
template class Splitting<double>;

}  // namespace octomg::detail
