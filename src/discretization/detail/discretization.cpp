#include "octomg/discretization/detail/discretization.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/anchor_terms.hpp"
#include "octomg/geometry/detail/sheets.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

void check_weights(const Grid& grid, const Array<const double>& weights) {
  const Array<Index> bad = select(
      "bad_weights", length(weights),
      KOKKOS_LAMBDA(Index face) { return !(weights(face) >= 0 && weights(face) < 1e30); });
  if (bad.size() > 0)
    reject_face(grid, "face_weights", weights, to_host(bad)[0], Allowed::non_negative);
}

const Problem& checked(const Grid& grid, const Problem& problem) {
  if (problem.cell_kinds.size() > 0)
    require_size("cell_kinds", problem.cell_kinds.size(), grid.cell_count(), "cells");
  if (problem.face_weights.size() > 0) {
    require_size("face_weights", problem.face_weights.size(), grid.face_count(), "faces");
    check_weights(grid, problem.face_weights);
  }
  if (length(problem.solids) > max_solids) {
    throw LimitError(
        text("there are ", problem.solids.size(), " solids; the limit is ", max_solids));
  }
  for (std::size_t n = 0; n < problem.solids.size(); ++n) {
    if (problem.solids[n].thin && problem.solids[n].dirichlet) {
      throw InputError(
          text("solid[", n, "] has both thin and dirichlet; a thin solid is a wall without flux"));
    }
  }
  return problem;
}

Array<CellKind> initial_kinds(const Grid& grid, const Problem& problem) {
  auto kinds = filled("cell_kinds", grid.cell_count(), CellKind::fluid);
  if (problem.cell_kinds.size() > 0) detail::copy(kinds, problem.cell_kinds);
  return kinds;
}

CutCells cut_walls(const Grid& grid, const Problem& problem, const Array<CellKind>& kinds) {
  std::vector<Surface> walls;
  bool has_solid_cells = problem.cell_kinds.size() > 0;
  for (std::size_t n = 0; n < problem.solids.size(); ++n) {
    if (problem.solids[n].dirichlet) continue;
    walls.emplace_back(grid, level_set_of(problem, n));
    if (problem.solids[n].thin) close_sheets(grid, walls.back(), kinds);
    has_solid_cells = has_solid_cells || problem.solids[n].thin;
  }
  return {grid, walls, has_solid_cells ? kinds : Array<CellKind>(), problem.face_weights};
}

std::vector<HeldShape> held_shapes(const Problem& problem) {
  std::vector<HeldShape> shapes;
  for (std::size_t n = 0; n < problem.solids.size(); ++n) {
    if (!problem.solids[n].dirichlet) continue;
    shapes.push_back({level_set_of(problem, n),
                      with_role(*problem.solids[n].dirichlet, text("solid[", n, "].dirichlet")),
                      first_solid_owner + static_cast<int>(n)});
  }
  if (problem.air) shapes.push_back({with_role(*problem.air, "air"), 0, air_owner});
  return shapes;
}

void mark_closed_cells(const Apertures& open, const Array<CellKind>& kinds) {
  Kokkos::parallel_for(
      "octomg::mark_closed_cells", Range(0, length(kinds) / tile_cells), KOKKOS_LAMBDA(Index tile) {
        if (open.slots[tile] == uniform_slot) return;
        for (int n = 0; n < tile_cells; ++n) {
          if (open.volume(static_cast<int>(tile), n) == 0)
            kinds(tile * tile_cells + n) = CellKind::solid;
        }
      });
}

/// A fluid cell whose centre is in the shape becomes a Dirichlet cell.
void mark_held_cells(const Grid& grid, const Surface& shape, const Array<CellKind>& kinds) {
  std::vector<int> reached;
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    if (shape.relation(tile) != Relation::outside) reached.push_back(tile);
  }
  const TileSet tiles(reached);
  const TileList list = tiles.list();
  const GridView view = grid.view();
  const double zero = shape.zero();
  const auto cell = KOKKOS_LAMBDA(Index n) {
    return Index{list.tiles[n / tile_cells]} * tile_cells + n % tile_cells;
  };
  sample(
      shape.level_set(), Index{list.count} * tile_cells,
      KOKKOS_LAMBDA(Index n) { return view.cell_centre(cell(n)); },
      KOKKOS_LAMBDA(Index n, double value) {
        if (kinds(cell(n)) != CellKind::fluid) return false;
        if (value <= zero) kinds(cell(n)) = CellKind::dirichlet;
        return true;
      },
      Allowed::finite, 2 * grid.finest_cell_size());
}

