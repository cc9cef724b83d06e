#include "octomg/discretization/detail/discretization.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/anchor_terms.hpp"
#include "octomg/discretization/detail/bridges.hpp"
#include "octomg/discretization/detail/immersed_links.hpp"
#include "octomg/grid/detail/cell_points.hpp"
#include "octomg/grid/detail/for_cells.hpp"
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

void check_solid(const Solid& solid, std::size_t number) {
  const auto refuse = [&](bool first, const char* one, bool second, const char* other) {
    if (first && second)
      throw InputError(
          text("solid[", number, "] has both ", one, " and ", other, "; expected one of them"));
  };
  refuse(solid.dirichlet.has_value(), "dirichlet", solid.floating.has_value(), "floating");
  refuse(solid.dirichlet.has_value(), "dirichlet", solid.condition.has_value(), "condition");
  refuse(solid.floating.has_value(), "floating", solid.condition.has_value(), "condition");
  refuse(solid.thin, "thin", !solid.seal, "seal = false");
  if (solid.condition && solid.condition->is_free)
    throw InputError(
        text("solid[", number, "].condition is free; expected a Neumann or Robin condition"));
  if (!std::isfinite(solid.floating.value_or(0)))
    throw InputError(
        text("solid[", number, "].floating is ", *solid.floating, "; expected a finite flux"));
}

/// A caller's field need be right only on the rank's own tiles.
template <class T>
Array<const T> with_ghosts(const Grid& grid, const Array<const T>& given, int per_tile) {
  const bool is_given = given.size() > 0;
  if (grid.ranks().any(is_given) != is_given)
    throw InputError("cell_kinds and face_weights must each be given on all ranks, or on none");
  if (grid.share().is_whole() || !is_given) return given;
  const auto own = uninitialized<T>("callers_field", length(given));
  detail::copy(own, given);
  grid.share().refresh(own.data(), per_tile);
  return own;
}

Problem prepared(const Grid& grid, Problem problem, const Materials& materials) {
  if (problem.cell_kinds.size() > 0)
    require_size("cell_kinds", problem.cell_kinds.size(), grid.cell_count(), "cells");
  if (problem.face_weights.size() > 0)
    require_size("face_weights", problem.face_weights.size(), grid.face_count(), "faces");
  problem.cell_kinds = with_ghosts(grid, problem.cell_kinds, tile_cells);
  problem.face_weights = with_ghosts(grid, problem.face_weights, tile_faces);
  check_weights(grid, problem.face_weights);
  if (length(problem.solids) > max_solids) {
    throw LimitError(
        text("there are ", problem.solids.size(), " solids; the limit is ", max_solids));
  }
  for (std::size_t n = 0; n < problem.solids.size(); ++n) check_solid(problem.solids[n], n);
  problem.beta = materials.mixed(with_role(problem.beta, "beta"), &Material::beta);
  problem.alpha = materials.mixed(with_role(problem.alpha, "alpha"), &Material::alpha);
  return problem;
}

/// Padding counts as fluid until the cut cells close it, so that the domain's sides stay open.
Array<CellKind> initial_kinds(const Grid& grid, const Problem& problem) {
  const Array<const CellKind> given = problem.cell_kinds;
  if (given.size() == 0) return filled("cell_kinds", grid.cell_count(), CellKind::fluid);
  auto kinds = uninitialized<CellKind>("cell_kinds", grid.cell_count());
  const GridView view = grid.view();
  for_cells(
      "octomg::take_cell_kinds", grid.tile_count(), KOKKOS_LAMBDA(CellAt cell, Index index) {
        kinds(index) = view.holds(cell) ? given(index) : CellKind::fluid;
      });
  return kinds;
}

std::vector<Wall> walls_of(const Grid& grid, const Problem& problem) {
  std::vector<Wall> walls;
  for (int n = 0; n < length(problem.solids); ++n) {
    if (!problem.solids[n].holds_a_value())
      walls.push_back({Surface(grid, level_set_of(problem, n)), problem.solids[n].seal, n});
  }
  return walls;
}

/// Whether solid cells are known by their kinds alone, with apertures that stay open.
bool has_bare_steps(const Grid& grid, const Problem& problem) {
  return !problem.may_project && problem.cell_kinds.size() > 0 &&
         problem.face_weights.size() == 0 && grid.levels() == 0 && problem.solids.empty() &&
         problem.materials.empty() && !problem.air;
}

