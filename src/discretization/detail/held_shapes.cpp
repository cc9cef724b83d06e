#include "octomg/discretization/detail/held_shapes.hpp"

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// A line that a shape may cross.
struct Suspect {
  Index line;  ///< cell · 6 + side
  double at_start, at_end;

  bool operator<(const Suspect& other) const { return line < other.line; }
};

struct MarkHeldCells {
  GridView grid;
  const double* values;
  DipTest may_dip;
  bool seeks_sheets;
  bool floats;  ///< then it matters where it touches a side
  CellKind* kinds;
  Findings<Suspect> suspects;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const Int3 left = grid.cells_left(tile);
    const Int3 corner = grid.topology[tile].at;
    team.for_each(tile_cells, [&](int n) {
      const CellAt cell{tile, {n & 7, (n >> 3) & 7, n >> 6}};
      if (cell.at.x >= left.x || cell.at.y >= left.y || cell.at.z >= left.z) return;
      const double* const phi = values + Index{place} * tile_centres + centre_index(cell.at);
      if (*phi <= may_dip.zero && kinds[cell.index()] == CellKind::fluid)
        kinds[cell.index()] = CellKind::dirichlet;
      unrolled<3>([&](int axis) {
        const int at = cell.at[axis];
        const int stride = centre_stride(axis);
        // Of the lattice along this axis: the first and last points that are a whole cell apart.
        const int first = corner[axis] == 0 && !grid.periodic[axis] ? 0 : -1;
        const int last = lesser(grid.periodic[axis] ? left[axis] : left[axis] - 1, 8);
        if (at == first) look(cell, 2 * axis, phi, -stride, true, false, false);
        look(cell, 2 * axis + 1, phi, stride, at == last, at > first && at < last, at + 2 <= last);
      });
    });
  }

  OCTOMG_INLINE void look(CellAt cell, int side, const double* phi, int stride, bool ends_on_a_side,
                          bool has_before, bool has_after) const {
    const int inside = int{phi[0] <= may_dip.zero} + int{phi[stride] <= may_dip.zero};
    if (inside == 1 || (inside == 2 && floats && ends_on_a_side) ||
        (seeks_sheets && may_dip(phi, stride, has_before, has_after))) {
      if (ends_on_a_side || grid.is_peer(cell, grid.beside(cell, side)))
        suspects.add({cell.index() * 6 + side, phi[0], phi[stride]});
    }
  }
};

void mark_whole_tiles(const GridView& grid, const std::vector<int>& tiles,
                      const Array<CellKind>& kinds) {
  const TileSet set(tiles);
  const int* const list = set.list().tiles;
  Kokkos::parallel_for(
      "octomg::mark_held_tiles", Range(0, length(tiles) * tile_cells), KOKKOS_LAMBDA(Index n) {
        const Index cell = Index{list[n / tile_cells]} * tile_cells + n % tile_cells;
        if (kinds(cell) == CellKind::fluid && grid.is_in_domain(cell))
          kinds(cell) = CellKind::dirichlet;
      });
}

std::vector<Suspect> mark_near_tiles(const Grid& grid, const HeldShape& shape,
                                     const Array<CellKind>& kinds) {
  std::vector<Suspect> all;
  for (const std::vector<int>& batch : batches_by_level(grid, shape.surface.near())) {
    const TileSet tiles(batch);
    const int level = grid.tree().nodes[batch[0]].level;
    const auto values = uninitialized<double>("level_set", length(batch) * tile_centres);
    shape.surface.sample_centres(tiles, level, values);
    const DipTest may_dip(shape.surface, grid.view().sizes[level], Surface::centre_reach);
    const std::vector<Suspect> some =
        collect<Suspect>("suspects", 256 * tiles.size(), [&](Findings<Suspect> found) {
          for_setup_tiles(
              "octomg::mark_held_cells", tiles.list(),
              MarkHeldCells{grid.view(), values.data(), may_dip, shape.owner != air_owner,
                            shape.floats, kinds.data(), found});
        });
    all.insert(all.end(), some.begin(), some.end());
  }
  return all;
}

}  // namespace

std::vector<HeldShape> held_shapes(const Grid& grid, const Problem& problem) {
  std::vector<HeldShape> shapes;
  for (std::size_t n = 0; n < problem.solids.size(); ++n) {
    const Solid& solid = problem.solids[n];
    if (!solid.holds_a_value()) continue;
    shapes.push_back({Surface(grid, level_set_of(problem, n)),
                      with_role(solid.dirichlet.value_or(0), text("solid[", n, "].dirichlet")),
                      first_solid_owner + static_cast<int>(n), solid.floating.has_value()});
  }
  if (problem.air)
    shapes.push_back({Surface(grid, with_role(*problem.air, "air")), 0, air_owner, false});
  return shapes;
}

std::vector<Hit> mark_held_cells(const Grid& grid, const std::vector<HeldShape>& shapes,
                                 const Array<CellKind>& kinds) {
  const GridView view = host_view(grid);
  std::vector<Hit> hits;
  for (int shape = 0; shape < length(shapes); ++shape) {
    mark_whole_tiles(grid.view(), shapes[shape].surface.inside(), kinds);
    const std::vector<Suspect> suspects = mark_near_tiles(grid, shapes[shape], kinds);
    std::vector<Segment> segments;
    segments.reserve(suspects.size());
    for (const Suspect& suspect : suspects) {
      const CellAt cell = cell_from_index(suspect.line / 6);
      segments.push_back({view.centre(cell),
                          line_from(view, cell, static_cast<int>(suspect.line % 6)),
                          suspect.at_start, suspect.at_end});
    }
    const std::vector<Chord> chords = chords_of(shapes[shape].surface, segments);
    for (std::size_t n = 0; n < chords.size(); ++n) {
      if (chords[n].exists())
        hits.push_back(
            {suspects[n].line / 6, static_cast<int>(suspects[n].line % 6), chords[n], shape});
    }
  }
  std::sort(hits.begin(), hits.end());
  return hits;
}

}  // namespace octomg::detail
