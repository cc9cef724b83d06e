#include "octomg/discretization/detail/bridges.hpp"

#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// The faces from the last cell of a line to its first, and the cells between them.
OCTOMG_EITHER_SIDE
template <class OnFace, class OnCell>
OCTOMG_INLINE void walk_over(const GridView& grid, CellAt last, int axis, const OnFace& on_face,
                             const OnCell& on_cell) {
  const int side = 2 * axis + 1;
  for (CellAt cell = last;;) {
    const CellAt next = grid.topology.across(cell, side);
    if (next.tile == no_tile) return;  // a line of ghosts, whose end another rank holds
    on_face(cell.face(side));
    if (touches(cell.at, side)) on_face(next.face(side ^ 1));
    if (grid.holds(next)) return;
    on_cell(next.index());
    cell = next;
  }
}

struct BridgeEnds {
  CellAt last;
  bool exists, joins_fluid;
  float area;
  double beta;
};

std::vector<BridgeEnds> bridge_ends(const Discretization& discrete, int axis) {
  const int side = 2 * axis + 1;
  const TileSet tiles(tiles_in_layer(discrete.grid, side));
  const int* const list = tiles.list().tiles;
  const auto ends = uninitialized<BridgeEnds>("bridge_ends", Index{tiles.size()} * 64);
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const CellKind* const kinds = discrete.kinds.data();
  const double* const betas = data_or_null(discrete.beta);
  const double constant = discrete.problem.beta.constant().value_or(0);
  Kokkos::parallel_for(
      "octomg::bridge_ends", Range(0, length(ends)), KOKKOS_LAMBDA(Index n) {
        const CellAt last = grid.on_side(list[n / 64], side, static_cast<int>(n % 64));
        ends(n) = {last, grid.holds(last) && kinds[last.index()] != CellKind::solid, false, 0,
                   constant};
        if (!ends(n).exists) return;
        const CellAt first = grid.beside(last, side);
        ends(n).exists = first.tile != no_tile;
        if (!ends(n).exists) return;
        ends(n).area =
            static_cast<float>(lesser(open.area(last, side), open.area(first, side ^ 1)));
        ends(n).joins_fluid = kinds[last.index()] == CellKind::fluid &&
                              kinds[first.index()] == CellKind::fluid &&
                              first.index() != last.index() && ends(n).area > 0;
        if (ends(n).joins_fluid && betas != nullptr)
          ends(n).beta = 2 / (1 / betas[last.index()] + 1 / betas[first.index()]);
      });
  return to_host(ends);
}

void make_fluid(const Discretization& discrete, const std::vector<Index>& cells) {
  const auto all = to_device("bridge_cells", cells);
  const auto kinds = discrete.kinds;
  double* const betas = data_or_null(discrete.beta);
  const double any_beta = discrete.beta_range.most;  // its faces have their own
  Kokkos::parallel_for(
      "octomg::open_bridges", Range(0, length(all)), KOKKOS_LAMBDA(Index n) {
        kinds(all(n)) = CellKind::fluid;
        if (betas != nullptr) betas[all(n)] = any_beta;
      });
}

void carry_along(const GridView& grid, const TileSet& tiles, int axis, const FaceField& velocity) {
  const int* const list = tiles.list().tiles;
  Kokkos::parallel_for(
      "octomg::carry_over_bridges", Range(0, Index{tiles.size()} * 64), KOKKOS_LAMBDA(Index n) {
        const CellAt last = grid.on_side(list[n / 64], 2 * axis + 1, static_cast<int>(n % 64));
        if (!grid.holds(last)) return;
        const CellAt first = grid.beside(last, 2 * axis + 1);
        if (first.tile == no_tile) return;
        const double value = velocity(first.face(2 * axis));
        walk_over(
            grid, last, axis, [&](Index face) { velocity(face) = value; }, [](Index /*cell*/) {});
      });
}

}  // namespace

void build_bridges(Discretization& discrete) {
  const GridView grid = host_view(discrete.grid);
  std::vector<Index> cells;
  std::vector<FaceArea> areas;
  for (int axis = 0; axis < 3; ++axis) {
    if (!grid.is_bridged(axis)) continue;
    discrete.face_betas.settle();
    for (const BridgeEnds& ends : bridge_ends(discrete, axis)) {
      if (!ends.exists) continue;
      const Index seam = ends.last.face(2 * axis + 1);
      const double beta = discrete.face_betas.find(seam).value_or(ends.beta);
      if (!ends.joins_fluid || beta == 0) {
        areas.push_back({seam, ends.area});
        continue;
      }
      std::vector<Index> faces;
      const std::size_t before = cells.size();
      walk_over(
          grid, ends.last, axis, [&](Index face) { faces.push_back(face); },
          [&](Index cell) { cells.push_back(cell); });
      for (const Index face : faces) {
        areas.push_back({face, ends.area});
        discrete.face_betas.set(face, beta * static_cast<double>(cells.size() - before + 1));
      }
    }
  }
  if (areas.empty()) return;
  discrete.cuts.set_areas(discrete.grid.view(), areas);
  make_fluid(discrete, cells);
  for (const Index cell : cells) discrete.has_fluid[cell / tile_cells] = true;
}

void carry_over_bridges(const Discretization& discrete, const FaceField& velocity) {
  for (int axis = 0; axis < 3; ++axis) {
    if (discrete.grid.view().is_bridged(axis))
      carry_along(discrete.grid.view(), TileSet(tiles_in_layer(discrete.grid, 2 * axis + 1)), axis,
                  velocity);
  }
}

}  // namespace octomg::detail
