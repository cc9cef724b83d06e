// Solver: what can be read off a solution.
#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_nrminf.hpp>

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/fluid_share.hpp"
#include "octomg/solver/detail/solver_state.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg {
namespace {

using detail::length;
using kernels::CellAt;
using kernels::Range;
using kernels::tile_cells;

/// The value in the cell that holds a point, plus a slope from the neighbours on its own level. It
/// is zero on the ranks that do not own that cell.
template <class Field>
struct Reconstruction {
  GridView grid;
  kernels::Apertures open;
  Array<const CellKind> kinds;
  Field field;

  OCTOMG_INLINE double slope(CellAt cell, int axis) const {
    double sum = 0;
    int count = 0;
    for (int side = 2 * axis; side < 2 * axis + 2; ++side) {
      const CellAt other = grid.beside(cell, side);
      if (!grid.is_peer(cell, other)) continue;
      if (kinds(other.index()) != CellKind::fluid || open.area(cell, side) == 0) continue;
      sum += kernels::sign_of(side) * (field(other.index()) - field(cell.index()));
      ++count;
    }
    return count == 0 ? 0 : sum / count;
  }

  /// Of the cell that was asked for last: a picture's points come in runs.
  struct Slopes {
    Index cell = -1;
    Vec3 along;
  };

  OCTOMG_INLINE double operator()(Vec3 point, double outside, Slopes& slopes) const {
    const CellAt cell = grid.locate(point);
    if (cell.tile == kernels::no_tile || !grid.owns(cell.tile)) return 0;
    const Index index = cell.index();
    const Vec3 offset = (grid.wrapped(point) - grid.centre(cell)) / grid.size_in(cell.tile);
    const bool within = fabs(offset.x) < 0.501 && fabs(offset.y) < 0.501 && fabs(offset.z) < 0.501;
    if (!within || kinds(index) != CellKind::fluid) return outside;
    if (index != slopes.cell) slopes = {index, {slope(cell, 0), slope(cell, 1), slope(cell, 2)}};
    return field(index) + dot(offset, slopes.along);
  }
};

template <class Field>
std::vector<double> sample_at(const Solver& solver, const Field& field,
                              const std::vector<Vec3>& points) {
  const Reconstruction<Field> value{solver.grid().view(), solver.state().discrete().cuts.view(),
                                    solver.cell_kinds(), field};
  const double outside = std::numeric_limits<double>::quiet_NaN();
  constexpr Index run = kernels::on_host ? 256 : 1;
  std::vector<double> all;
  all.reserve(points.size());
  for (Index first = 0; first < length(points); first += detail::batch_points) {
    const Index count = std::min(detail::batch_points, length(points) - first);
    const auto at =
        detail::to_device("points", std::vector(&points[first], &points[first] + count));
    const auto values = detail::uninitialized<double>("samples", count);
    Kokkos::parallel_for(
        "octomg::sample_field", Range(0, (count + run - 1) / run), KOKKOS_LAMBDA(Index number) {
          typename Reconstruction<Field>::Slopes slopes;
          for (Index n = number * run; n < kernels::lesser((number + 1) * run, count); ++n)
            values(n) = value(at(n), outside, slopes);
        });
    const std::vector<double> batch = detail::to_host(values);
    all.insert(all.end(), batch.begin(), batch.end());
  }
  return all;
}

/// By solid, for the field that last set the pulls.
std::vector<double> floating_values(const detail::Discretization& discrete) {
  if (discrete.couplings && discrete.couplings->conductors)
    return discrete.couplings->conductors->values();
  return std::vector(discrete.problem.solids.size(), std::numeric_limits<double>::quiet_NaN());
}

void clear_padding_and_ghosts(const Grid& grid, const CellField& field) {
  const GridView view = grid.view();
  Kokkos::parallel_for(
      "octomg::clear_padding", Range(0, length(field)), KOKKOS_LAMBDA(Index cell) {
        if (!view.is_in_domain(cell) || !view.is_own(cell)) field(cell) = 0;
      });
}

/// Σ volume·(error/largest)².
double weighted_squares(const detail::Discretization& discrete, const CellField& error,
                        double largest) {
  const GridView view = discrete.grid.view();
  const kernels::Apertures open = discrete.cuts.view();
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
  return squares;
}

std::vector<double> added_up(const Ranks& ranks, std::vector<double> values) {
  const auto count = static_cast<double>(values.size());
  if (ranks.most(count) != count)
    throw InputError("the ranks ask for different numbers of points; expected the same on each");
  ranks.add_up(values.data(), values.size());
  return values;
}

}  // namespace

std::vector<double> detail::sample_own(const Solver& solver, const Array<const double>& field,
                                       const std::vector<Vec3>& points) {
  return sample_at(solver, field, points);
}

std::vector<double> Solver::sample(const Array<const double>& field,
                                   const std::vector<Vec3>& points) const {
  return grid().ranks().together([&] {
    state_->require_cells("the field", field);
    // Only ghosts change, and those are the library's.
    grid().share().refresh(const_cast<double*>(field.data()));
    return added_up(grid().ranks(), sample_at(*this, field, points));
  });
}

std::vector<double> Solver::sample_fluid_fractions(const std::vector<Vec3>& points) const {
  return grid().ranks().together([&] {
    const detail::CutCells extent = state_->discrete().fluid_extent();
    return added_up(grid().ranks(),
                    sample_at(*this, detail::FluidShare(state_->discrete(), extent), points));
  });
}

