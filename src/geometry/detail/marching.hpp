// Open areas and volumes from the points where a surface crosses the edges of the grid.
#pragma once

#include "octomg/kernels/layout/tile.hpp"

namespace octomg::detail {

constexpr int tile_nodes = 729;

OCTOMG_INLINE constexpr int node_stride(int axis) { return axis == 0 ? 1 : (axis == 1 ? 9 : 81); }
OCTOMG_INLINE constexpr int node_index(Int3 at) { return at.x + 9 * at.y + 81 * at.z; }
OCTOMG_INLINE constexpr Int3 node_at(int node) { return {node % 9, node / 9 % 9, node / 81}; }

/// Where the solids cut the edges of a tile. Solids are merged by edge and not by the least of
/// their level sets, which would let one solid's scale move another's surface.
struct Crossings {
  float open[3][tile_nodes];  ///< from an edge's fluid end to the surface, if its ends differ
  bool solid[tile_nodes];
  /// A bit for each axis: a wall crosses the edge between fluid ends, at `open` from the low one.
  std::uint8_t blocked[tile_nodes];
  bool any_blocked;
  int solid_nodes;  ///< `open` is set only if some nodes are solid and some are not

  /// The marching-squares polygon of the face at `node` that spans axes a and b.
  OCTOMG_INLINE double area(int node, int a, int b) const {
    const int sa = node_stride(a);
    const int sb = node_stride(b);
    const int solids = int{solid[node]} | int{solid[node + sa]} << 1 |
                       int{solid[node + sa + sb]} << 2 | int{solid[node + sb]} << 3;
    if (solids == 0 || solids == 15) return solids == 0 ? 1 : 0;
    return polygon(solids, open[a][node], open[b][node + sa], open[a][node + sb], open[b][node]);
  }

  /// Bit n of `solids` stands for corner n, and edge n joins corners n and n + 1.
  OCTOMG_INLINE static double polygon(int solids, double e0, double e1, double e2, double e3) {
    // What is left of the square when a corner is cut off between two edges.
    const auto notched = [](double a, double b) { return 1 - (1 - a) * (1 - b) / 2; };
    // At a saddle, the side that takes more of the edges is the connected one.
    const bool fluid_is_apart = e0 + e1 + e2 + e3 <= 2;
    switch (solids) {
      case 0b0001: return notched(e3, e0);
      case 0b0010: return notched(e0, e1);
      case 0b0100: return notched(e1, e2);
      case 0b1000: return notched(e2, e3);
      case 0b1110: return e3 * e0 / 2;
      case 0b1101: return e0 * e1 / 2;
      case 0b1011: return e1 * e2 / 2;
      case 0b0111: return e2 * e3 / 2;
      case 0b0011:
      case 0b1100: return (e1 + e3) / 2;
      case 0b0110:
      case 0b1001: return (e0 + e2) / 2;
      case 0b0101:
        return fluid_is_apart ? (e0 * e1 + e2 * e3) / 2 : notched(e3, e0) + notched(e1, e2) - 1;
      default:
        return fluid_is_apart ? (e3 * e0 + e1 * e2) / 2 : notched(e0, e1) + notched(e2, e3) - 1;
    }
  }

  /// The open volume of the cell at `node`, given area_on(side): cones from a point of the surface
  /// to the open faces. Exact for a plane.
  template <class AreaOn>
  OCTOMG_INLINE double volume(int node, const AreaOn& area_on) const {
    int solids = 0;
    kernels::unrolled<8>(
        [&](int corner) { solids += int{solid[node + node_index(kernels::bits_of(corner))]}; });
    if (solids % 8 == 0) return solids == 0 ? 1 : 0;
    Vec3 apex;
    int count = 0;
    kernels::unrolled<24>([&](int n) {
      const int axis = n / 8;
      const Int3 corner = kernels::bits_of(n % 8);
      const int from = node + node_index(corner);
      if (corner[axis] == 1) return;
      // Without a branch, which would go either way.
      const int crossed = int{solid[from] != solid[from + node_stride(axis)]};
      const double along = solid[from] + (1 - 2 * solid[from]) * double{open[axis][from]};
      apex = apex + to_vec3(corner).with(axis, along) * static_cast<double>(crossed);
      count += crossed;
    });
    apex = apex / count;
    double sum = 0;
    kernels::unrolled<3>([&](int axis) {
      sum += area_on(2 * axis) * apex[axis] + area_on(2 * axis + 1) * (1 - apex[axis]);
    });
    return sum / 3;
  }
};

}  // namespace octomg::detail
