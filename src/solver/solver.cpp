// Solver: set-up, right-hand sides, solving and projecting.
#include "octomg/solver/solver.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/anchor_terms.hpp"
#include "octomg/discretization/detail/bridges.hpp"
#include "octomg/discretization/detail/rough_cells.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg {
namespace {

using detail::Discretization;
using detail::SolverState;
using kernels::Range;
using kernels::tile_cells;

/// b = source·(open volume) + the links' offsets + keep·b. The source is a field or a constant.
void integrate(const Discretization& discrete, const double* source, double constant, double keep,
               const CellField& b) {
  const GridView grid = discrete.grid.view();
  const kernels::Apertures open = discrete.cuts.view();
  const auto kinds = discrete.kinds;
  const detail::AnchorTerms anchors(discrete);
  const bool has_alpha = discrete.alpha_range.most > 0;
  detail::for_setup_tiles(
      "octomg::integrate_source", {nullptr, grid.topology.leaf_count},
      KOKKOS_LAMBDA(const detail::SetupTeam& team, int tile, int /*place*/) {
        const double h = grid.size_in(tile);
        const Index first = Index{tile} * tile_cells;
        const CellKind* const kind = kinds.data() + first;
        double* const out = b.data() + first;
        if (open.slots[tile] == kernels::uniform_slot && !has_alpha && source != nullptr &&
            keep == 0) {  // most tiles of most right-hand sides, in a loop that vectorises
          const double* const in = source + first;
          const double volume = h * h * h;
          return team.for_each(tile_cells, [=](int n) {
            const double value = in[n] * volume;
            out[n] = kind[n] == CellKind::fluid ? value : 0;
          });
        }
        team.for_each(tile_cells, [&](int n) {
          const double volume = h * h * h * open.volume(tile, n) * anchors.nudge(tile, n);
          const double value =
              volume > 0 ? (source != nullptr ? source[first + n] : constant) * volume : 0;
          out[n] = kind[n] != CellKind::fluid ? 0 : (keep == 0 ? value : value + keep * out[n]);
        });
      });
  discrete.links.for_each(
      "octomg::add_boundary_values",
      KOKKOS_LAMBDA(const detail::Link& link) { b(link.cell) += link.offset; });
}

Function with_materials(const Discretization& discrete, const Function& source) {
  return discrete.materials.mixed(detail::with_role(source, "source"), &Material::source);
}

CellField sample_source(SolverState& state, const Function& source) {
  const Discretization& discrete = state.discrete();
  CellField values = discrete.grid.cell_field(source);
  state.source_warning = detail::average_rough_cells(discrete.grid, source, discrete.kinds, values);
  detail::require_finite_in_fluid(discrete, source.name().c_str(), values);
  return values;
}

/// While it lives, the operator has only fluxes through faces.
class Projecting {
 public:
  explicit Projecting(const Discretization& discrete) : couplings_(discrete.couplings.get()) {
    set(true);
  }
  ~Projecting() { set(false); }
  Projecting(const Projecting&) = delete;
  Projecting& operator=(const Projecting&) = delete;

 private:
  void set(bool value) const {
    if (couplings_ != nullptr) couplings_->is_projecting = value;
  }