Fluxes Solver::fluxes(const Array<const double>& p) const {
  return grid().ranks().together([&] {
    state_->require_cells("the solution", p);
    std::vector<double> by_owner = state_->discrete().outflows(p.data()).by_owner;
    const std::vector<double> values = floating_values(state_->discrete());
    const auto value_of = [&](int owner) {
      const int solid = owner - detail::first_solid_owner;
      return solid >= 0 && !std::isnan(values[solid]) ? values[solid] : 0;
    };
    for (const detail::Gap& gap : state_->discrete().gaps) {
      const double flux = gap.conductance * (value_of(gap.from) - value_of(gap.to)) + gap.offset;
      by_owner[gap.from] -= flux;
      by_owner[gap.to] += flux;
    }
    Fluxes fluxes{{},
                  {by_owner.begin() + detail::first_solid_owner, by_owner.end()},
                  by_owner[detail::air_owner],
                  by_owner[detail::cell_owner]};
    std::copy_n(by_owner.begin(), 6, fluxes.boundary.begin());
    return fluxes;
  });
}

std::vector<double> Solver::solid_values(const Array<const double>& p) const {
  return grid().ranks().together([&] {
    state_->require_cells("the solution", p);
    const detail::Discretization& discrete = state_->discrete();
    if (discrete.couplings) discrete.couplings->pull(p.data());
    std::vector<double> values = floating_values(discrete);
    const std::vector<double> at_zero = discrete.links.outflows(nullptr).by_owner;
    for (std::size_t n = 0; n < values.size(); ++n) {
      const std::optional<Function>& given = discrete.problem.solids[n].dirichlet;
      const std::size_t owner = detail::first_solid_owner + n;
      if (given)
        values[n] = given->constant().value_or(-at_zero[owner] /
                                               discrete.links.conductance_by_owner[owner]);
    }
    return values;
  });
}

std::vector<std::string> Solver::warnings(const Array<const double>& p) const {
  return grid().ranks().together([&] {
    state_->require_cells("the solution", p);
    const detail::Discretization& discrete = state_->discrete();
    std::vector<std::string> all = discrete.warnings;
    all.push_back(state_->source_warning);
    if (discrete.couplings && discrete.couplings->free_sides) {
      discrete.couplings->pull(p.data());
      all.push_back(discrete.couplings->free_sides->warning(p.data(), discrete.links));
    }
    all.erase(std::remove(all.begin(), all.end(), ""), all.end());
    return all;
  });
}

std::vector<Vec3> Solver::forces(const Array<const double>& p) const {
  return grid().ranks().together([&] {
    state_->require_cells("the pressure", p);
    return detail::pressure_forces(state_->discrete(), p);
  });
}

ErrorNorms Solver::error(const Array<const double>& p, const Function& exact) const {
  return grid().ranks().together([&] {
    state_->require_cells("the solution", p);
    const CellField error = grid().cell_field(exact);
    detail::require_finite_in_fluid(state_->discrete(),
                                    detail::with_role(exact, "exact").name().c_str(), error);
    KokkosBlas::axpy(-1.0, p, error);
    state_->posed->regions.remove_mean(error);
    detail::clear_outside_fluid(state_->discrete(), error);
    clear_padding_and_ghosts(grid(), error);
    const double largest = grid().ranks().most(KokkosBlas::nrminf(error));
    if (largest == 0) return ErrorNorms{};
    const double squares = weighted_squares(state_->discrete(), error, largest);
    return ErrorNorms{
        largest * std::sqrt(grid().ranks().sum(squares) / state_->posed->regions.total_volume()),
        largest};
  });
}

CellField Solver::fluid_fractions() const {
  const detail::CutCells extent = state_->discrete().fluid_extent();
  const detail::FluidShare share(state_->discrete(), extent);
  auto fractions = detail::uninitialized<double>("fluid_fractions", grid().cell_count());
  Kokkos::parallel_for(
      "octomg::fluid_fractions", Range(0, length(fractions)),
      KOKKOS_LAMBDA(Index cell) { fractions(cell) = share(cell); });
  Kokkos::fence();
  return fractions;
}

double Solver::fluid_volume() const {
  const std::vector<bool>& held = state_->discrete().has_held_cells;
  if (!grid().ranks().any(std::find(held.begin(), held.end(), true) != held.end()))
    return state_->posed->regions.total_volume();
  const detail::CutCells extent = state_->discrete().fluid_extent();
  const detail::FluidShare fractions(state_->discrete(), extent);
  const GridView view = grid().view();
  double volume = 0;
  Kokkos::parallel_reduce(
      "octomg::fluid_volume", Range(0, grid().cell_count()),
      KOKKOS_LAMBDA(Index cell, double& sum) {
        const double h = view.cell_size(cell);
        sum += view.is_own(cell) ? h * h * h * fractions(cell) : 0;
      },
      volume);
  return grid().ranks().sum(volume);
}

Index Solver::unknowns() const {
  const GridView view = grid().view();
  const auto kinds = cell_kinds();
  Index count = 0;
  Kokkos::parallel_reduce(
      "octomg::count_unknowns", Range(0, grid().tile_count()),
      KOKKOS_LAMBDA(Index tile, Index & sum) {
        if (!view.owns(static_cast<int>(tile))) return;
        const bool is_whole = view.holds({static_cast<int>(tile), {7, 7, 7}});
        const CellKind* const kind = &kinds(tile * tile_cells);
        int own = 0;
        for (int n = 0; n < tile_cells; ++n) own += int{kind[n] == CellKind::fluid};
        for (int n = 0; n < tile_cells && !is_whole; ++n)
          own -= int{kind[n] == CellKind::fluid && !view.is_in_domain(tile * tile_cells + n)};
        sum += own;
      },
      count);
  return static_cast<Index>(grid().ranks().sum(static_cast<double>(count)));
}

}  // namespace octomg
