// The box that a grid covers.
#pragma once

#include <array>

#include "octomg/kernels/triple.hpp"

namespace octomg {

enum Side : int { x_min, x_max, y_min, y_max, z_min, z_max };

inline constexpr std::array<const char*, 6> side_names = {"x_min", "x_max", "y_min",
                                                          "y_max", "z_min", "z_max"};

/// The most cells along an axis, counted at the finest level.
constexpr int max_cells_per_axis = 1 << 23;

struct Domain {
  Int3 cells{8, 8, 8};  ///< the base resolution: multiples of 8 that make cubic cells
  Vec3 lower{0, 0, 0};
  Vec3 upper{1, 1, 1};
  std::array<bool, 3> periodic{};

  double cell_size() const { return (upper.x - lower.x) / cells.x; }
  Vec3 centre() const { return (lower + upper) / 2; }

  /// Throws InputError if no grid can be built on this domain.
  void validate() const;
};

}  // namespace octomg
