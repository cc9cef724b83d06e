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
        return kinds(cell_of(n).index()) == CellKind::fluid && grid.holds(cell_of(n)) &&
               grid.owns(cell_of(n).tile) && !(gap(cell_of(n)) == Vec3{});
      });
  const auto patches = uninitialized<WallPatch>("wall_patches", length(found));
  Kokkos::parallel_for(
      "octomg::measure_walls", Range(0, length(found)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell = cell_of(found(n));
        const double h = grid.size_in(cell.tile);
        patches(n) = {cell.index(), grid.centre(cell), gap(cell) * (h * h)};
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

std::vector<int> nearest_walls(const Discretization& discrete, const std::vector<int>& tiles,
                               const std::vector<Vec3>& points, double reach) {
  std::vector<int> nearest(points.size(), discrete.walls[0].solid);
  if (discrete.walls.size() == 1) return nearest;
  std::vector<double> least(points.size(), Function::unlimited);
  for (const Wall& wall : discrete.walls) {
    std::vector<Index> places;
    std::vector<Vec3> own;
    for (const std::vector<int>* reached : {&wall.surface.near(), &wall.surface.inside()}) {
      for (const int tile : *reached) {
        for (auto [at, end] = std::equal_range(tiles.begin(), tiles.end(), tile); at != end; ++at) {
          places.push_back(at - tiles.begin());
          own.push_back(points[places.back()]);
        }
      }
    }
    const std::vector<double> values = wall.surface.level_set().evaluate(own, reach);
    for (std::size_t n = 0; n < own.size(); ++n) {
      if (values[n] >= least[places[n]]) continue;
      least[places[n]] = values[n];
      nearest[places[n]] = wall.solid;
    }
  }
  return nearest;
}

std::vector<std::vector<WallPatch>> walls_by_solid(const Discretization& discrete) {
  std::vector<std::vector<WallPatch>> by_solid(discrete.problem.solids.size());
  if (discrete.walls.empty()) return by_solid;
  const std::vector<WallPatch> patches = unowned_patches(discrete);
  std::vector<int> tiles;
  tiles.reserve(patches.size());
  for (const WallPatch& patch : patches) tiles.push_back(cell_from_index(patch.cell).tile);
  const std::vector<int> nearest =
      nearest_walls(discrete, tiles, centres_of(patches), 4 * discrete.grid.domain().cell_size());
  for (std::size_t n = 0; n < patches.size(); ++n) by_solid[nearest[n]].push_back(patches[n]);
  return by_solid;
}

WallMotion::WallMotion(const Discretization& discrete) {
  const std::vector<Solid>& solids = discrete.problem.solids;
  if (std::none_of(solids.begin(), solids.end(),
                   [](const Solid& solid) { return solid.velocity.has_value(); }))
    return;
  const std::vector<std::vector<WallPatch>> patches = walls_by_solid(discrete);
  std::vector<WallPatch> moving;
  std::vector<double> fluxes;
  for (int solid = 0; solid < length(solids); ++solid) {
    if (!solids[solid].velocity) continue;
    const std::vector<WallPatch>& own = patches[solid];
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
  const std::vector<std::vector<WallPatch>> by_solid = walls_by_solid(discrete);
  std::vector<Index> cells;
  for (const std::vector<WallPatch>& patches : by_solid) {
    for (const WallPatch& patch : patches) cells.push_back(patch.cell);
  }
  const std::vector<double> pressures = gather(p, cells);
  auto pressure = pressures.begin();
  std::vector<Vec3> forces;
  for (const std::vector<WallPatch>& patches : by_solid) {
    Vec3& force = forces.emplace_back();
    for (const WallPatch& patch : patches) force = force + patch.area * *pressure++;
  }
  if (!forces.empty()) discrete.grid.ranks().add_up(&forces[0].x, 3 * forces.size());
  return forces;
}

}  // namespace octomg::detail
