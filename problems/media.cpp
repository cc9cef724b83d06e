#include "media.hpp"

#include "octomg/core/detail/hash.hpp"

namespace octomg::paper {
namespace {

/// Uniform in [−1, 1], for each point of the integer lattice.
OCTOMG_INLINE double lattice_noise(Int3 at, unsigned seed) {
  using detail::mix;
  return static_cast<double>(mix(mix(mix(mix(seed) + at.x) + at.y) + at.z) >> 11U) / 0x1p52 - 1;
}

/// That noise, smoothly interpolated. Its standard deviation is about 0.37.
OCTOMG_INLINE double smooth_noise(Vec3 p, unsigned seed) {
  const Int3 low{static_cast<int>(floor(p.x)), static_cast<int>(floor(p.y)),
                 static_cast<int>(floor(p.z))};
  double sum = 0;
  for (int corner = 0; corner < 8; ++corner) {
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const double t = fabs(p[axis] - low[axis] - kernels::bit_of(corner, axis));
      weight *= 1 - t * t * (3 - 2 * t);
    }
    sum += weight * lattice_noise(low + kernels::bits_of(corner), seed);
  }
  return sum;
}

OCTOMG_INLINE double waves(Vec3 p) { return sin(p.x) * sin(p.y) * sin(p.z); }

Function conductivity(const std::string& name, double n, double contrast, unsigned seed) {
  if (name == "checkerboard") return KOKKOS_LAMBDA(Vec3 p) {
      return waves(p * (0.3436 * n)) > 0 ? contrast : 1;
    };
  if (name == "islands") return KOKKOS_LAMBDA(Vec3 p) {
      return waves(p * (0.453 * n)) > 0.3 ? contrast : 1;
    };
  if (name == "composite") return KOKKOS_LAMBDA(Vec3 p) {
      return smooth_noise(p * (n / 5.3), seed) > 0.33 ? contrast : 1;
    };
  if (name == "lognormal") return KOKKOS_LAMBDA(Vec3 p) {
      return pow(contrast, smooth_noise(p * (n / 5.3), seed) / 2);
    };
  if (name != "voxels") {
    throw InputError("the medium \"" + name +
                     "\" is not known; expected checkerboard, islands, "
                     "composite, lognormal, voxels, maze or pores");
  }
  return KOKKOS_LAMBDA(Vec3 p) {
    const Int3 cell{static_cast<int>(p.x * n), static_cast<int>(p.y * n),
                    static_cast<int>(p.z * n)};
    return lattice_noise(cell, seed) > 0 ? contrast : 1;
  };
}

/// Walls across x on every fifth plane of faces, with gaps at alternate ends.
Function maze_walls(double n) {
  return KOKKOS_LAMBDA(Vec3 p) {
    const double wall = rint(p.x * n / 5);
    if (wall < 1 || 5 * wall > n - 2) return 1.0;
    const double along = fmod(wall, 2.0) == 0 ? p.y : 1 - p.y;
    return kernels::greater(fabs(p.x * n - 5 * wall) - 0.3, 3.5 - along * n);
  };
}

Function grains(double n, unsigned seed) {
  return KOKKOS_LAMBDA(Vec3 p) { return smooth_noise(p * (n / 5.3), seed) - 0.33; };
}

}  // namespace

Problem medium(const std::string& name, int cells, double contrast, unsigned seed) {
  Problem problem;
  if (!has_contrast(name)) {
    problem.solids.emplace_back(name == "maze" ? maze_walls(cells) : grains(cells, seed));
  } else {
    problem.beta = conductivity(name, cells, contrast, seed);
  }
  problem.boundary[x_min] = Boundary::dirichlet(1);
  problem.boundary[x_max] = Boundary::dirichlet(0);
  return problem;
}

Medium::Medium(const std::string& name, int cells, double contrast, const Options& options)
    : solver(Grid(Domain{{cells, cells, cells}}), medium(name, cells, contrast), options),
      b(solver.right_hand_side()),
      p(solver.grid().cell_field()) {}

}  // namespace octomg::paper
