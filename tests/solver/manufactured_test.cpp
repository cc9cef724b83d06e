// Analytic solutions, on a uniform grid and on one with T-junctions.
#include "support/helpers.hpp"

namespace octomg::test {

/// p = exp(x/2)·sin(2y + 1)·cos(z), with ∇²p = −4.75·p.
double smooth(Vec3 p) { return std::exp(p.x / 2) * std::sin(2 * p.y + 1) * std::cos(p.z); }
Vec3 smooth_gradient(Vec3 p) {
  return Vec3{0.5, 2 / std::tan(2 * p.y + 1), -std::tan(p.z)} * smooth(p);
}
Function smooth_times(double factor) {
  return on_host([=](Vec3 p) { return factor * smooth(p); });
}
Function smooth_derivative(int side) {
  return on_host([=](Vec3 p) { return kernels::sign_of(side) * smooth_gradient(p)[side / 2]; });
}

class Manufactured : public testing::TestWithParam<bool> {
 protected:
  Manufactured() { problem_.boundary.fill(Boundary::dirichlet(smooth_times(1))); }

  Grid grid(int cells) const {
    const Domain domain{{cells, cells, cells}, {0, 0, 0}, {1, 1, 1}, periodic_};
    return GetParam() ? cornered_grid(domain) : Grid(domain);
  }

  /// Between 16³ and 64³.
  double order(const Function& source, const Function& exact) const {
    const auto error = [&](int cells) {
      Options options;
      options.tolerance = 1e-10;
      const Solved solved(grid(cells), problem_, source, options);
      EXPECT_TRUE(solved.result.converged());
      EXPECT_LE(solved.result.iterations, 20);
      return solved.error(exact).rms;
    };
    return std::log2(error(16) / error(64)) / 2;
  }

