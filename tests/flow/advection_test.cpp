#include "octomg/flow/advection.hpp"

#include "support/helpers.hpp"

namespace octomg::test {

/// A stream along one axis carries a linear profile of the next component, which is exact to
/// interpolate. Returns the error, over the profile's rise in a coarse cell, away from the sides.
double error_in_shear(const Grid& grid, int axis, double speed, double cells) {
  const double size = grid.domain().upper.x;
  const double dt = cells * grid.finest_cell_size() / speed;
  const auto field = [&](double time) {
    VectorFunction velocity{0, 0, 0};
    velocity[axis] = speed;
    velocity[(axis + 1) % 3] =
        on_host([=](Vec3 p) { return speed * (0.7 + 1e-3 * (p[axis] - speed * time) / size); });
    return grid.face_field(velocity);
  };
  const FaceField velocity = field(0);
  MacCormack().advect(grid, velocity, dt);
  const std::vector<double> found = to_host(velocity);
  const std::vector<double> exact = to_host(field(dt));
  double error = 0;
  for (Index face = 0; face < grid.face_count(); ++face) {
    if (std::abs(host_view(grid).face_centre(face)[axis] / size - 0.5) < 0.26)
      error = std::max(error, std::abs(found[face] - exact[face]));
  }
  return error / (1e-3 * std::abs(speed) / grid.domain().cells.x);
}

TEST(Advection, CarriesAWeakShearInAStrongStreamInAnyUnits) {
  for (const auto& [size, speed] : {std::pair{1.0, 1.0}, {1e-7, -3e45}, {4e6, 2e-45}}) {
    const Grid grid({{16, 16, 16}, {}, {size, size, size}});
    for (int axis = 0; axis < 3; ++axis)
      EXPECT_LT(error_in_shear(grid, axis, speed, 0.9), 1e-5)
          << "size " << size << ", axis " << axis;
  }
}

TEST(Advection, CarriesAShearAcrossTJunctions) {
  const Grid grid = cornered_grid(cube(16));
  for (int axis = 0; axis < 3; ++axis) EXPECT_LT(error_in_shear(grid, axis, 1, 0.9), 1e-5);
}

TEST(Advection, GivesBothCopiesOfASharedFaceOneValue) {
  Domain domain{{16, 8, 24}, {}, {2, 1, 3}};
  domain.periodic = {true, true, false};
  const Grid grid(domain);
  const auto wave = [](double k) {
    return on_host(
        [=](Vec3 p) { return std::sin(k * pi * p.x + p.z) * std::cos(2 * pi * p.y + k); });
  };
  const FaceField velocity = grid.face_field({wave(1), wave(2), wave(3)});
  const std::vector<double> before = to_host(velocity);
  MacCormack().advect(grid, velocity, 0);
  EXPECT_EQ(to_host(velocity), before);
  MacCormack().advect(grid, velocity, 0.3);
  const std::vector<double> after = to_host(velocity);
  EXPECT_GT(largest_difference(after, before), 0.3);
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    for (int n = 0; n < 6 * 64; ++n) {
      const kernels::CellAt cell{tile, kernels::side_cell(n / 64, n % 64)};
      const kernels::CellAt other = host_view(grid).topology.across(cell, n / 64);
      if (other.tile == kernels::no_tile) continue;
      ASSERT_EQ(after[cell.face(n / 64)], after[other.face(n / 64 ^ 1)]);
    }
  }
}

}  // namespace octomg::test