CutCells cut_walls(const Grid& grid, const Problem& problem, const std::vector<Wall>& walls,
                   const Array<CellKind>& kinds) {
  return {
      grid, walls,
      problem.cell_kinds.size() > 0 && !has_bare_steps(grid, problem) ? kinds : Array<CellKind>(),
      problem.face_weights};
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

/// A coefficient in the fluid cells, or an empty field if it is constant.
CellField coefficient(const Grid& grid, const Function& f, const Array<CellKind>& kinds,
                      Allowed allowed) {
  const bool varies = !f.constant();
  auto field = uninitialized<double>("coefficient", varies ? grid.cell_count() : 0);
  sample(
      f, varies ? grid.cell_count() : 1, CellPoints{grid.view()},
      KOKKOS_LAMBDA(Index cell, double value) {
        if (!varies) return true;
        field(cell) = kinds(cell) == CellKind::fluid ? value : 0;
        return kinds(cell) == CellKind::fluid;
      },
      allowed);
  return field;
}

ValueRange range_of(const Grid& grid, const Function& f, const CellField& field,
                    const Array<CellKind>& kinds) {
  if (f.constant()) return {*f.constant(), *f.constant()};
  const GridView view = grid.view();
  Kokkos::MinMaxScalar<double> range;
  Kokkos::parallel_reduce(
      "octomg::coefficient_range", Range(0, length(field)),
      KOKKOS_LAMBDA(Index cell, Kokkos::MinMaxScalar<double> & so_far) {
        if (kinds(cell) != CellKind::fluid || !view.is_own(cell)) return;
        so_far.min_val = lesser(so_far.min_val, field(cell));
        so_far.max_val = greater(so_far.max_val, field(cell));
      },
      Kokkos::MinMax<double>(range));
  const ValueRange all{grid.ranks().least(range.min_val), grid.ranks().most(range.max_val)};
  return all.least <= all.most ? all : ValueRange{1, 1};
}

std::vector<bool> tiles_with(const Array<CellKind>& kinds, CellKind kind) {
  const std::vector<int> counts = count_by_tile(kinds, kind);
  return {counts.begin(), counts.end()};
}

}  // namespace

Function level_set_of(const Problem& problem, std::size_t solid) {
  return with_role(problem.solids[solid].level_set, text("solid[", solid, "].level_set"));
}

Discretization::Discretization(const Grid& on_grid, const Problem& posed, bool for_single)
    : grid(on_grid),
      materials(grid.whole(), posed.materials),
      problem(prepared(grid, posed, materials)),
      walls(walls_of(grid, problem)),
      kinds(initial_kinds(grid, problem)),
      cuts(cut_walls(grid, problem, walls, kinds)),
      is_amended(grid.tile_count()),
      is_rounded(for_single) {
  const ProfileRegion region("octomg::discretize");
  mark_closed_cells(cuts.view(), kinds);
  const std::vector<HeldShape> shapes = held_shapes(grid, problem);
  const std::vector<Hit> hits = mark_held_cells(grid, shapes, kinds);
  has_held_cells = tiles_with(kinds, CellKind::dirichlet);
  is_stepped = has_bare_steps(grid, problem)
                   ? grid.tree().with_neighbours(tiles_with(kinds, CellKind::solid))
                   : std::vector<bool>(grid.tile_count());
  has_fluid = tiles_with(kinds, CellKind::fluid);
  sample_coefficients();

  const RoughLinks rough(grid, problem, kinds);
  if (!rough.warning.empty()) warnings.push_back(rough.warning);
  for (const AveragedLink& link : rough.links) {
    face_betas.set(host_view(grid), link.pair, link.beta);
    beta_range = {std::min(beta_range.least, link.beta), std::max(beta_range.most, link.beta)};
  }
  FoundLinks found;
  add_immersed_links(*this, rough, shapes, hits, found);
  add_wall_links(*this, found);
  for (const Link& link : found.links) is_amended[link.cell / tile_cells] = true;
  const BoundaryLinks on_sides = boundary_links(*this, rough, found.hidden_faces);
  build_bridges(*this);
  face_betas.finish(is_amended);
  gaps = grid.ranks().joined(found.gaps);
  links = LinkTable(found.links, on_sides, grid,
                    first_solid_owner + static_cast<int>(problem.solids.size()));
  if (is_rounded)
    for_setup_tiles("octomg::round_links", links.tiles.list(), RoundLinks{AnchorTerms(*this)});
  couplings = Couplings::of(*this, rough);
}

void Discretization::sample_coefficients() {
  alpha = coefficient(grid, problem.alpha, kinds, Allowed::non_negative);
  if (problem.alpha.enclosure()) {
    const std::string warning =
        average_rough_cells(grid, problem.alpha, kinds, alpha, Allowed::non_negative);
    if (!warning.empty()) warnings.push_back(warning);
  }
  beta = coefficient(grid, problem.beta, kinds, Allowed::positive);
  alpha_range = range_of(grid, problem.alpha, alpha, kinds);
  beta_range = range_of(grid, problem.beta, beta, kinds);
}

double Discretization::anchoring() const {
  const Vec3 size = to_vec3(grid.domain().cells) * grid.domain().cell_size();
  const double volume = size.x * size.y * size.z;
  return (links.conductance + alpha_range.most * volume) / (beta_range.least * std::cbrt(volume));
}

Outflows Discretization::outflows(const double* p) const {
  if (couplings) couplings->pull(p);
  return links.outflows(p);
}

CutCells Discretization::fluid_extent() const {
  std::vector<Wall> all = walls;
  for (const HeldShape& shape : held_shapes(grid, problem)) all.push_back({shape.surface, false});
  return all.size() == walls.size() ? cuts
                                    : cut_walls(grid, problem, all, initial_kinds(grid, problem));
}

}  // namespace octomg::detail
