#include "octomg/discretization/detail/rays.hpp"

#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

constexpr double never = 1e6;

struct FindRays {
  GridView grid;
  Apertures open;
  const CellKind *kinds, *callers_kinds;
  Findings<Ray> rays;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    team.for_each(tile_cells, [&](int n) {
      const CellAt cell{tile, cell_at(n)};
      if (kinds[cell.index()] != CellKind::fluid) return;
      for (int side = 0; side < 6; ++side) {
        if (callers_kinds != nullptr || touches(cell.at, side)) look(cell, side);
      }
    });
  }

  OCTOMG_INLINE void look(CellAt cell, int side) const {
    const double h = grid.size_in(cell.tile);
    Ray ray{cell, side, 0, 0, never, cell_owner};
    const auto meet = [&](CellAt other, double share) {
      if (kinds[other.index()] != CellKind::dirichlet) return;
      const bool is_callers =
          callers_kinds != nullptr && callers_kinds[other.index()] == CellKind::dirichlet;
      if (!is_callers && grid.is_peer(cell, other)) return;
      ray.area += h * h * (share < 1 ? share * open.area(other, side ^ 1) : open.area(cell, side));
      ray.span = (h + grid.size_in(other.tile)) / 2;
      if (is_callers) ray.fraction = 1;
    };
    const CellAt other = grid.beside(cell, side);
    if (other.tile == no_tile) return;
    if (grid.topology.is_inner(other.tile)) {
      grid.topology.for_leaves_across(cell, side, meet);
    } else {
      meet(other, 1);
    }
    if (ray.area > 0) rays.add(ray);
  }
};

/// Shortens the rays across T-junctions to where they meet a shape.
void meet_shape(const GridView& grid, const HeldShape& shape, std::vector<Ray>& rays) {
  const std::vector<int>& near = shape.surface.near();
  const auto is_near = [&](int tile) { return std::binary_search(near.begin(), near.end(), tile); };
  std::vector<Ray*> chosen;
  std::vector<Segment> segments;
  for (Ray& ray : rays) {
    if (ray.span == grid.size_in(ray.cell.tile)) continue;
    bool may_meet = is_near(ray.cell.tile);
    grid.topology.for_leaves_across(ray.cell, ray.side, [&](CellAt other, double /*share*/) {
      may_meet = may_meet || is_near(other.tile);
    });
    if (!may_meet) continue;
    chosen.push_back(&ray);
    segments.push_back(
        {grid.centre(ray.cell), Vec3{}.with(axis_of(ray.side), sign_of(ray.side) * ray.span)});
  }
  evaluate_ends(shape.surface, segments);
  const std::vector<Chord> chords = chords_of(shape.surface, segments);
  for (std::size_t n = 0; n < chosen.size(); ++n) {
    const double fall = segments[n].at_start - segments[n].at_end;
    const double fraction =
        chords[n].exists() ? chords[n].enter : (fall > 0 ? segments[n].at_start / fall : never);
    if (fraction >= chosen[n]->fraction) continue;
    chosen[n]->fraction = fraction;
    chosen[n]->owner = shape.owner;
  }
}

}  // namespace

std::vector<Ray> cast_rays(const Discretization& discrete, const std::vector<HeldShape>& shapes,
                           const std::vector<Index>& lines) {
  const GridView grid = host_view(discrete.grid);
  const CellKind* const callers_kinds = data_or_null(discrete.problem.cell_kinds);
  if (callers_kinds == nullptr && discrete.grid.levels() == 0) return {};
  std::vector<bool> marks = discrete.grid.tree().with_neighbours(discrete.has_held_cells);
  for (int side = 0; side < 6; ++side) {
    if (!grid.is_bridged(axis_of(side))) continue;
    for (const int tile : tiles_in_layer(discrete.grid, side)) marks[tile] = true;
  }
  const TileSet tiles(listed(marks));
  std::vector<Ray> rays = collect<Ray>("rays", 64 * tiles.size(), [&](Findings<Ray> found) {
    for_setup_tiles("octomg::find_rays", tiles.list(),
                    FindRays{discrete.grid.view(), discrete.cuts.view(), discrete.kinds.data(),
                             callers_kinds, found});
  });
  for (const HeldShape& shape : shapes) meet_shape(grid, shape, rays);
  const auto is_needless = [&](const Ray& ray) {
    const CellAt other = grid.beside(ray.cell, ray.side);
    const Index line = is_high(ray.side) != 0 ? ray.line() : other.index() * 6 + (ray.side ^ 1);
    return ray.fraction >= never ||
           (grid.is_peer(ray.cell, other) && std::binary_search(lines.begin(), lines.end(), line));
  };
  rays.erase(std::remove_if(rays.begin(), rays.end(), is_needless), rays.end());
  return rays;
}

}  // namespace octomg::detail
