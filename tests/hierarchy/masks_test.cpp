#include <random>

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

/// Random solid voxels, but for the first two tiles along x: one all fluid, and one all solid.
Problem voxels_on(const Grid& grid, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<CellKind> kinds(grid.cell_count());
  for (Index cell = 0; cell < grid.cell_count(); ++cell) {
    const int tile = static_cast<int>(cell / kernels::tile_cells);
    const bool is_solid = tile < 2 ? tile == 1 : random() % 100 < 15 + 10 * (seed % 5);
    kinds[cell] = is_solid ? CellKind::solid : CellKind::fluid;
  }
  Problem problem;
  problem.cell_kinds = to_device("kinds", kinds);
  problem.beta = 0.37;
  problem.may_project = seed % 2 == 0;
  problem.boundary[z_max] = Boundary::dirichlet(1);
  return problem;
}

std::vector<Grid> grids_for_voxels() {
  const Domain plain{{24, 16, 16}, {}, {3, 2, 2}};
  return {Grid(plain), Grid({{19, 9, 13}, {}, {19, 9, 13}}),
          Grid({{24, 8, 24}, {}, {3, 1, 3}, {true, true, false}}),
          Grid({{27, 16, 10}, {}, {27, 16, 10}, {true, false, false}}),
          Grid(plain, {Refinement::region(sphere({0.5, 0.5, 0.5}, 0.2), 1)})};
}

TEST(Masks, StandForExactlyTheCoefficientsThatWouldBeStored) {
  unsigned seed = 0;
  for (const Grid& grid : grids_for_voxels()) {
    const detail::Discretization discrete(grid, voxels_on(grid, ++seed));
    const detail::Hierarchy<float> masked(discrete, {});
    const detail::Hierarchy<float> stored(discrete, {false, false, {}});
    const auto parts = masked.stored_on_host();
    const auto all = stored.stored_on_host();
    ASSERT_GT(parts.masks.size(), 1U) << "grid " << seed;
    ASSERT_EQ(all.masks.size(), 0U);
    const kernels::Matrix<float> a = masked.matrix_on_host(parts);
    const kernels::Matrix<float> b = stored.matrix_on_host(all);
    for (int tile = 0; tile < grid.tree().tile_count(); ++tile) {
      ASSERT_EQ(masked.tangled_blocks(tile), stored.tangled_blocks(tile)) << "grid " << seed;
      for (int n = 0; n < kernels::tile_cells; ++n) {
        const kernels::CellAt cell{tile, kernels::cell_at(n)};
        ASSERT_EQ(a.extra(cell), b.extra(cell));
        for (int side = 0; side < 6; ++side)
          ASSERT_EQ(a.weight(cell, side), b.weight(cell, side)) << "grid " << seed;
        for (const int flag : {kernels::active_flag, kernels::mean_flag, kernels::held_flag})
          ASSERT_EQ(a.has(flag, cell), b.has(flag, cell)) << "grid " << seed;
      }
    }
  }
}

TEST(Masks, GiveTheKernelsTheSameCycle) {
  const Grid grid = grids_for_voxels()[1];
  const Problem problem = voxels_on(grid, 5);
  const auto after_two_steps = [&](bool uniform_tiles, KernelForm form) {
    Options options = in_double();
    options.uniform_tiles = uniform_tiles;
    options.form = form;
    options.split_cells = true;
    options.max_iterations = 2;
    return to_host(Solved(grid, problem, 1, options).p);
  };
  const std::vector<double> stored = after_two_steps(false, KernelForm::automatic);
  ASSERT_GT(largest(stored), 1);
  for (const KernelForm form : {KernelForm::automatic, KernelForm::device})
    EXPECT_LT(largest_difference(after_two_steps(true, form), stored), 1e-11 * largest(stored));
}

}  // namespace octomg::test
