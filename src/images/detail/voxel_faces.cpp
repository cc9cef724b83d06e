#include "octomg/images/detail/voxel_faces.hpp"

#include <cfloat>
#include <numeric>

#include "octomg/core/detail/lanes.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/grid/detail/for_cells.hpp"
#include "octomg/kernels/forms/team_sums.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::detail {
namespace {

OCTOMG_INLINE Int3 voxel_of(const GridView& grid, kernels::CellAt cell) {
  return grid.topology[cell.tile].at * kernels::tile_side + cell.at;
}

/// Without a branch, which an image would make hard to predict. Exact if a and b are equal.
template <class T>
OCTOMG_INLINE T in_series(T a, T b) {
  return 2 * a * (b / (a + b + DBL_MIN));
}

/// Of the face towards the next voxel or the one before, which may be at the image's other end.
OCTOMG_INLINE double face_beta(const GridView& grid, const ImageMedium& medium, Int3 voxel,
                               int axis, int step) {
  const int count = grid.base_cells[axis];
  const int to = voxel[axis] + step;
  return in_series(medium.at(voxel),
                   medium.at(voxel.with(axis, to == count ? 0 : (to < 0 ? count - 1 : to))));
}

/// Gathers a tile and the layer above it, and then sums over the faces above its cells.
struct SumFaceProducts {
  struct Voxel {
    double beta, a, b;
  };
  static constexpr int cube = 9 * 9 * 9;
  struct Cube {
    double beta[cube], a[cube], b[cube];

    OCTOMG_INLINE void set(Int3 at, Voxel voxel) {
      beta[place(at)] = voxel.beta;
      a[place(at)] = voxel.a;
      b[place(at)] = voxel.b;
    }
  };

  GridView grid;
  ImageMedium medium;
  Triple<bool> wraps;
  Potential a, b;
  double* sums;

  OCTOMG_INLINE static int place(Int3 at) { return 81 * at.x + 9 * at.y + at.z; }
  OCTOMG_INLINE double rise(const Potential& p, int axis) const {
    return axis == p.axis && wraps[axis] ? 1 : 0;
  }
  OCTOMG_INLINE Voxel read(Int3 voxel, Index cell) const {
    return {medium.at(voxel), a.values(cell), b.values(cell)};
  }

  /// Beyond a line's last cell in the tile.
  OCTOMG_INLINE Voxel above(kernels::CellAt last, int axis) const {
    const Int3 voxel = voxel_of(grid, last);
    if (voxel[axis] + 1 < grid.base_cells[axis])
      return read(voxel.moved(axis, 1), grid.topology.across(last, 2 * axis + 1).index());
    if (!wraps[axis]) return {0, 0, 0};
    return read(voxel.with(axis, 0), grid.cell_containing(grid.centre(last).with(axis, 0.5)));
  }

  /// Over the faces above one voxel or several, as `load` reads them.
  template <class Load>
  OCTOMG_INLINE auto products(const Cube& voxels, Int3 at, const Load& load) const {
    return kernels::over_axes([&](int axis) {
      const int own = place(at);
      const int next = place(at.moved(axis, 1));
      return in_series(load(voxels.beta + own), load(voxels.beta + next)) *
             (load(voxels.a + own) - load(voxels.a + next) + rise(a, axis)) *
             (load(voxels.b + own) - load(voxels.b + next) + rise(b, axis));
    });
  }

  /// The half links from a line's ends to the fixed values.
  OCTOMG_INLINE double at_the_ends(int tile, Int3 first, const Cube& voxels) const {
    const int left = grid.cells_left(tile)[a.axis];
    const auto link = [&](int step, double value) {
      const int end = place(first.with(a.axis, step));
      return 2 * voxels.beta[end] * (voxels.a[end] - value) * (voxels.a[end] - value);
    };
    return (left == grid.base_cells[a.axis] ? link(0, 1) : 0) + (left <= 8 ? link(left - 1, 0) : 0);
  }

  OCTOMG_FLATTEN void operator()(const kernels::Member& member) const {
    using namespace kernels;
    const int tile = member.league_rank();
    if (!grid.owns(tile)) return;
    Cube& voxels = *team_scratch<Cube>(member, 1);
    const Int3 left = grid.cells_left(tile);
    const Int3 count{lesser(left.x, 8), lesser(left.y, 8), lesser(left.z, 8)};
    const Int3 corner = voxel_of(grid, {tile, {}});
    const auto exists = [&](Int3 at) { return at.x < count.x && at.y < count.y && at.z < count.z; };
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 64), [&](int line) {
      prefetch(a.values.data() + Index{tile + 8} * tile_cells + Index{8} * line);
      unrolled<8>([&](int z) {
        const Int3 at{line >> 3, line & 7, z};
        if (exists(at)) voxels.set(at, read(corner + at, CellAt{tile, at}.index()));
      });
      unrolled<3>([&](int axis) {
        const Int3 last = side_cell(2 * axis, line).with(axis, count[axis] - 1);
        if (exists(last)) voxels.set(last.moved(axis, 1), above({tile, last}, axis));
      });
    });
    member.team_barrier();
    const double total = team_reduce<Kokkos::Sum<double>>(member, 64, [&](int line, double& sum) {
      Int3 at{line >> 3, line & 7, 0};
      for (; exists(at.moved(2, lane_count - 1)); at.z += lane_count)
        sum += sum_of_lanes(
            products(voxels, at, [](const double* first) { return load_lanes(first); }));
      for (; exists(at); ++at.z)
        sum += products(voxels, at, [](const double* one) { return *one; });
      const Int3 first = side_cell(2 * a.axis, line);
      if (!wraps[a.axis] && exists(first)) sum += at_the_ends(tile, first, voxels);
    });
    Kokkos::single(Kokkos::PerTeam(member), [&] { sums[tile] = total; });
  }
};

}  // namespace

double face_product(const Grid& grid, const ImageMedium& medium, Triple<bool> wraps,
                    const Potential& a, const Potential& b) {
  const auto sums = filled<double>("face_products", grid.tile_count());
  kernels::Teams teams(grid.tile_count(), kernels::on_host ? 1 : 64);
  teams.set_scratch_size(0, Kokkos::PerTeam(sizeof(SumFaceProducts::Cube)));
  Kokkos::parallel_for("octomg::face_product", teams,
                       SumFaceProducts{grid.view(), medium, wraps, a, b, sums.data()});
  const std::vector<double> all = to_host(sums);
  return grid.ranks().sum(std::accumulate(all.begin(), all.end(), 0.0));
}

CellField periodic_drive(const Grid& grid, const ImageMedium& medium, int axis) {
  auto b = uninitialized<double>("drive", grid.cell_count());
  const GridView view = grid.view();
  for_cells(
      "octomg::periodic_drive", grid.tile_count(), KOKKOS_LAMBDA(kernels::CellAt cell, Index n) {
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
  for_cells(
      "octomg::ramp", grid.tile_count(), KOKKOS_LAMBDA(kernels::CellAt cell, Index n) {
        const double place = voxel_of(view, cell)[axis] + 0.5;
        out(n) = 1 - slope * place + (added != nullptr ? weight * added[n] : 0);
      });
  return out;
}

}  // namespace octomg::detail
