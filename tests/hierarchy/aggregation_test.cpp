// The sparse levels, against the assembled matrix.
#include <map>

#include "media.hpp"
#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/hierarchy/detail/matching.hpp"
#include "octomg/hierarchy/detail/part_graph.hpp"
#include "octomg/solver/detail/dense_inverse.hpp"
#include "support/helpers.hpp"

namespace octomg::test {
namespace {

using SparseEntries = std::map<std::pair<int, int>, double>;

SparseEntries entries_of(const detail::Graph& graph) {
  const std::vector<int> first = to_host(graph.first);
  const std::vector<detail::Edge> edges = to_host(graph.edges);
  const std::vector<float> anchors = to_host(graph.anchor);
  SparseEntries entries;
  for (int row = 0; row < graph.rows(); ++row) {
    entries[{row, row}] = anchors[row];
    for (int n = first[row]; n < first[row + 1]; ++n) {
      entries[{row, row}] += edges[n].weight;
      entries[{row, edges[n].to}] -= edges[n].weight;
    }
  }
  return entries;
}

void expect_galerkin(const SparseEntries& fine, const std::vector<int>& row_of,
                     const detail::Graph& coarse) {
  SparseEntries expected;
  for (const auto& [at, value] : fine) {
    if (row_of[at.first] >= 0 && row_of[at.second] >= 0)
      expected[{row_of[at.first], row_of[at.second]}] += value;
  }
  const SparseEntries found = entries_of(coarse);
  ASSERT_EQ(found.size(), expected.size());
  for (const auto& [at, value] : expected) ASSERT_NEAR(found.at(at) / value, 1, 1e-5);
}

detail::PartGraph parts_of(const Grid& grid, const Problem& problem) {
  const detail::Hierarchy<double> hierarchy({grid, problem}, {});
  std::vector<int> leaves(grid.tile_count());
  std::iota(leaves.begin(), leaves.end(), 0);
  return detail::divide_into_parts(
      hierarchy.matrix(), {detail::TileSet(hierarchy.active(leaves)), true, grid.tile_count()}, 1);
}

std::vector<int> rows_of_cells(const detail::PartGraph& divided, const std::vector<Index>& cells) {
  const std::vector<kernels::BlockParts> parts = to_host(divided.parts);
  std::vector<int> rows;
  for (const Index index : cells) {
    const kernels::CellAt cell = kernels::cell_from_index(index);
    const int block = kernels::block_index(kernels::block_of(cell.at));
    rows.push_back(
        parts[cell.tile * kernels::tile_blocks + block].row_of(kernels::phase_of(cell.at)));
  }
  return rows;
}

void expect_galerkin_levels(const Grid& grid, const Problem& problem) {
  const MatrixRows a = Solver(grid, problem, in_double()).assemble();
  SparseEntries fine;
  for (int row = 0; row < detail::length(a.cells); ++row) {
    for (Index n = a.row_start[row]; n < a.row_start[row + 1]; ++n)
      fine[{row, a.columns[n]}] = a.values[n];
  }
  const detail::PartGraph divided = parts_of(grid, problem);
  expect_galerkin(fine, rows_of_cells(divided, a.cells), divided.graph);
  const detail::Coarsening next = detail::coarsen_by_matching(divided.graph);
  EXPECT_LT(3 * next.coarse.rows(), divided.graph.rows());
  expect_galerkin(entries_of(divided.graph), to_host(next.aggregates.row_of), next.coarse);
}

}  // namespace

TEST(Aggregation, EachLevelIsTheGalerkinProductOfTheOneAbove) {
  Problem problem = paper::medium("voxels", 16, 1e5);
  problem.solids = {sphere({0.4, 0.5, 0.3}, 0.2)};
  expect_galerkin_levels(Grid({{16, 16, 8}, {}, {1, 1, 0.5}, {false, true, true}}), problem);
  expect_galerkin_levels(cornered_grid(cube(16)), paper::medium("voxels", 16, 1));
}

TEST(Aggregation, NoPartJoinsStiffCellsThroughSoftOnes) {
  const Grid grid(cube(8));
  Problem problem;
  // Stiff cells touch at their corners only.
  const auto is_stiff = [](Vec3 p) {
    const int phase = kernels::phase_of({int(8 * p.x), int(8 * p.y), int(8 * p.z)});
    return phase == 0 || phase == 7;
  };
  problem.beta = on_host([=](Vec3 p) { return is_stiff(p) ? 1e6 : 1; });
  EXPECT_EQ(parts_of(grid, problem).graph.rows(), 64);  // alone, a stiff cell is as its neighbours
  // Stiff lines along x, two to a block.
  problem.beta = on_host([](Vec3 p) { return (int(8 * p.y) + int(8 * p.z)) % 2 == 0 ? 1e6 : 1; });
  EXPECT_EQ(parts_of(grid, problem).graph.rows(), 128);
}

TEST(Aggregation, TheCoarsestSolveIsExactAtAnyContrast) {
  // A chain, anchored weakly at row 0, with a unit source at its far end; and a pair with no
  // anchor.
  const std::vector<detail::Edge> edges = {{1, 0x1p40F}, {0, 0x1p40F}, {2, 1},
                                           {1, 1},       {4, 2},       {3, 2}};
  const detail::Graph graph{to_device<int>("first", {0, 1, 3, 4, 5, 6}),
                            {},
                            to_device("edges", edges),
                            to_device<float>("anchors", {0x1p-20F, 0, 0, 0, 0})};
  const auto b = to_device<double>("b", {0, 0, 1, 3, -3});
  const auto x = detail::filled<double>("x", 5);
  detail::DenseInverse(graph).apply(b.data(), x.data());
  EXPECT_THAT(to_host(x),
              testing::Pointwise(testing::DoubleEq(),
                                 std::vector<double>{0x1p20, 0x1p20, 0x1p20 + 1, 1.5, 0}));
}

}  // namespace octomg::test