  const detail::Couplings* couplings_;
};

void reserve_own_rhs(SolverState& state) {
  if (state.own_rhs.size() == 0) state.own_rhs = state.discrete().grid.cell_field();
}

void finish_setup(SolverState& state) {
  state.posed->discrete.beta = {};
  state.posed->discrete.face_betas = {};
  if (state.posed->regions.any_singular()) reserve_own_rhs(state);
  Kokkos::fence();
}

struct Solvable {
  detail::RightHandSide rhs;
  double incompatibility;
};

/// The part of b that is in the range of the operator.
Solvable solvable_part(const SolverState& state, const Array<const double>& b) {
  const detail::Regions& regions = state.posed->regions;
  const detail::Norms norms = state.engine->norms(b);
  const double given = norms.two;
  if (!regions.any_singular() || !std::isfinite(given)) return {{b, norms}, 0};
  if (b.data() != state.own_rhs.data()) detail::copy(state.own_rhs, b);
  const double removed = regions.make_compatible(state.own_rhs.data());
  // Once more, or a mostly incompatible b keeps a rounding error that is large next to the rest.
  if (removed > 0.5 * given) regions.make_compatible(state.own_rhs.data());
  const detail::Norms rest = state.engine->norms(state.own_rhs);
  return {{state.own_rhs, rest.two > 1e-13 * given ? rest : detail::Norms{}},
          removed > 0 ? removed / std::max(given, removed) : 0};
}

void measure_outflow(const SolverState& state, const FaceField& velocity, const CellField& out) {
  detail::fill(out, 0.0);
  state.engine->divergence(state.discrete(), velocity, out);
  state.posed->wall_motion.add_to(out);
}

/// Returns the scale of its fluxes.
double prepare_velocity(const SolverState& state, const FaceField& velocity) {
  const Discretization& discrete = state.discrete();
  if (!discrete.problem.may_project) throw InputError("the problem has may_project = false");
  detail::require_size("the velocity", velocity.size(), discrete.grid.face_count(), "faces");
  discrete.grid.share().refresh(velocity.data(), kernels::tile_faces);
  state.posed->side_velocities.impose(discrete.grid.view(), velocity);
  detail::carry_over_bridges(discrete, velocity);
  const double scale = detail::require_finite_velocity(discrete, velocity);
  detail::reconcile_faces(discrete.grid.view(), discrete.cuts.view(), velocity);
  return scale;
}

}  // namespace

void detail::clear_outside_fluid(const Discretization& discrete, const CellField& p) {
  const auto kinds = discrete.kinds;
  Kokkos::parallel_for(
      "octomg::clear_outside_fluid", Range(0, detail::length(p)), KOKKOS_LAMBDA(Index cell) {
        if (kinds(cell) != CellKind::fluid) p(cell) = 0;
      });
}

void detail::require_finite_in_fluid(const Discretization& discrete, const char* name,
                                     const Array<const double>& field) {
  const GridView grid = discrete.grid.view();
  const auto kinds = discrete.kinds;
  Index bad = 0;
  Kokkos::parallel_reduce(
      "octomg::check_values", Range(0, length(field)),
      KOKKOS_LAMBDA(Index cell, Index & least) {
        if (!kernels::is_finite(field(cell)) && kinds(cell) == CellKind::fluid &&
            grid.is_own(cell) && cell < least)
          least = cell;
      },
      Kokkos::Min<Index>(bad));
  if (bad < length(field)) reject_cell(discrete.grid, name, field, bad);
}

Solver::Solver(const Grid& grid, const Problem& problem, const Options& options)
    : state_(std::make_unique<SolverState>()) {
  grid.ranks().together([&] {
    const detail::ProfileRegion region("octomg::setup");
    const detail::SetupRecycler recycler;
    options.validate();
    state_->options = options;
    state_->posed = std::make_unique<detail::PosedProblem>(grid, problem, options.precision);
    state_->engine = detail::Engine::make(state_->discrete(), options);
    finish_setup(*state_);
  });
}

Solver::~Solver() = default;
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;

void Solver::update(const Problem& problem) {
  grid().ranks().together([&] {
    const detail::ProfileRegion region("octomg::setup");
    const detail::SetupRecycler recycler;
    auto posed = std::make_unique<detail::PosedProblem>(grid(), problem, state_->options.precision);
    state_->engine->update(posed->discrete);
    state_->posed = std::move(posed);
    finish_setup(*state_);
  });
}

CellField Solver::right_hand_side(const Function& source) const {
  return grid().ranks().together([&] {
    CellField b = sample_source(*state_, with_materials(state_->discrete(), source));
    right_hand_side(b, b);
    return b;
  });
}

void Solver::right_hand_side(const Array<const double>& source, const CellField& b) const {
  state_->require_cells("the source", source);
  state_->require_cells("the right-hand side", b);
  integrate(state_->discrete(), source.data(), 0, 0, b);
}

