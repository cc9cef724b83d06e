#include <map>

#include "octomg/hierarchy/detail/splitting.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

using Entries = std::map<std::pair<Index, Index>, double>;

/// One level's matrix, from its stored coefficients.
Entries entries_on(const detail::Hierarchy<double>& hierarchy, int level) {
  const detail::Tree& tree = hierarchy.grid().tree();
  const auto stored = hierarchy.stored_on_host();
  const kernels::Matrix<double> a = hierarchy.matrix_on_host(stored);
  Entries entries;
  for (const int tile : tree.inner_on(level)) {
    for (int n = 0; n < kernels::tile_cells; ++n) {
      const kernels::CellAt cell{tile, kernels::cell_at(n)};
      entries[{cell.index(), cell.index()}] += a.extra(cell);
      for (int side = 0; side < 6; ++side) {
        if (a.weight(cell, side) == 0) continue;
        entries[{cell.index(), cell.index()}] += a.weight(cell, side);
        entries[{cell.index(), a.topology.across(cell, side).index()}] -= a.weight(cell, side);
      }
    }
  }
  return entries;
}

/// R·A·P with constant prolongation and R = Pᵀ/2.
Entries galerkin_product(const detail::Tree& tree, const Entries& fine) {
  const auto parent = [&](Index index) {
    const kernels::CellAt cell = kernels::cell_from_index(index);
    const kernels::TileNode& node = tree.nodes[cell.tile];
    return kernels::CellAt{node.parent,
                           (node.at * 8 + cell.at) / 2 - tree.nodes[node.parent].at * 8}
        .index();
  };
  Entries coarse;
  for (const auto& [at, value] : fine) coarse[{parent(at.first), parent(at.second)}] += value / 2;
  return coarse;
}

double largest_difference(Entries a, const Entries& b) {
  for (const auto& [at, value] : b) a[at] -= value;
  double most = 0;
  for (const auto& [at, value] : a) most = std::max(most, std::abs(value));
  return most;
}

Problem cut_and_held() {
  Problem problem;
  problem.solids = {sphere({0.4, 0.5, 0.3}, 0.22), Solid(sphere({1.1, 0.3, 0.2}, 0.15), 1)};
  problem.air = half_space({0, 0.85, 0}, {0.1, -1, 0.2});
  problem.boundary[x_max] = problem.boundary[z_min] = Boundary::dirichlet(0);
  problem.beta = on_host([](Vec3 p) { return 1 + p.x * p.y; });
  return problem;
}

Entries assembled(const Grid& grid, const Problem& problem) {
  const MatrixRows rows = Solver(grid, problem, in_double()).assemble();
  Entries entries;
  for (std::size_t row = 0; row < rows.cells.size(); ++row) {
    for (Index n = rows.row_start[row]; n < rows.row_start[row + 1]; ++n)
      entries[{rows.cells[row], rows.cells[rows.columns[n]]}] = rows.values[n];
  }
  return entries;
}

TEST(Coarsening, EqualsTheExplicitGalerkinProductOnEveryLevel) {
  const Grid grid({{24, 16, 8}, {0, 0, 0}, {1.5, 1, 0.5}});
  Entries expected = assembled(grid, cut_and_held());
  const detail::Hierarchy<double> hierarchy({grid, cut_and_held()}, {});
  for (int level = grid.tree().finest_level - 1; level >= 0; --level) {
    expected = galerkin_product(grid.tree(), expected);
    EXPECT_GT(largest_difference(expected, {}), 0.5);
    EXPECT_LT(largest_difference(entries_on(hierarchy, level), expected), 1e-11)
        << "level " << level;
  }
}

Index number_of(detail::Unknown unknown) { return 8 * unknown.cell() + unknown.part() + 1; }
detail::Unknown unknown_at(Index number) {
  return detail::Unknown(number / 8, static_cast<int>(number % 8) - 1);
}

Entries entries_of(const detail::SparseLevel& level) {
  Entries entries;
  for (const detail::Term& term : level.terms_of({0, level.size()})) {
    const Index row = number_of(term.row);
    if (term.row.is_part()) entries[{row, row}] += term.weight;
    if (term.is_face()) entries[{row, number_of(term.column)}] -= term.weight;
  }
  return entries;
}

