#include "octomg/images/detail/voxel_faces.hpp"

#include <numeric>

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {
namespace {

OCTOMG_INLINE Int3 voxel_of(const GridView& grid, kernels::CellAt cell) {
  return grid.topology[cell.tile].at * kernels::tile_side + cell.at;
}

/// Of the face towards the next voxel or the one before, which may be at the image's other end.
OCTOMG_INLINE double face_beta(const GridView& grid, const ImageMedium& medium, Int3 voxel,
                               int axis, int step) {
  const int count = grid.base_cells[axis];
  const int to = voxel[axis] + step;
  const double own = medium.at(voxel);
  const double other = medium.at(voxel.with(axis, to == count ? 0 : (to < 0 ? count - 1 : to)));
  return own == other ? own : 2 * own * (other / (own + other));
}

struct SumFaceProducts {
  GridView grid;
  ImageMedium medium;
  Triple<bool> wraps;
  Potential a, b;
  double* sums;

  OCTOMG_INLINE double drop(const Potential& p, Index from, Index to, int axis) const {
    return p.values(from) - p.values(to) + (axis == p.axis && wraps[axis] ? 1 : 0);
  }

  /// The half links to the fixed values.
  OCTOMG_INLINE double at_the_ends(Int3 voxel, Index cell) const {
    if (wraps[a.axis]) return 0;
    const double p = a.values(cell);
    return 2 * medium.at(voxel) *
           ((voxel[a.axis] == 0 ? (1 - p) * (1 - p) : 0) +
            (voxel[a.axis] + 1 == grid.base_cells[a.axis] ? p * p : 0));
  }

  OCTOMG_FLATTEN void operator()(Index tile) const {
    double sum = 0;
    for (int n = 0; n < kernels::tile_cells && grid.owns(static_cast<int>(tile)); ++n) {
      const kernels::CellAt cell{static_cast<int>(tile), {n >> 6, n >> 3 & 7, n & 7}};
      const Int3 voxel = voxel_of(grid, cell);
      if (!grid.holds(cell) || medium.at(voxel) == 0) continue;
      sum += at_the_ends(voxel, cell.index());
      kernels::unrolled<3>([&](int axis) {
        const bool is_last = voxel[axis] + 1 == grid.base_cells[axis];
        if (is_last && !wraps[axis]) return;
        const Index next = is_last ? grid.cell_containing(grid.centre(cell).with(axis, 0.5))
                                   : grid.topology.across(cell, 2 * axis + 1).index();
        sum += face_beta(grid, medium, voxel, axis, 1) * drop(a, cell.index(), next, axis) *
               drop(b, cell.index(), next, axis);
      });
    }
    sums[tile] = sum;
  }
};

}  // namespace

double face_product(const Grid& grid, const ImageMedium& medium, Triple<bool> wraps,
                    const Potential& a, const Potential& b) {
  const auto sums = uninitialized<double>("face_products", grid.tile_count());
  Kokkos::parallel_for("octomg::face_product", kernels::Range(0, grid.tile_count()),
                       SumFaceProducts{grid.view(), medium, wraps, a, b, sums.data()});
  const std::vector<double> all = to_host(sums);
  return grid.ranks().sum(std::accumulate(all.begin(), all.end(), 0.0));
}

CellField periodic_drive(const Grid& grid, const ImageMedium& medium, int axis) {
  auto b = uninitialized<double>("drive", grid.cell_count());
  const GridView view = grid.view();
  Kokkos::parallel_for(
      "octomg::periodic_drive", kernels::Range(0, grid.cell_count()), KOKKOS_LAMBDA(Index n) {
        const kernels::CellAt cell = kernels::cell_from_index(n);
        const Int3 voxel = voxel_of(view, cell);
        b(n) = view.holds(cell) ? face_beta(view, medium, voxel, axis, -1) -
                                      face_beta(view, medium, voxel, axis, 1)
                                : 0;
      });
  return b;
}

CellField ramp(const Grid& grid, int axis, const CellField& field, double weight) {
  auto out = uninitialized<double>("potential", grid.cell_count());
  const GridView view = grid.view();
  const double* const added = data_or_null(field);
  const double slope = 1.0 / view.base_cells[axis];
  Kokkos::parallel_for(
      "octomg::ramp", kernels::Range(0, grid.cell_count()), KOKKOS_LAMBDA(Index n) {
        out(n) = 1 - slope * view.cell_centre(n)[axis] + (added != nullptr ? weight * added[n] : 0);
      });
  return out;
}

}  // namespace octomg::detail
