// Inputs on which multigrid solvers are known to fail, with default settings, at two resolutions.
#include "support/helpers.hpp"

namespace octomg::test {

class HardCase : public testing::TestWithParam<int> {
 protected:
  static int cells() { return GetParam(); }
  static double h() { return 1.0 / cells(); }

  Solved solve(const Grid& grid, const Function& source = 0) const {
    Solved solved(grid, problem_, source);
    EXPECT_TRUE(solved.result.converged());
    EXPECT_LE(solved.result.residual, 1e-6);
    EXPECT_LE(solved.result.iterations, 30);
    RecordProperty("iterations", solved.result.iterations);
    return solved;
  }
  Solved solve(const Function& source = 0) const { return solve(Grid(cube(cells())), source); }

  /// p = 1 at x_min and 0 at x_max. Returns the flux, which must be the same at both.
  double conductance(const Grid& grid) {
    problem_.boundary[x_min] = Boundary::dirichlet(1);
    problem_.boundary[x_max] = Boundary::dirichlet(0);
    const Solved solved = solve(grid);
    const Fluxes fluxes = solved.solver.fluxes(solved.p);
    EXPECT_NEAR(fluxes.boundary[x_min], -fluxes.boundary[x_max], 2e-4);
    return fluxes.boundary[x_max];
  }
  double conductance() { return conductance(Grid(cube(cells()))); }

  /// The largest error of a tank's pressure, which is hydrostatic whatever is in it.
  double hydrostatic_error(const Grid& grid, double surface) {
    if (!problem_.air) problem_.boundary[y_max] = Boundary::dirichlet(0);
    Solver solver(grid, problem_);
    const CellField p = grid.cell_field();
    const Result result = solver.project(grid.face_field({0, -1, 0}), p);
    EXPECT_TRUE(result.converged());
    EXPECT_LE(result.iterations, 30);
    EXPECT_LT(result.divergence, 2e-6);
    RecordProperty("iterations", result.iterations);
    return solver.error(p, on_host([=](Vec3 at) { return surface - at.y; })).max;
  }
  double hydrostatic_error() { return hydrostatic_error(Grid(cube(cells())), 1); }

  static Function plate(double degrees, double thickness) {
    const MeshDistance mesh(box_mesh({-thickness / 2, -2, -2}, {thickness / 2, 2, 2}));
    return placed(mesh.level_set(),
                  Pose::from_degrees({0, 0, degrees}, {0.5 + 0.4 * h(), 0.5, 0.5}));
  }

