#include "octomg/solver/detail/engine.hpp"

#include "octomg/kernels/divergence.hpp"
#include "octomg/kernels/gradient.hpp"
#include "octomg/solver/detail/assemble_rows.hpp"
#include "octomg/solver/detail/conjugate_gradients.hpp"
#include "octomg/solver/detail/multigrid.hpp"
#include "octomg/solver/detail/sawtooth.hpp"

namespace octomg::detail {
namespace {

bool may_aggregate(const Options& options) {
  return options.aggregation.value_or(has_sawtooth(options) && !options.split_cells &&
                                      options.preconditioner == Preconditioner::galerkin);
}

/// Corrections in single precision fail beyond this contrast, and a few sweeps on the coarsest
/// level cannot find the mean of a nearly insulated domain. Only sparse levels have rows for
/// conductors.
bool must_aggregate(const Discretization& discrete, const Options& options) {
  return may_aggregate(options) &&
         (options.aggregation || (discrete.couplings && discrete.couplings->conductors) ||
          discrete.contrast() > 5e3 || discrete.is_anchored_below(1e-3));
}

/// Their blocks are tangled, but sweeps deal with them.
bool has_bridges(const Grid& grid) {
  return grid.view().is_bridged(0) || grid.view().is_bridged(1) || grid.view().is_bridged(2);
}

template <class Real>
class EngineIn final : public Engine {
 public:
  EngineIn(const Discretization& discrete, const Options& options)
      : options_(options), operators_(std::make_unique<Operators>(discrete, options)) {
    reserve_vectors(*operators_);
  }

  void update(const Discretization& discrete) override {
    auto operators = std::make_unique<Operators>(discrete, options_);
    if (plain_) plain_->clear();
    if (precise_) precise_->clear();
    reserve_vectors(*operators);
    discrete.grid.ranks().check_in();  // so that all ranks keep the old ones, or none
    operators_ = std::move(operators);
  }

  Result solve(const Discretization& discrete, const Regions& regions, const RightHandSide& rhs,
               const CellField& x, Start start) override {
    StoppingRule<Real> rule(a(), discrete, rhs, options_, x);
    Result result;
    if (operators_->starts_aggregated) {
      solve_aggregated(regions, rule, x, start, result);
    } else if (!solve_on_tiles(regions, rule, x, start, result)) {
      solve_aggregated(regions, rule, x, Start::warm, result);
    }
    result.imbalance = rule.imbalance();
    if (!result.converged()) result.diagnosis = diagnose(result, options_, rule.symptoms());
    return result;
  }

  void copy_active(const Array<const double>& from, const CellField& to) const override {
    a().rescale(from.data(), 1, to.data());
  }

  Norms norms(const Array<const double>& values) const override { return a().norms(values.data()); }

  void apply(const CellField& p, const CellField& out) const override {
    fill(out, 0.0);
    a().true_residual(p, out, -1, leaf_field(out.data(), operators_->hierarchy.grid()));
  }

  void precondition(const Array<const double>& b, const CellField& out) override {
    const double norm = a().norms(b.data()).two;
    if (!(norm > 0)) return;
    if (operators_->starts_aggregated) {
      const auto cycle = [&](auto u, auto r) { operators_->aggregation->apply(u, r, true); };
      iteration<double>(a().grid()).apply_once(a(), cycle, b, norm, out);
    } else if (operators_->multigrid) {
      const auto cycle = [&](auto u, auto r) { operators_->multigrid->apply(u, r, Pace::careful); };
      iteration<Real>(a().grid()).apply_once(a(), cycle, b, norm, out);
    } else {
      copy_active(b, out);
    }
  }

  void divergence(const Discretization& discrete, const FaceField& velocity,
                  const CellField& out) const override {
    a().for_leaves(
        "octomg::divergence",
        kernels::Divergence<Real>{a().matrix(), discrete.cuts.view(), discrete.grid.view().sizes,
                                  velocity.data(), leaf_field(out.data(), discrete.grid)});
  }

  void subtract_gradient(const Discretization& discrete, const CellField& p,
                         const FaceField& velocity) const override {
    a().for_leaves("octomg::gradient",
                   kernels::SubtractGradient<Real>{a().matrix(), discrete.cuts.view(),
                                                   discrete.grid.view().sizes, a().with_means(p),
                                                   velocity.data(), a().unit()});
  }