TEST(Coarsening, SplitCellsHaveTheRowsOfTheExplicitGalerkinProduct) {
  const Grid grid({{24, 16, 8}, {0, 0, 0}, {1.5, 1, 0.5}});
  Problem problem = cut_and_held();
  problem.solids.emplace_back(
      on_host([](Vec3 p) { return std::abs(std::sin(7 * p.x + 3 * p.y + p.z)) - 0.25; }));
  Entries product;
  for (const auto& [at, value] : assembled(grid, problem))
    product[{number_of(detail::Unknown(at.first)), number_of(detail::Unknown(at.second))}] = value;

  const detail::Hierarchy<double> hierarchy({grid, problem}, {});
  detail::SparseLevel fine;
  for (int level = grid.tree().finest_level; level > 1; --level) {
    const detail::Division division = detail::divide(hierarchy, level, fine);
    const auto above = [&](Index number) { return number_of(division.above(unknown_at(number))); };
    Entries coarse;
    for (const auto& [at, value] : product)
      coarse[{above(at.first), above(at.second)}] += value / 2;
    Entries with_parts;
    for (const auto& [at, value] : coarse) {
      if (unknown_at(at.first).is_part() || unknown_at(at.second).is_part()) with_parts[at] = value;
    }
    EXPECT_GT(largest_difference(with_parts, {}), 0.01) << "level " << level;
    EXPECT_LT(largest_difference(entries_of(division.coarse()), with_parts), 1e-11)
        << "level " << level;
    product = coarse;
    fine = division.coarse();
  }
}

TEST(Coarsening, GeometricAgreesOnlyWhereNothingIsCut) {
  const Grid grid(cube(16));
  const auto gap = [&](const Problem& problem) {
    const auto coarse = [&](bool geometric) {
      return entries_on(detail::Hierarchy<double>({grid, problem}, {geometric, true, {}}),
                        detail::root_level);
    };
    return largest_difference(coarse(true), coarse(false));
  };
  Problem problem;
  problem.boundary[y_max] = Boundary::dirichlet(0);
  problem.alpha = 7;
  EXPECT_LT(gap(problem), 1e-14);
  problem.solids = {sphere(middle, 0.22)};
  EXPECT_GT(gap(problem), 1e-3);
}

TEST(Coarsening, StoresNothingForUniformOrSolidTiles) {
  Domain domain = cube(32);
  domain.periodic = {true, true, true};
  const Grid grid(domain);
  Problem problem;
  problem.beta = on_host([](Vec3 /*point*/) { return 2.0; });
  const detail::Hierarchy<float> open({grid, problem}, {});
  for (int tile = 0; tile < grid.tile_count(); ++tile)
    EXPECT_EQ(open.stencils()[tile].slot, kernels::uniform_slot);
  problem.solids = {box({0.24, 0.24, 0.24}, {0.76, 0.76, 0.76})};
  EXPECT_EQ(detail::Hierarchy<float>({grid, problem}, {})
                .active(grid.tree().leaves_on(grid.tree().base_level))
                .size(),
            56);
}

TEST(Hierarchy, SharesRecordsOnlyBetweenTilesWithEqualConditions) {
  const Grid grid({{48, 32, 32}, {}, {3, 2, 2}});
  Problem problem;
  problem.boundary[x_min] = Boundary::dirichlet(0);
  problem.boundary[z_max] =
      Boundary::robin(on_host([](Vec3 p) { return p.x < 1.4 ? 1 : 3; }), 1, 0);
  const CellField b =
      grid.cell_field(on_host([](Vec3 p) { return std::sin(p.x * p.y + 5 * p.z); }));
  const auto after_two_steps = [&](bool uniform_tiles) {
    Options options = in_double();
    options.uniform_tiles = uniform_tiles;
    options.max_iterations = 2;
    const CellField p = grid.cell_field();
    Solver(grid, problem, options).solve(b, p);
    return to_host(p);
  };
  const std::vector<double> each_its_own = after_two_steps(false);
  ASSERT_GT(largest(each_its_own), 1);
  EXPECT_LT(largest_difference(after_two_steps(true), each_its_own), 1e-12 * largest(each_its_own));
}

}  // namespace octomg::test
