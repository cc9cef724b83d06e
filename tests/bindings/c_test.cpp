#include <thread>

#include "octomg/octomg.h"
#include "support/helpers.hpp"

namespace octomg::test {

class CInterface : public testing::Test {
 protected:
  static constexpr int nx = 11, ny = 9, nz = 6;
  static constexpr double ghost = -77;

  void SetUp() override {
    const int cells[] = {nx, ny, nz};
    ASSERT_EQ(octomg_create(cells, 0.5, nullptr, &solver), OCTOMG_OK);
    ASSERT_EQ(octomg_set_boundary(solver, OCTOMG_X_MIN, 1, 0, octomg_constant(0)), OCTOMG_OK);
    ASSERT_EQ(octomg_set_boundary(solver, OCTOMG_X_MAX, 0, 1, octomg_constant(2)), OCTOMG_OK);
  }
  void TearDown() override { octomg_destroy(solver); }

  int solve() { return octomg_solve(solver, octomg_constant(0), p, 0, &result); }
  double at(int i, int j, int k) const {
    return p.data[i * p.stride[0] + j * p.stride[1] + k * p.stride[2]];
  }

  octomg_solver* solver = nullptr;
  std::vector<double> block = std::vector(std::size_t{nx + 4} * (ny + 4) * (nz + 4), ghost);
  octomg_array p = octomg_fortran_array(block.data(), nx, ny, nz, 2);
  octomg_result result{};
};

TEST_F(CInterface, FillsTheInsideInEitherOrderAndLeavesTheGhosts) {
  for (const auto describe : {octomg_c_array, octomg_fortran_array}) {
    std::fill(block.begin(), block.end(), ghost);
    p = describe(block.data(), nx, ny, nz, 2);
    ASSERT_EQ(solve(), OCTOMG_OK);
    for (int i = 0; i < nx; ++i) EXPECT_NEAR(at(i, ny - 1, nz - 1), i + 0.5, 1e-3);
    EXPECT_EQ(std::count(block.begin(), block.end(), ghost),
              block.size() - std::size_t{nx} * ny * nz);
  }
}

TEST_F(CInterface, TakesFaceWeightsAndLevelSets) {
  std::vector<double> open(nx + 1, 1.0);
  open[4] = 0.25;
  const octomg_array one = octomg_constant(1);
  ASSERT_EQ(octomg_set_face_weights(solver, octomg_c_array(open.data(), nx + 1, 1, 1, 0), one, one),
            OCTOMG_OK);
  ASSERT_EQ(solve(), OCTOMG_OK);
  EXPECT_NEAR(at(4, 0, 0) - at(3, 0, 0), 4, 1e-3);

  std::vector<double> height(ny);
  for (int j = 0; j < ny; ++j) height[j] = j + 0.5 - 2.25;
  ASSERT_EQ(octomg_set_level_set(solver, octomg_c_array(height.data(), 1, ny, 1, 0)), OCTOMG_OK);
  ASSERT_EQ(solve(), OCTOMG_OK);
  EXPECT_NEAR(result.boundary_flux[OCTOMG_X_MIN], 2 * (ny - 2.25) * nz / 4, 1e-2);
}

TEST_F(CInterface, TakesNewCoefficients) {
  ASSERT_EQ(solve(), OCTOMG_OK);
  std::vector<double> beta(nx, 3.0);
  beta[2] = beta[3] = 0.5;
  ASSERT_EQ(octomg_set_beta(solver, octomg_c_array(beta.data(), nx, 1, 1, 0)), OCTOMG_OK);
  ASSERT_EQ(solve(), OCTOMG_OK);
  EXPECT_NEAR(at(3, 1, 1) - at(2, 1, 1), 6, 1e-3);
}

TEST_F(CInterface, ReportsErrorsAndGoesOn) {
  const auto expect = [](int status, int known, const char* message) {
    EXPECT_EQ(status, known);
    EXPECT_THAT(octomg_message(), HasSubstr(message));
  };
  expect(octomg_set_beta(nullptr, octomg_constant(1)), OCTOMG_BAD_INPUT, "null");
  expect(octomg_set_beta(solver, octomg_c_array(nullptr, nx, ny, nz, 1)), OCTOMG_BAD_INPUT, "null");
  expect(octomg_set_alpha(solver, octomg_c_array(block.data(), nx, 3, nz, 0)), OCTOMG_BAD_INPUT,
         "(11, 3, 6)");
  expect(octomg_set_free_side(solver, 6), OCTOMG_BAD_INPUT, "side");
  expect(octomg_solve(solver, p, octomg_constant(0), 0, nullptr), OCTOMG_BAD_INPUT, "the solution");
  expect(octomg_project(solver, p, p, p, p, 0, nullptr), OCTOMG_BAD_INPUT, "(12, 9, 6)");
  expect(octomg_finalize(), OCTOMG_BAD_INPUT, "not been destroyed");
  std::thread([&] { expect(solve(), OCTOMG_BAD_INPUT, "thread"); }).join();
  const int vast[] = {90000, 90000, 90000};
  octomg_solver* other = solver;
  expect(octomg_create(vast, 1, nullptr, &other), OCTOMG_PAST_LIMIT, "memory");
  EXPECT_EQ(other, nullptr);

  octomg_set_beta(solver, octomg_constant(-1));
  expect(solve(), OCTOMG_BAD_INPUT, "beta is -1");
  EXPECT_EQ(at(0, 0, 0), ghost);
  octomg_set_beta(solver, octomg_constant(1));
  EXPECT_EQ(solve(), OCTOMG_OK);
  octomg_set_stop(solver, 1e-6, 1);
  expect(solve(), OCTOMG_NOT_CONVERGED, "iteration");
}

}  // namespace octomg::test