  MatrixRows assemble() const override {
    if (!a().grid().share().is_whole())
      throw InputError(
          "a matrix can be assembled on one rank only; Solver::apply multiplies by it");
    return RowAssembler<Real>(operators_->hierarchy, options_.junction).assemble();
  }

 private:
  struct Operators {
    Operators(const Discretization& discrete, const Options& options)
        : hierarchy(discrete,
                    {options.preconditioner == Preconditioner::geometric, options.uniform_tiles,
                     launch_of(options), unit_for(discrete), must_aggregate(discrete, options)}),
          leaves(hierarchy, options),
          starts_aggregated(must_aggregate(discrete, options) ||
                            (may_aggregate(options) && !has_bridges(discrete.grid) &&
                             !Splitting<Real>::pays(hierarchy))) {
      if (starts_aggregated) {
        aggregation.emplace(hierarchy, options);
      } else if (options.preconditioner != Preconditioner::none) {
        multigrid.emplace(hierarchy, options);
      }
    }

    Hierarchy<Real> hierarchy;
    LeafOperator<Real> leaves;
    bool starts_aggregated;
    std::optional<Multigrid<Real>> multigrid;
    std::optional<AggregationCycle<Real, double>> aggregation;
  };

  const LeafOperator<Real>& a() const { return operators_->leaves; }

  template <class T>
  const ConjugateGradients<Real, T>& iteration(const Grid& grid) {
    if constexpr (std::is_same_v<T, double>) {
      return precise_ ? *precise_ : precise_.emplace(grid, options_);
    } else {
      return plain_ ? *plain_ : plain_.emplace(grid, options_);
    }
  }

  void reserve_vectors(const Operators& operators) {
    const Grid& grid = operators.hierarchy.grid();
    if (operators.starts_aggregated) iteration<double>(grid);
    if (!operators.starts_aggregated) iteration<Real>(grid);
  }

  /// Next to cuts and junctions the best step is not 1. Where boundary values make up b, that step
  /// gains little in the residual but much in the fluxes.
  Pace first_pace(const StoppingRule<Real>& rule) const {
    if (!has_sawtooth(options_)) return Pace::careful;
    const bool is_plain =
        a().is_all_stencils() && operators_->hierarchy.is_plain() && rule.is_driven_by_sources();
    return is_plain ? Pace::plain : Pace::fast;
  }

  /// Returns false if aggregation should go on from x. Each solve finds that out afresh, so that
  /// its result does not depend on earlier ones.
  bool solve_on_tiles(const Regions& regions, StoppingRule<Real>& rule, const CellField& x,
                      Start start, Result& result) {
    LinearSystem<Real, Real> system{a(), regions, {}, first_pace(rule), may_aggregate(options_)};
    if (const auto& multigrid = operators_->multigrid)
      system.precondition = [&](auto u, auto b, Pace pace) { multigrid->apply(u, b, pace); };
    if (!iteration<Real>(a().grid()).solve(system, rule, x, start, result)) return false;
    return !system.has_fallback || result.status != Status::stagnated ||
           options_.precision != Precision::mixed || rule.symptoms().explain(result.residual);
  }

  void solve_aggregated(const Regions& regions, StoppingRule<Real>& rule, const CellField& x,
                        Start start, Result& result) {
    auto& cycle = operators_->aggregation;
    if (!cycle) cycle.emplace(operators_->hierarchy, options_);
    rule.leave_flux_margin();
    const auto precondition = [&](auto u, auto b, Pace /*pace*/) { cycle->apply(u, b, true); };
    iteration<double>(a().grid())
        .solve({a(), regions, precondition, Pace::careful, false}, rule, x, start, result);
    result.aggregated = true;
  }

  Options options_;
  std::unique_ptr<Operators> operators_;
  std::optional<ConjugateGradients<Real, Real>> plain_;  ///< unused if Real is double
  std::optional<ConjugateGradients<Real, double>> precise_;
};

}  // namespace

std::unique_ptr<Engine> Engine::make(const Discretization& discrete, const Options& options) {
  if (options.precision == Precision::double_)
    return std::make_unique<EngineIn<double>>(discrete, options);
  return std::make_unique<EngineIn<float>>(discrete, options);
}

}  // namespace octomg::detail
