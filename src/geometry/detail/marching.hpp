// Open areas and volumes from the points where a surface crosses the edges of the grid.
#pragma once

#include "octomg/kernels/tile.hpp"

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

  /// The marching-squares polygon of the face at `node` that spans axes a and b.
  OCTOMG_INLINE double area(int node, int a, int b) const {
    const int sa = node_stride(a);
    const int sb = node_stride(b);
    const bool fluid[4] = {!solid[node], !solid[node + sa], !solid[node + sa + sb],
                           !solid[node + sb]};
    const int count = int{fluid[0]} + int{fluid[1]} + int{fluid[2]} + int{fluid[3]};
    if (count % 4 == 0) return count / 4.0;
    // Edge n joins corners n and n + 1.
    const double edge[4] = {open[a][node], open[b][node + sa], open[a][node + sb], open[b][node]};
    double fluid_corners = 0;
    double solid_corners = 0;
    double crossed = 0;
    for (int n = 0; n < 4; ++n) {
      const int before = (n + 3) % 4;
      if (fluid[n] != fluid[(n + 1) % 4]) crossed += edge[n];
      if (fluid[n]) fluid_corners += edge[n] * edge[before] / 2;
      if (!fluid[n]) solid_corners += (1 - edge[n]) * (1 - edge[before]) / 2;
    }
    if (count == 2 && fluid[0] != fluid[2]) return crossed / 2;
    // At a saddle, the side that takes more of the edges is the connected one.
    return count == 1 || (count == 2 && crossed <= 2) ? fluid_corners : 1 - solid_corners;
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
      if (corner[axis] == 1 || solid[from] == solid[from + node_stride(axis)]) return;
      apex = apex +
             to_vec3(corner).with(axis, solid[from] ? 1.0 - open[axis][from] : open[axis][from]);
      ++count;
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
