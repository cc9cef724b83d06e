// The fused prolongation against linear functions, which it must interpolate exactly.
#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/solver/detail/multigrid.hpp"
#include "octomg/solver/detail/workspace.hpp"
#include "support/helpers.hpp"

namespace octomg::test {
namespace {

/// The largest error in the red cells of the finest level, when the level below holds `slope`·x.
double interpolation_error(const Grid& grid, const Problem& problem, Vec3 slope) {
  using kernels::tile_cells;
  const GridView view = host_view(grid);
  const detail::Tree& tree = grid.tree();
  const auto exact = [&](Index cell) { return dot(slope, view.cell_centre(cell)); };
  std::vector<float> values(Index{tree.tile_count()} * tile_cells);
  for (Index cell = 0; cell < detail::length(values); ++cell) {
    const bool is_finest = tree.nodes[cell / tile_cells].level == tree.finest_level;
    values[cell] = static_cast<float>(is_finest ? 1e6 : exact(cell));
  }
  const Array<float> u = to_device("u", values);
  const detail::Buffer<float> b("b", grid.cell_count(), 0);
  const detail::Hierarchy<float> hierarchy(detail::Discretization(grid, problem), {});
  const std::vector<int> finest = tree.leaves_on(tree.finest_level);
  const detail::TileSet tiles(finest, tree.topology());
  detail::launch_step<float>(
      {kernels::Operation::prolong_from_zero, tree.finest_level, tiles.list(), 4.0 / 3, false},
      {hierarchy.matrix(), {u.data(), u.data() + grid.cell_count(), tree.leaf_count}, b.field()},
      {});

  values = to_host(u);
  double error = 0;
  for (const Index tile : finest) {
    for (Index cell = tile * tile_cells; cell < tile * tile_cells + tile_cells / 2; ++cell)
      error = std::max(error, std::abs(values[cell] - exact(cell)));
  }
  return error;
}

Grid refined_around(Vec3 centre) {
  return Grid(cube(32), {Refinement::region(sphere(centre, 0.1), 1)});
}

}  // namespace

TEST(ProlongFromZero, IsLinearAcrossTilesAndTJunctions) {
  const Grid grid = refined_around({0.5, 0.4, 0.6});
  ASSERT_EQ(grid.levels(), 1);
  EXPECT_LT(interpolation_error(grid, {}, {1, -2, 3}), 1e-6);
}

TEST(ProlongFromZero, IsLinearAlongWallsAndUpToADirichletSide) {
  Problem problem;
  problem.boundary[x_min] = Boundary::dirichlet(0);
  const Grid grid = refined_around({0, 0, 0.5});
  EXPECT_LT(interpolation_error(grid, problem, {1, 0, 0}), 1e-6);
  EXPECT_GT(interpolation_error(grid, {}, {1, 0, 0}), 0.005);  // a wall there would stop the slope
}

}  // namespace octomg::test
