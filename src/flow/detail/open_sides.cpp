#include "octomg/flow/detail/open_sides.hpp"

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/tile_set.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

void admit_on_side(const Grid& grid, int side, const VectorFunction& inflow, double dt,
                   const FaceField& velocity) {
  const TileSet tiles(tiles_on_side(grid, side));
  const TileList list = tiles.list();
  const GridView view = grid.view();
  const int normal = axis_of(side);
  const auto entering = uninitialized<double>("inflow_share", Index{list.count} * 72);
  for (const int axis : {(normal + 1) % 3, (normal + 2) % 3}) {
    const auto face = KOKKOS_LAMBDA(Index n) {
      const Int3 above = Int3{}
                             .with(normal, 7 * is_high(side))
                             .with(axis, static_cast<int>(n % 9))
                             .with(3 - normal - axis, static_cast<int>(n / 9 % 8));
      return Index{list.tiles[n / 72]} * tile_faces + face_index(axis, above);
    };
    const auto on_side = KOKKOS_LAMBDA(Index n) {
      return view.face_centre(face(n)).with(normal,
                                            (is_high(side) != 0 ? view.upper : view.lower)[normal]);
    };
    sample(
        inflow[normal], length(entering), on_side, KOKKOS_LAMBDA(Index n, double speed) {
          entering(n) =
              clamped(-sign_of(side) * speed * dt / view.size_in(list.tiles[n / 72]), 0.0, 1.0);
          return true;
        });
    sample(
        inflow[axis], length(entering), on_side, KOKKOS_LAMBDA(Index n, double value) {
          velocity(face(n)) += entering(n) * (value - velocity(face(n)));
          return true;
        });
  }
}

/// One thread takes a tile's side, since neighbours in it share faces.
void calm_side(const Grid& grid, int side, double dt, const FaceField& velocity) {
  const TileSet tiles(tiles_on_side(grid, side));
  const int* const list = tiles.list().tiles;
  const GridView view = grid.view();
  const auto flows = uninitialized<Sums<double>>("side_flows", tiles.size());
  Kokkos::parallel_for(
      "octomg::side_flows", Range(0, tiles.size()), KOKKOS_LAMBDA(Index place) {
        const double area = view.size_in(list[place]) * view.size_in(list[place]);
        Sums<double> sums;
        for (int n = 0; n < 64; ++n) {
          const double out =
              sign_of(side) * velocity(CellAt{list[place], side_cell(side, n)}.face(side)) * area;
          (out > 0 ? sums.first : sums.second) += fabs(out);
        }
        flows(place) = sums;
      });
  Sums<double> total;
  for (const Sums<double>& sums : to_host(flows))
    total = {total.first + sums.first, total.second + sums.second};
  if (total.second == 0 || total.second > 20 * total.first) return;
  Kokkos::parallel_for(
      "octomg::calm_backflow", Range(0, tiles.size()), KOKKOS_LAMBDA(Index place) {
        for (int n = 0; n < 64; ++n) {
          const CellAt cell{list[place], side_cell(side, n)};
          const double entering = clamped(
              -sign_of(side) * velocity(cell.face(side)) * dt / view.size_in(cell.tile), 0.0, 1.0);
          unrolled<6>([&](int face) {
            velocity(cell.face(face)) *=
                face == (side ^ 1) ? 1 : 1 - entering / (face == side ? 1 : 2);
          });
        }
      });
}

}  // namespace

void calm_backflow(const Grid& grid, const std::array<Boundary, 6>& boundary, double dt,
                   const FaceField& velocity) {
  for (int side = 0; side < 6; ++side) {
    if (!boundary[side].velocity && !grid.domain().periodic[axis_of(side)])
      calm_side(grid, side, dt, velocity);
  }
}

void admit_inflow(const Grid& grid, const std::array<Boundary, 6>& boundary, double dt,
                  const FaceField& velocity) {
  for (int side = 0; side < 6; ++side) {
    const std::optional<VectorFunction>& inflow = boundary[side].velocity;
    if (inflow && (*inflow)[axis_of(side)].constant() != 0.0)
      admit_on_side(grid, side, *inflow, dt, velocity);
  }
}

}  // namespace octomg::detail
