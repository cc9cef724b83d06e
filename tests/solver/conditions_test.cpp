// The library's own way to materials, free sides and conditions on solids.
#include "support/helpers.hpp"

namespace octomg::test {

TEST(Conditions, LayersOfMaterialConductInSeriesOnAnOddGrid) {
  Problem problem;
  problem.materials = {{half_space({0.37, 0, 0}, {1, 0, 0}), Function(5)}};
  problem.boundary[x_min] = Boundary::dirichlet(1);
  problem.boundary[x_max] = Boundary::dirichlet(0);
  const Solved solved(Grid(Domain{{10, 3, 1}, {}, {1, 0.3, 0.1}}), problem);
  EXPECT_NEAR(solved.solver.fluxes(solved.p).boundary[x_max] * (0.37 / 5 + 0.63), 0.03, 3e-6);
}

TEST(Conditions, AChargedSphereFloatsInFreeSpace) {
  Problem problem;
  problem.solids.emplace_back(sphere(middle, 0.3)).floating = -4 * pi;
  problem.boundary.fill(Boundary::free());
  const Solved solved(Grid(cube(16)), problem);
  EXPECT_LE(solved.result.iterations, 15);
  EXPECT_NEAR(solved.solver.solid_values(solved.p)[0] * 0.3, 1, 0.01);
  EXPECT_THAT(error_of([&] { solved.solver.assemble(); }), HasSubstr("free"));
}

TEST(Conditions, AHeatedVesselLosesThroughItsWallWhatItMakes) {
  Problem problem;
  problem.solids.emplace_back(inverted(sphere(middle, 0.4))).condition = Boundary::robin(2, 1, 0);
  const Solved solved(Grid(cube(16)), problem, 6);
  EXPECT_NEAR(solved.at(middle), 0.4 + 0.16, 0.01);  // p = 2R/a + R² − r²
}

TEST(Conditions, ANarrowChargeFromAFunctorObeysGauss) {
  Problem problem;
  problem.boundary[x_min] = Boundary::dirichlet(0);
  const Solved solved(Grid(cube(16)), problem, on_host([](Vec3 p) {
                        return std::exp(-dot(p - middle, p - middle) / 8e-4) /
                               std::pow(8e-4 * pi, 1.5);
                      }));
  EXPECT_NEAR(solved.solver.fluxes(solved.p).boundary[x_min], 1, 0.01);
}

TEST(Conditions, SurfacesArePutOnOneLevel) {
  Problem problem;
  problem.air = half_space({0, 0.52, 0}, {0, -1, 0});
  const Grid asked = cornered_grid(cube(24));
  const Grid grid = with_level_surfaces(asked, problem);
  for (const double x : {0.01, 0.99}) {
    const GridView view = host_view(grid);
    EXPECT_EQ(view.cell_size(view.cell_containing({x, 0.52, x})), asked.finest_cell_size());
  }
}

}  // namespace octomg::test