Result Solver::solve(const Array<const double>& b, const CellField& p, Start start) {
  return grid().ranks().together([&] {
    const detail::ProfileRegion region("octomg::solve");
    const SolverState& state = *state_;
    state.require_cells("the right-hand side", b);
    state.require_cells("the solution", p);
    if (b.data() == p.data())
      throw InputError("the right-hand side and the solution must be separate fields");
    const Solvable posed = solvable_part(state, b);
    if (!std::isfinite(posed.rhs.norms.two)) {
      detail::require_finite_in_fluid(state.discrete(), "the right-hand side", b);
      state.discrete().grid.ranks().check_in();
      throw LimitError(
          "the right-hand side is too large for double precision; rescale the problem");
    }

    Result result;
    if (start == Start::zero || posed.rhs.norms.two == 0) {
      detail::fill(p, 0.0);
    } else {
      detail::clear_outside_fluid(state.discrete(), p);
      grid().share().refresh(p.data());
      detail::require_finite_in_fluid(state.discrete(), "the initial guess", p);
    }
    if (posed.rhs.norms.two > 0)
      result = state.engine->solve(state.discrete(), state.posed->regions, posed.rhs, p, start);
    result.incompatibility = posed.incompatibility;
    grid().share().refresh(p.data());
    return result;
  });
}

Result Solver::project(const FaceField& velocity, const CellField& p, Start start,
                       const Function& source) {
  return grid().ranks().together([&] {
    const detail::ProfileRegion region("octomg::project");
    SolverState& state = *state_;
    if (state.options.junction == Junction::direct) {
      throw InputError(
          "solver.junction = \"direct\" is a baseline for accuracy and cannot project a velocity");
    }
    state.require_cells("the solution", p);
    const double flux_scale = prepare_velocity(state, velocity);
    reserve_own_rhs(state);
    const CellField& b = state.own_rhs;
    measure_outflow(state, velocity, b);
    const double before = state.engine->norms(b).two;
    const Function mixed = with_materials(state.discrete(), source);
    const bool is_plain = mixed.constant() && std::isfinite(*mixed.constant());
    const CellField values = is_plain ? CellField() : sample_source(state, mixed);
    integrate(state.discrete(), detail::data_or_null(values), source.constant().value_or(0), -1, b);

    const Projecting projecting(state.discrete());
    const bool is_driven = state.discrete().links.gross_offset > 0 && mixed.constant() == 0.0;
    const double driven = is_driven ? state.engine->norms(b).two : 0;
    Result result = solve(b, p, start);

    state.engine->subtract_gradient(state.discrete(), p, velocity);
    detail::subtract_link_gradients(state.discrete(), p, velocity);
    measure_outflow(state, velocity, b);
    detail::add_faceless_outflows(state.discrete(), p, b);
    // Rounding leaves some divergence in any field, which no projection can make a million times
    // less.
    // Where the boundary values drive the flow, what they put in takes the place of the divergence
    // before.
    const double reference = std::max({before, 1e-9 * flux_scale, driven});
    result.divergence = state.engine->norms(b).two / (reference > 0 ? reference : 1);
    if (mixed.constant() == 0.0 && !is_driven && reference > before)
      result.incompatibility *= before / reference;
    return result;
  });
}

CellField Solver::net_outflow(const FaceField& velocity) const {
  return grid().ranks().together([&] {
    prepare_velocity(*state_, velocity);
    CellField out = grid().cell_field();
    measure_outflow(*state_, velocity, out);
    return out;
  });
}

CellField Solver::apply(const CellField& p) const {
  return grid().ranks().together([&] {
    state_->require_cells("the argument", p);
    const CellField active = grid().cell_field();
    state_->engine->copy_active(p, active);
    CellField out = grid().cell_field();
    state_->engine->apply(active, out);
    return out;
  });
}

CellField Solver::precondition(const Array<const double>& b) {
  return grid().ranks().together([&] {
    state_->require_cells("the argument", b);
    const CellField sum = grid().cell_field();
    state_->engine->precondition(b, sum);
    CellField out = grid().cell_field();
    state_->engine->copy_active(sum, out);
    return out;
  });
}

MatrixRows Solver::assemble() const { return state_->engine->assemble(); }
const Grid& Solver::grid() const { return state_->discrete().grid; }
Array<const CellKind> Solver::cell_kinds() const { return state_->discrete().kinds; }
int Solver::regions() const { return state_->posed->regions.count_apart(); }

}  // namespace octomg
