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
  Int3 cells{8, 8, 8};  ///< the base resolution, which must make cubic cells
  Vec3 lower{0, 0, 0};
  Vec3 upper{1, 1, 1};
  std::array<bool, 3> periodic{};

  double cell_size() const { return (upper.x - lower.x) / cells.x; }
  Vec3 centre() const { return (lower + upper) / 2; }
  /// On the base level. The last along an axis may reach beyond the domain, into *padding*.
  Int3 tiles() const { return (cells + Int3{7, 7, 7}) / 8; }

  /// Throws InputError if no grid can be built on this domain.
  void validate() const;
};

}  // namespace octomg