/// A coefficient in the fluid cells, or an empty field if it is constant.
CellField coefficient(const Grid& grid, const Function& f, const Array<CellKind>& kinds,
                      Allowed allowed) {
  const bool varies = !f.constant();
  auto field = uninitialized<double>("coefficient", varies ? grid.cell_count() : 0);
  const GridView view = grid.view();
  sample(
      f, varies ? grid.cell_count() : 1,
      KOKKOS_LAMBDA(Index cell) { return view.cell_centre(cell); },
      KOKKOS_LAMBDA(Index cell, double value) {
        if (!varies) return true;
        field(cell) = kinds(cell) == CellKind::fluid ? value : 0;
        return kinds(cell) == CellKind::fluid;
      },
      allowed);
  return field;
}

ValueRange range_of(const Function& f, const CellField& field, const Array<CellKind>& kinds) {
  if (f.constant()) return {*f.constant(), *f.constant()};
  Kokkos::MinMaxScalar<double> range;
  Kokkos::parallel_reduce(
      "octomg::coefficient_range", Range(0, length(field)),
      KOKKOS_LAMBDA(Index cell, Kokkos::MinMaxScalar<double> & so_far) {
        if (kinds(cell) != CellKind::fluid) return;
        so_far.min_val = lesser(so_far.min_val, field(cell));
        so_far.max_val = greater(so_far.max_val, field(cell));
      },
      Kokkos::MinMax<double>(range));
  return range.min_val <= range.max_val ? ValueRange{range.min_val, range.max_val}
                                        : ValueRange{1, 1};
}

std::vector<bool> tiles_with(const Array<CellKind>& kinds, CellKind kind) {
  const std::vector<int> counts = count_by_tile(kinds, kind);
  return {counts.begin(), counts.end()};
}

}  // namespace

Function level_set_of(const Problem& problem, std::size_t solid) {
  return with_role(problem.solids[solid].level_set, text("solid[", solid, "].level_set"));
}

Discretization::Discretization(const Grid& on_grid, const Problem& posed)
    : grid(on_grid),
      problem(checked(on_grid, posed)),
      kinds(initial_kinds(grid, problem)),
      cuts(cut_walls(grid, problem, kinds)) {
  const ProfileRegion region("octomg::discretize");
  mark_closed_cells(cuts.view(), kinds);
  const std::vector<HeldShape> shapes = held_shapes(problem);
  for (const HeldShape& shape : shapes)
    mark_held_cells(grid, Surface(grid, shape.level_set), kinds);
  has_held_cells = tiles_with(kinds, CellKind::dirichlet);
  has_fluid = tiles_with(kinds, CellKind::fluid);
  alpha = coefficient(grid, with_role(problem.alpha, "alpha"), kinds, Allowed::non_negative);
  beta = coefficient(grid, with_role(problem.beta, "beta"), kinds, Allowed::positive);
  alpha_range = range_of(problem.alpha, alpha, kinds);
  beta_range = range_of(problem.beta, beta, kinds);

  const LinkInputs inputs{grid, problem, cuts.view(), kinds, beta};
  std::vector<Link> found;
  for (int side = 0; side < 6; ++side) add_boundary_links(inputs, side, found);
  const std::vector<bool> near_held = grid.tree().with_neighbours(has_held_cells);
  std::vector<int> tiles;
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    if (near_held[tile] && has_fluid[tile]) tiles.push_back(tile);
  }
  add_immersed_links(inputs, tiles, shapes, found);
  links = LinkTable(found, grid.tile_count(),
                    first_solid_owner + static_cast<int>(problem.solids.size()));
}

double Discretization::anchoring() const {
  const Vec3 size = to_vec3(grid.domain().cells) * grid.domain().cell_size();
  const double volume = size.x * size.y * size.z;
  return (links.conductance + alpha_range.most * volume) / (beta_range.least * std::cbrt(volume));
}

void Discretization::round_to_single() {
  is_rounded = true;
  for_setup_tiles("octomg::round_links", links.tiles.list(), RoundLinks{AnchorTerms(*this)});
}

CutCells Discretization::fluid_extent() const {
  if (held_shapes(problem).empty()) return cuts;
  Problem walled = problem;
  for (Solid& solid : walled.solids) solid.dirichlet.reset();
  if (walled.air) walled.solids.emplace_back(with_role(*walled.air, "air"));
  return cut_walls(grid, walled, initial_kinds(grid, walled));
}

}  // namespace octomg::detail