  Problem problem_;
};

TEST_P(HardCase, TinyDirichletSphereInANeumannBox) {
  const double radius = 1.5 * h();
  problem_.solids = {Solid(sphere({0.503, 0.491, 0.507}, radius), 0)};
  const Solved solved = solve(1);
  EXPECT_NEAR(solved.solver.fluxes(solved.p).solids[0], 1, 2e-3);
  // Far away p is that of a point sink of this capacitance, less the box's Madelung-like term.
  EXPECT_NEAR(solved.at({0.02, 0.02, 0.02}) * 4 * pi * radius, 1 - 2.04 * radius, 0.06);
}

TEST_P(HardCase, SpheresAThirdOfACellApart) {
  problem_.solids = {sphere({0.3 - 0.15 * h(), 0.5, 0.5}, 0.2),
                     sphere({0.7 + 0.15 * h(), 0.5, 0.5}, 0.2)};
  EXPECT_LT(hydrostatic_error(), 1e-4);
}

TEST_P(HardCase, SliversDownToOneInAHundredMillion) {
  for (const double fraction : {1e-2, 1e-4, 1e-6, 1e-8}) {
    // A diagonal plane just past the nodes leaves triangles of this area.
    problem_.solids = {half_space({0.5 - std::sqrt(2 * fraction) * h(), 0, 0}, {1, 1, 0})};
    EXPECT_LT(hydrostatic_error(), 1e-3) << fraction;
    // One that is barely tilted leaves strips from that width up.
    problem_.solids = {half_space({0.25 - fraction * h(), 0, 0}, {1, 0, 1e-2 * h()})};
    EXPECT_LT(hydrostatic_error(), 1e-3) << fraction;
  }
}

TEST_P(HardCase, BoxOnGridPlanes) {
  std::vector<std::vector<double>> solutions;
  problem_.boundary[x_min] = Boundary::dirichlet(1);
  for (const double shift : {0.0, 1e-12, -1e-12}) {
    problem_.solids = {box(Vec3{0.25, 0.25, 0.25} + Vec3{1, 1, 1} * shift,
                           Vec3{0.75, 0.75, 0.75} + Vec3{1, 1, 1} * shift)};
    const Solved solved = solve(1);
    EXPECT_NEAR(solved.solver.fluid_volume(), 0.875, 1e-9);
    solutions.push_back(to_host(solved.p));
    EXPECT_LT(largest_difference(solutions.front(), solutions.back()), 1e-7);
  }
}

TEST_P(HardCase, HollowShellHasItsOwnNullSpace) {
  problem_.solids = {on_host([](Vec3 p) { return std::abs(norm(p - middle) - 0.3) - 0.05; })};
  problem_.boundary.fill(Boundary::dirichlet(0));
  // Inside, r² less its mean of 3R²/5 gives p = 3R²r²/30 − r⁴/20 + constant.
  const Solved solved = solve(on_host([](Vec3 p) { return dot(p - middle, p - middle); }));
  EXPECT_EQ(solved.solver.regions(), 2);
  EXPECT_GT(solved.result.incompatibility, 1e-3);
  EXPECT_NEAR((solved.at({0.7, 0.5, 0.5}) - solved.at(middle)) / (0.0625 * 0.04 / 10 - 0.0016 / 20),
              1, 0.08);
}

TEST_P(HardCase, OneSealedCell) {
  const Grid grid(cube(cells()));
  const GridView view = host_view(grid);
  std::vector<CellKind> kinds(grid.cell_count(), CellKind::fluid);
  for (int side = 0; side < 6; ++side)
    kinds[view.cell_containing(middle.moved(side / 2, kernels::sign_of(side) * h()))] =
        CellKind::solid;
  problem_.cell_kinds = to_device("kinds", kinds);
  problem_.boundary[x_min] = Boundary::dirichlet(0);
  const Solved solved = solve(grid, 1);
  EXPECT_EQ(solved.solver.regions(), 2);
  EXPECT_EQ(solved.at(middle), 0);
  EXPECT_NEAR(solved.result.incompatibility,
              1 / std::sqrt(static_cast<double>(grid.cell_count() - 7)), 1e-12);
  EXPECT_NEAR(solved.solver.fluxes(solved.p).boundary[x_min], 1 - 7 * std::pow(h(), 3), 1e-5);
}

TEST_P(HardCase, DropsOfHighAndLowBetaTouchingASolid) {
  for (const double inside : {1000.0, 0.001}) {
    problem_ = {};
    problem_.beta = on_host([=](Vec3 p) {
      return norm(p - Vec3{0.5, 0.42, 0.5}) < 0.2 ? inside : 1;
    });
    problem_.solids = {half_space({0, 0.23, 0}, {0, 1, 0})};
    // Maxwell's estimate for a dilute inclusion; the wall nearby adds a little to its effect.
    const double effect = 3 * 4 * pi / 3 * 0.008 * (inside - 1) / (inside + 2);
    EXPECT_NEAR((conductance() - 0.77) / effect, 1, 0.2) << inside;
  }
}

TEST_P(HardCase, OddAndSlenderDomains) {
  const int twice = cells() / 32;
  for (const Int3 shape : {Int3{24, 40, 56} * twice, Int3{8, 8, 512} * twice, Int3{8, 8, 8}}) {
    for (const bool periodic : {false, true}) {
      const Vec3 upper = to_vec3(shape) / shape.z;
      const auto wave = [=](double factor) {
        return on_host([=](Vec3 p) {
          return factor * std::cos(2 * pi * p.z) +
                 std::cos(2 * pi * p.x / upper.x) *
                     (factor == 1 ? std::pow(upper.x / (2 * pi), 2) : 1);
        });
      };
      const Solved solved =
          solve(Grid({shape, {}, upper, {periodic, periodic, periodic}}), wave(4 * pi * pi));
      EXPECT_LT(solved.error(wave(1)).max, 5.0 / (shape.z * shape.z));
    }
  }
}

TEST(SlowRing, RoundingOutsideTheRangeDoesNotSpoilTheCoarseLevels) {
  for (const int length : {512, 1024}) {
    const Grid grid({{16, 16, length}, {}, to_vec3({16, 16, length}), {true, true, true}});
    const Solved solved(grid, {},
                        on_host([=](Vec3 p) { return p.x * p.y / 100 - 3 * p.z / length; }));
    EXPECT_TRUE(solved.result.converged());
    EXPECT_LE(solved.result.iterations, 6);
  }
}

// Coarse levels fit such a domain badly, which shows whether their overcorrections compound.
TEST_P(HardCase, OddPeriodicDomainWithARefinedSolid) {
  const Int3 shape = Int3{72, 72, 8} * (cells() / 32);
  const Function ball = sphere({0.4, 0.7, 0.05}, 0.03);
  problem_.solids = {ball};
  problem_.boundary[x_min] = Boundary::dirichlet(1);
  const Grid grid({shape, {}, to_vec3(shape) / shape.x, {false, true, true}},
                  {Refinement::solid(ball, 2)});
  const Solved solved = solve(grid, 1);
  EXPECT_LE(solved.result.iterations, 8);
  EXPECT_NEAR(solved.solver.fluxes(solved.p).boundary[x_min] / solved.solver.fluid_volume(), 1,
              1e-3);
}

TEST_P(HardCase, DropOfLowBetaAcrossTJunctions) {
  const Vec3 centre{0.51, 0.49, 0.47};
  constexpr double radius = 0.15;
  constexpr double low = 1e-4;
  problem_.beta = on_host([=](Vec3 p) { return norm(p - centre) < radius ? low : 1; });
  problem_.boundary[x_min] = Boundary::dirichlet(0);
  const Function upper_half = on_host([](Vec3 p) { return 0.501 - p.z; });
  const Solved solved = solve(Grid(cube(cells()), {Refinement::region(upper_half, 1)}), 1);
  // Next to its own rise, the drop's surface is at zero.
  EXPECT_NEAR(solved.at(centre) / (radius * radius / (6 * low)), 1, 0.06);
}

TEST_P(HardCase, SixLevelsAroundAPoint) {
  const Grid grid(cube(cells()), {Refinement::region(sphere({0.37, 0.52, 0.61}, 1e-3), 6)});
  ASSERT_EQ(grid.levels(), 6);
  const Function exact = on_host([](Vec3 p) { return dot(p, p); });
  problem_.boundary.fill(Boundary::dirichlet(exact));
  EXPECT_LT(solve(grid, -6).error(exact).max, h() * h());
  problem_ = {};
  problem_.solids = {sphere({0.37, 0.52, 0.61}, 1e-3)};
  EXPECT_LT(hydrostatic_error(grid, 1), 1e-3);
}

TEST_P(HardCase, SolidAcrossTJunctions) {
  problem_.solids = {sphere({0.48, 0.5, 0.45}, 0.23)};
  EXPECT_LT(hydrostatic_error(cornered_grid(cube(cells())), 1), 0.5 * h());
}

TEST_P(HardCase, FreeSurfaceAcrossTJunctions) {
  for (const double offset : {0.1, 0.3, 0.6, 0.9}) {
    const double surface = 0.75 + offset * h();
    problem_.air = half_space({0, surface, 0}, {0, -1, 0});
    EXPECT_LT(hydrostatic_error(cornered_grid(cube(cells())), surface), 0.25 * h()) << offset;
  }
}

TEST_P(HardCase, ThinPlatesAreWallsUnlessAskedNotToBe) {
  problem_.solids = {plate(0, 0.3 * h())};
  problem_.solids[0].seal = false;
  EXPECT_NEAR(conductance(), 1, 1e-4);
  for (const double degrees : {0, 30, 43}) {  // at 45 it would end on x_max, and close nothing
    problem_.solids = {plate(degrees, 0.3 * h())};
    EXPECT_LT(std::abs(conductance()), 0.01) << degrees;
    EXPECT_LT(std::abs(conductance(cornered_grid(cube(cells())))), 0.01) << degrees;
  }
}

TEST_P(HardCase, ThinLevelSetsAndSheetsOfNoThickness) {
  const TriangleMesh sheet{{{0.31, -1, -1}, {0.62, 3, -1}, {0.55, -1, 4}}, {{0, 1, 2}}};
  for (const Function& shape : {MeshDistance(sheet).level_set(), on_host([](Vec3 p) {
                                  return 7 * std::abs(p.x + 0.3 * p.y - 0.61) - h();
                                })}) {
    problem_.solids = {shape};
    EXPECT_LT(std::abs(conductance()), 0.01);
  }
}

TEST_P(HardCase, SealingLeavesThickBodiesAlone) {
  problem_.solids = {sphere({0.51, 0.47, 0.5}, 0.3)};
  const double plain = conductance();
  problem_.solids[0].seal = false;
  EXPECT_NEAR(conductance(), plain, 1e-6);
}

TEST_P(HardCase, AnyScaleOfLengthOrValue) {
  const auto centre_value = [&](double length, double value, double beta) {
    problem_.solids = {on_host([=](Vec3 p) {
      return dot(p - middle * length, p - middle * length) - 0.04 * length * length;
    })};
    problem_.beta = beta;
    problem_.boundary[x_min] = Boundary::dirichlet(value);
    const Grid grid({{cells(), cells(), cells()}, {}, {length, length, length}});
    return solve(grid, beta * value / (length * length)).at(Vec3{0.9, 0.5, 0.5} * length) / value;
  };
  const double plain = centre_value(1, 1, 1);
  for (const double factor : {1e-6, 1e6}) {
    EXPECT_NEAR(centre_value(factor, 1, 1), plain, 1e-5);
    EXPECT_NEAR(centre_value(1, factor, factor), plain, 1e-5);
  }
  EXPECT_NEAR(centre_value(1e-6, 1e-200, 8.85e-12), plain, 1e-5);
  EXPECT_NEAR(centre_value(1, 1e200, 1), plain, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Slow, HardCase, testing::Values(32, 64));

}  // namespace octomg::test
