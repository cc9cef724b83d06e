#include "octomg/discretization/detail/walls.hpp"

#include <algorithm>

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

std::vector<WallPatch> unowned_patches(const Discretization& discrete) {
  const TileSet tiles(discrete.cuts.cut_tiles());
  const TileList list = tiles.list();
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const auto kinds = discrete.kinds;
  const auto gap = KOKKOS_LAMBDA(CellAt cell) {
    return Vec3{open.area(cell, 0) - open.area(cell, 1), open.area(cell, 2) - open.area(cell, 3),
                open.area(cell, 4) - open.area(cell, 5)};
  };
  const auto cell_of = KOKKOS_LAMBDA(Index n) {
    return CellAt{list.tiles[n / tile_cells], cell_from_index(n).at};
  };
  const Array<Index> found = select(
      "walls", Index{list.count} * tile_cells, KOKKOS_LAMBDA(Index n) {
        return kinds(cell_of(n).index()) == CellKind::fluid && !(gap(cell_of(n)) == Vec3{});
      });
  const auto patches = uninitialized<WallPatch>("wall_patches", length(found));
  Kokkos::parallel_for(
      "octomg::measure_walls", Range(0, length(found)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell = cell_of(found(n));
        const double h = grid.size_in(cell.tile);
        patches(n) = {cell.index(), grid.centre(cell), gap(cell) * (h * h), 0};
      });
  return to_host(patches);
}

std::vector<Vec3> centres_of(const std::vector<WallPatch>& patches) {
  std::vector<Vec3> centres;
  centres.reserve(patches.size());
  for (const WallPatch& patch : patches) centres.push_back(patch.centre);
  return centres;
}

Array<Index> cells_of(const std::vector<WallPatch>& patches) {
  std::vector<Index> cells;
  cells.reserve(patches.size());
  for (const WallPatch& patch : patches) cells.push_back(patch.cell);
  return to_device("wall_cells", cells);
}

}  // namespace

std::vector<int> nearest_walls(const Problem& problem, const std::vector<Vec3>& points,
                               double reach) {
  std::vector<int> nearest(points.size());
  std::vector<double> least(points.size(), Function::unlimited);
  for (int solid = 0; solid < length(problem.solids) && problem.solids.size() > 1; ++solid) {
    if (problem.solids[solid].dirichlet) continue;
    const std::vector<double> values = level_set_of(problem, solid).evaluate(points, reach);
    for (std::size_t n = 0; n < points.size(); ++n) {
      if (values[n] >= least[n]) continue;
      least[n] = values[n];
      nearest[n] = solid;
    }
  }
  return nearest;
}

std::vector<WallPatch> find_walls(const Discretization& discrete) {
  const std::vector<Solid>& solids = discrete.problem.solids;
  if (std::all_of(solids.begin(), solids.end(),
                  [](const Solid& solid) { return solid.dirichlet.has_value(); }))
    return {};
  std::vector<WallPatch> patches = unowned_patches(discrete);
  const std::vector<int> nearest =
      nearest_walls(discrete.problem, centres_of(patches), 4 * discrete.grid.domain().cell_size());
  for (std::size_t n = 0; n < patches.size(); ++n) patches[n].solid = nearest[n];
  return patches;
}

WallMotion::WallMotion(const Discretization& discrete) {
  const std::vector<Solid>& solids = discrete.problem.solids;
  if (std::none_of(solids.begin(), solids.end(),
                   [](const Solid& solid) { return solid.velocity.has_value(); }))
    return;
  const std::vector<WallPatch> patches = find_walls(discrete);
  std::vector<WallPatch> moving;
  std::vector<double> fluxes;
  for (int solid = 0; solid < length(solids); ++solid) {
    if (!solids[solid].velocity) continue;
    std::vector<WallPatch> own;
    std::copy_if(patches.begin(), patches.end(), std::back_inserter(own),
                 [&](const WallPatch& p) { return p.solid == solid; });
    const std::vector<Vec3> centres = centres_of(own);
    fluxes.resize(moving.size() + own.size());
    for (int axis = 0; axis < 3; ++axis) {
      const std::vector<double> speeds =
          with_role((*solids[solid].velocity)[axis], text("solid[", solid, "].velocity"))
              .evaluate(centres);
      for (std::size_t n = 0; n < own.size(); ++n)
        fluxes[moving.size() + n] += speeds[n] * own[n].area[axis];
    }
    moving.insert(moving.end(), own.begin(), own.end());
  }
  cells_ = cells_of(moving);
  fluxes_ = to_device("wall_fluxes", fluxes);
}

void WallMotion::add_to(const CellField& outflow) const {
  const auto cells = cells_;
  const auto fluxes = fluxes_;
  Kokkos::parallel_for(
      "octomg::add_wall_motion", Range(0, length(cells)),
      KOKKOS_LAMBDA(Index n) { outflow(cells(n)) += fluxes(n); });
}

std::vector<Vec3> pressure_forces(const Discretization& discrete, const Array<const double>& p) {
  const std::vector<WallPatch> patches = find_walls(discrete);
  const Array<Index> cells = cells_of(patches);
  const auto picked = uninitialized<double>("wall_pressures", length(cells));
  Kokkos::parallel_for(
      "octomg::pick_wall_pressures", Range(0, length(cells)),
      KOKKOS_LAMBDA(Index n) { picked(n) = p(cells(n)); });
  const std::vector<double> pressures = to_host(picked);
  std::vector<Vec3> forces(discrete.problem.solids.size());
  for (std::size_t n = 0; n < patches.size(); ++n) {
    forces[patches[n].solid] = forces[patches[n].solid] + patches[n].area * pressures[n];
  }
  return forces;
}

}  // namespace octomg::detail
