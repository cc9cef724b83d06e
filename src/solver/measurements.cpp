// Solver: what can be read off a solution.
#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_nrminf.hpp>
#include <numeric>

#include "octomg/core/detail/sample.hpp"
#include "octomg/solver/detail/solver_state.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg {
namespace {

using detail::length;
using kernels::CellAt;
using kernels::Range;
using kernels::tile_cells;

/// The value in the cell that holds a point, plus a slope from the neighbours on its own level.
struct Reconstruction {
  GridView grid;
  kernels::Apertures open;
  Array<const CellKind> kinds;
  Array<const double> field;

  OCTOMG_INLINE double slope(CellAt cell, int axis) const {
    double sum = 0;
    int count = 0;
    for (int side = 2 * axis; side < 2 * axis + 2; ++side) {
      const CellAt other = grid.topology.across(cell, side);
      if (other.tile == kernels::no_tile || grid.topology.is_inner(other.tile)) continue;
      if (grid.topology[other.tile].level != grid.topology[cell.tile].level) continue;
      if (kinds(other.index()) != CellKind::fluid || open.area(cell, side) == 0) continue;
      sum += kernels::sign_of(side) * (field(other.index()) - field(cell.index()));
      ++count;
    }
    return count == 0 ? 0 : sum / count;
  }

  OCTOMG_INLINE double operator()(Vec3 point, double outside) const {
    const CellAt cell = grid.locate(point);
    const Vec3 offset = (grid.wrapped(point) - grid.centre(cell)) / grid.size_in(cell.tile);
    const bool within = fabs(offset.x) < 0.501 && fabs(offset.y) < 0.501 && fabs(offset.z) < 0.501;
    if (!within || kinds(cell.index()) != CellKind::fluid) return outside;
    return field(cell.index()) + dot(offset, {slope(cell, 0), slope(cell, 1), slope(cell, 2)});
  }
};

}  // namespace

std::vector<double> Solver::sample(const Array<const double>& field,
                                   const std::vector<Vec3>& points) const {
  state_->require_cells("the field", field);
  const Reconstruction value{grid().view(), state_->discrete().cuts.view(), cell_kinds(), field};
  const auto at = detail::to_device("points", points);
  const auto values = detail::uninitialized<double>("samples", length(points));
  const double outside = std::numeric_limits<double>::quiet_NaN();
  Kokkos::parallel_for(
      "octomg::sample_field", Range(0, length(points)),
      KOKKOS_LAMBDA(Index n) { values(n) = value(at(n), outside); });
  return detail::to_host(values);
}

Fluxes Solver::fluxes(const Array<const double>& p) const {
  state_->require_cells("the solution", p);
  const std::vector<double> by_owner = state_->discrete().links.outflows(p.data()).by_owner;
  Fluxes fluxes{{},
                {by_owner.begin() + detail::first_solid_owner, by_owner.end()},
                by_owner[detail::air_owner],
                by_owner[detail::cell_owner]};
  std::copy_n(by_owner.begin(), 6, fluxes.boundary.begin());
  return fluxes;
}

std::vector<Vec3> Solver::forces(const Array<const double>& p) const {
  state_->require_cells("the pressure", p);
  return detail::pressure_forces(state_->discrete(), p);
}

ErrorNorms Solver::error(const Array<const double>& p, const Function& exact) const {
  state_->require_cells("the solution", p);
  const CellField error = grid().cell_field(exact);
  detail::require_finite_in_fluid(state_->discrete(),
                                  detail::with_role(exact, "exact").name().c_str(), error);
  KokkosBlas::axpy(-1.0, p, error);
  state_->posed->regions.remove_mean(error);
  detail::clear_outside_fluid(state_->discrete(), error);
  const double largest = KokkosBlas::nrminf(error);
  if (largest == 0) return {};

  const GridView view = grid().view();
  const kernels::Apertures open = state_->discrete().cuts.view();
  double squares = 0;
  Kokkos::parallel_reduce(
      "octomg::error_norm", Range(0, length(error)),
      KOKKOS_LAMBDA(Index cell, double& sum) {
        const double h = view.cell_size(cell);
        const double relative = error(cell) / largest;
        sum +=
            h * h * h *
            open.volume(static_cast<int>(cell / tile_cells), static_cast<int>(cell % tile_cells)) *
            relative * relative;
      },
      squares);
  return {largest * std::sqrt(squares / state_->posed->regions.total_volume()), largest};
}

CellField Solver::fluid_fractions() const {
  const detail::CutCells extent = state_->discrete().fluid_extent();
  const kernels::Apertures open = extent.view();
  const CellKind* const given = detail::data_or_null(state_->discrete().problem.cell_kinds);
  auto fractions = detail::uninitialized<double>("fluid_fractions", grid().cell_count());
  Kokkos::parallel_for(
      "octomg::fluid_fractions", Range(0, length(fractions)), KOKKOS_LAMBDA(Index cell) {
        const bool excluded = given != nullptr && given[cell] != CellKind::fluid;
        fractions(cell) = excluded ? 0
                                   : open.volume(static_cast<int>(cell / tile_cells),
                                                 static_cast<int>(cell % tile_cells));
      });
  Kokkos::fence();
  return fractions;
}

double Solver::fluid_volume() const {
  const std::vector<bool>& held = state_->discrete().has_held_cells;
  if (std::find(held.begin(), held.end(), true) == held.end())
    return state_->posed->regions.total_volume();
  const CellField fractions = fluid_fractions();
  const GridView view = grid().view();
  double volume = 0;
  Kokkos::parallel_reduce(
      "octomg::fluid_volume", Range(0, length(fractions)),
      KOKKOS_LAMBDA(Index cell, double& sum) {
        const double h = view.cell_size(cell);
        sum += h * h * h * fractions(cell);
      },
      volume);
  return volume;
}

Index Solver::unknowns() const {
  const std::vector<int> counts = detail::count_by_tile(cell_kinds(), CellKind::fluid);
  return std::accumulate(counts.begin(), counts.end(), Index{0});
}

}  // namespace octomg