  Problem problem_;
  std::array<bool, 3> periodic_{};
};

TEST_P(Manufactured, Dirichlet) { EXPECT_GT(order(smooth_times(4.75), smooth_times(1)), 1.9); }

TEST_P(Manufactured, AllNeumann) {
  for (int side = 0; side < 6; ++side)
    problem_.boundary[side] = Boundary::neumann(smooth_derivative(side));
  EXPECT_GT(order(smooth_times(4.75), smooth_times(1)), 1.9);
}

TEST_P(Manufactured, Robin) {
  for (int side = 0; side < 6; ++side) {
    const auto a = [](Vec3 p) { return 1 + p.x + p.y; };
    problem_.boundary[side] = Boundary::robin(
        on_host(a), 2, on_host([=](Vec3 p) {
          return a(p) * smooth(p) + 2 * kernels::sign_of(side) * smooth_gradient(p)[side / 2];
        }));
  }
  EXPECT_GT(order(smooth_times(4.75), smooth_times(1)), 1.9);
}

TEST_P(Manufactured, VariableBetaAndAlpha) {
  const auto beta = [](Vec3 p) { return 1 + 3 * p.x + p.y * p.z; };
  const auto alpha = [](Vec3 p) { return 20 * p.z; };
  problem_.beta = on_host(beta);
  problem_.alpha = on_host(alpha);
  problem_.boundary[x_max] = Boundary::neumann(smooth_derivative(x_max));
  const auto source = [=](Vec3 p) {
    return (alpha(p) + 4.75 * beta(p)) * smooth(p) - dot({3, p.z, p.y}, smooth_gradient(p));
  };
  EXPECT_GT(order(on_host(source), smooth_times(1)), 1.9);
}

TEST_P(Manufactured, Periodic) {
  periodic_ = {true, true, true};
  const auto wave = [](double factor) {
    return on_host([=](Vec3 p) {
      return factor * std::sin(2 * pi * (p.x + p.y) + 1) * std::cos(2 * pi * p.z + 2);
    });
  };
  EXPECT_GT(order(wave(12 * pi * pi), wave(1)), 1.9);
}

TEST_P(Manufactured, DirichletSolid) {
  problem_.solids = {
      Solid(on_host([](Vec3 p) { return dot(p - middle, p - middle) - 0.07; }), smooth_times(1))};
  EXPECT_GT(order(smooth_times(4.75), smooth_times(1)), 1.7);
}

TEST_P(Manufactured, FreeSurface) {
  // Fluid in a ball, with p = R² − r².
  const auto depth = [](Vec3 p) { return 0.17 - dot(p - middle, p - middle); };
  problem_.air = on_host(depth);
  EXPECT_GT(order(6, on_host(depth)), 1.7);
}

TEST_P(Manufactured, NeumannSphere) {
  // Potential flow past a sphere, off the refined corner.
  const Vec3 centre{0.72, 0.3, 0.7};
  const Function potential = on_host(
      [=](Vec3 p) { return (p.x - centre.x) * (1 + 0.004 / std::pow(norm(p - centre), 3)); });
  problem_.solids = {sphere(centre, 0.2)};
  problem_.boundary.fill(Boundary::dirichlet(potential));
  EXPECT_GT(order(0, potential), 1.8);
}

TEST_P(Manufactured, PrescribedInflow) {
  // The potential flow −∇p, p = cos πy·cosh πx, from its normal velocities alone.
  problem_ = {};
  const VectorFunction inflow = {
      on_host([](Vec3 p) { return -pi * std::cos(pi * p.y) * std::sinh(pi * p.x); }), 0, 0};
  problem_.boundary[x_max] = Boundary::inflow(inflow);
  const auto error = [&](int cells) {
    Solver solver(grid(cells), problem_);
    const CellField p = solver.grid().cell_field();
    EXPECT_LT(solver.project(solver.grid().face_field(), p).divergence, 1.1e-6);
    return solver
        .error(p, on_host([](Vec3 at) { return std::cos(pi * at.y) * std::cosh(pi * at.x); }))
        .rms;
  };
  EXPECT_GT(std::log2(error(16) / error(64)) / 2, 1.9);
}

TEST_P(Manufactured, LayersConductInSeries) {
  problem_ = {};
  problem_.beta = on_host([](Vec3 p) { return p.x < 0.25 ? 10 : 1; });
  problem_.boundary[x_min] = Boundary::dirichlet(1);
  problem_.boundary[x_max] = Boundary::dirichlet(0);
  const Solved solved(grid(16), problem_, 0, in_double());
  const Fluxes fluxes = solved.solver.fluxes(solved.p);
  EXPECT_NEAR(fluxes.boundary[x_max], 1 / 0.775, 1e-8);
  EXPECT_NEAR(fluxes.boundary[x_min], -1 / 0.775, 1e-8);
}

TEST_P(Manufactured, SphericalCapacitor) {
  problem_.solids = {Solid(sphere(middle, 0.2), 1),
                     Solid(on_host([](Vec3 p) { return 0.45 - norm(p - middle); }), 0)};
  const auto error = [&](int cells) {
    const Solved solved(grid(cells), problem_, 0, in_double());
    const std::vector<double> fluxes = solved.solver.fluxes(solved.p).solids;
    EXPECT_NEAR(fluxes[0], -fluxes[1], 1e-6);
    EXPECT_NEAR(solved.solver.fluid_volume(), 4 * pi / 3 * (std::pow(0.45, 3) - 0.008),
                2.0 / (cells * cells));
    return std::abs(fluxes[1] / (4 * pi / (1 / 0.2 - 1 / 0.45)) - 1);
  };
  EXPECT_LT(error(64), std::min(1.5e-3, error(16) / 8));
}

TEST_P(Manufactured, SamplesToSecondOrder) {
  std::vector<Vec3> points;
  for (int n = 0; n <= 200; ++n)
    points.push_back({n / 200.0, std::fmod(0.618 * n, 1), std::fmod(0.414 * n, 1)});
  const auto error = [&](int cells) {
    const Solved solved(grid(cells), problem_, smooth_times(4.75));
    EXPECT_TRUE(std::isnan(solved.at({1.1, 0.5, 0.5})));
    return largest_difference(solved.solver.sample(solved.p, points),
                              smooth_times(1).evaluate(points));
  };
  EXPECT_GT(std::log2(error(16) / error(64)) / 2, 1.7);
}

INSTANTIATE_TEST_SUITE_P(Slow, Manufactured, testing::Bool(),
                         [](const auto& test) { return test.param ? "Adaptive" : "Uniform"; });

}  // namespace octomg::test
