#include "octomg/geometry/detail/cut_cells.hpp"

#include "octomg/geometry/detail/marching.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

double volume_outside(const Grid& grid, const std::vector<Solid>& solids) {
  Problem problem;
  problem.solids = solids;
  return Solver(grid, problem).fluid_volume();
}

TEST(CutCells, AreExactForAPlane) {
  std::mt19937 random(5);
  for (int trial = 0; trial < 6; ++trial) {
    const auto reach = [&] { return 0.3 + static_cast<double>(random() % 700) / 1000; };
    const Vec3 ends{reach(), reach(), reach()};
    const Function corner = half_space({ends.x, 0, 0}, {1 / ends.x, 1 / ends.y, 1 / ends.z});
    const Grid grid = cornered_grid(cube(16));
    Problem problem;
    problem.solids = {corner};
    problem.boundary[z_min] = Boundary::neumann(-1);
    const Solver solver(grid, problem);
    EXPECT_NEAR(solver.fluid_volume(), 1 - ends.x * ends.y * ends.z / 6, 1e-8);
    EXPECT_NEAR(solver.fluxes(grid.cell_field()).boundary[z_min], 1 - ends.x * ends.y / 2, 1e-8);
  }
}

TEST(CutCells, MeasureASphereToSecondOrder) {
  const auto error = [](int cells) {
    return volume_outside(Grid(cube(cells)), {sphere({0.51, 0.47, 0.5}, 0.3)}) - (1 - 0.036 * pi);
  };
  EXPECT_LT(std::abs(error(32)), 1e-3);
  EXPECT_NEAR(error(16) / error(32), 4, 0.6);
}

TEST(CutCells, DoNotDependOnTheScaleOfALevelSet) {
  const auto ball = [](Vec3 centre, double factor) {
    return on_host([=](Vec3 p) { return factor * (norm(p - centre) - 0.2); });
  };
  const Grid grid(cube(16));
  const Vec3 other{0.7, 0.55, 0.5};
  EXPECT_NEAR(volume_outside(grid, {ball(middle, 1e-12), ball(other, 1e9)}),
              volume_outside(grid, {sphere(middle, 0.2), sphere(other, 0.2)}), 1e-9);
}

TEST(CutCells, TilesAgreeOnTheFacesTheyShare) {
  for (unsigned seed = 0; seed < 8; seed += 2) {
    RandomCase sample(seed);
    // A random velocity's outflows cancel in pairs only if both sides use the same area.
    const std::vector<double> outflow =
        to_host(Solver(sample.grid, sample.problem).net_outflow(sample.random_faces()));
    EXPECT_GT(largest(outflow), 1e-3);
    EXPECT_NEAR(std::accumulate(outflow.begin(), outflow.end(), 0.0), 0, 1e-13);
  }
}

TEST(Marching, EveryPatternOfCornersGivesTheAreaOfItsPolygon) {
  const std::array<Vec3, 4> corners = {{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}};
  const std::array<double, 4> open = {0.9, 0.6, 0.7, 0.4};  // a saddle's fluid is connected
  for (int solids = 1; solids < 15; ++solids) {
    const auto is_fluid = [&](int corner) { return ((solids >> corner) & 1) == 0; };
    std::vector<Vec3> outline;
    for (int n = 0; n < 4; ++n) {
      const int next = (n + 1) % 4;
      if (is_fluid(n)) outline.push_back(corners[n]);
      if (is_fluid(n) == is_fluid(next)) continue;
      outline.push_back(corners[n] +
                        (corners[next] - corners[n]) * (is_fluid(n) ? open[n] : 1 - open[n]));
    }
    double area = 0;
    for (std::size_t n = 0; n < outline.size(); ++n)
      area += cross(outline[n], outline[(n + 1) % outline.size()]).z / 2;
    EXPECT_NEAR(detail::Crossings::polygon(solids, 0.9, 0.6, 0.7, 0.4), area, 1e-15) << solids;
    // With fluid and solid exchanged, a saddle's fluid is two triangles.
    EXPECT_NEAR(detail::Crossings::polygon(15 - solids, 0.1, 0.4, 0.3, 0.6), 1 - area, 1e-15)
        << solids;
  }
}

}  // namespace octomg::test
