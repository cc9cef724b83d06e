#include "octomg/solver/detail/conjugate_gradients.hpp"

#include "octomg/solver/detail/convergence.hpp"
#include "octomg/solver/detail/sawtooth.hpp"

namespace octomg::detail {

template <class Real>
ConjugateGradients<Real>::ConjugateGradients(const Grid& grid, const Options& options)
    : grid_(grid),
      options_(options),
      r_("r", grid.cell_count(), inner_cell_count(grid)),
      z_("z", grid.cell_count(), inner_cell_count(grid)),
      p_("p", grid.cell_count(), junction_cell_count(grid)),
      q_("q", grid.cell_count(), 0),
      single_x_(filled<float>("x", options.precision == Precision::single ? grid.cell_count() : 0)),
      products_(filled<Products>("dot_products", 1)) {}

template <class Real>
void ConjugateGradients<Real>::clear() const {
  for (const Buffer<Real>* buffer : {&r_, &z_, &p_, &q_}) buffer->clear();
}

/// The paper's Algorithm 1. r, z, p and q are scaled so that b's entries are about 1, which keeps
/// single precision clear of overflow and underflow whatever the problem's units.
template <class Real>
Result ConjugateGradients<Real>::solve(const LinearSystem<Real>& system,
                                       const Array<const double>& b, double b_norm,
                                       const CellField& x, Start start) const {
  const LeafOperator<Real>& a = system.a;
  const bool single = options_.precision == Precision::single;
  const double unit = std::sqrt(static_cast<double>(grid_.cell_count()));
  const double scale = unit / b_norm;
  const auto true_residual = [&] { return a.true_residual(x, b, scale, r_.field()) / unit; };

  Result result;
  result.residual =
      start == Start::warm ? true_residual() : a.rescale(b.data(), scale, r_.leaves.data()) / unit;
  if (single) fill(single_x_, 0.0F);
  Convergence convergence(options_, result.residual);
  std::optional<Status> status = convergence.after_true_residual(result.residual, result.residual);
  bool residual_is_current = true;

  Vectors v{r_.field(), z_.field(), p_.field(), q_.field()};
  Pace pace = has_sawtooth(options_) ? Pace::fast : Pace::careful;
  while (!status && result.iterations < options_.max_iterations) {
    pace = next_pace(pace, result.history);
    precondition(system, v, pace);
    if (const auto ratio = beta(a, v, pace, result.iterations)) {
      a.for_leaves("octomg::new_direction", kernels::NewDirection<Real>{v.z, v.p, *ratio});
    } else {
      std::swap(v.p.leaves, v.z.leaves);  // p = z
    }
    a.apply(v.p, v.r, v.q, &products_.data()->pq_rp);
    const double recurrence = advance(a, v, x, alpha(result.iterations), scale) / unit;

    result.history.push_back(recurrence);
    ++result.iterations;
    status = convergence.after_recurrence(recurrence);
    residual_is_current = !status && convergence.needs_true_residual(recurrence);
    if (residual_is_current) {
      result.residual = true_residual();
      status = convergence.after_true_residual(recurrence, result.residual);
    }
    if (options_.on_iteration) options_.on_iteration(result.iterations, recurrence);
  }

  if (single) {
    a.for_leaves("octomg::widen",
                 kernels::AddScaled<float>{leaf_field(x.data(), grid_),
                                           leaf_field(single_x_.data(), grid_), 1 / scale});
  }
  system.regions.remove_mean(x);
  if (!residual_is_current || system.regions.any_singular()) result.residual = true_residual();
  result.status = status.value_or(Status::iteration_limit);
  if (!std::isfinite(result.residual)) result.status = Status::diverged;
  if (result.converged() && !single && result.residual > options_.tolerance)
    result.status = Status::stagnated;
  return result;
}

template <class Real>
void ConjugateGradients<Real>::precondition(const LinearSystem<Real>& system, const Vectors& v,
                                            Pace pace) const {
  // In the other precisions, replacing the residual clears what rounding adds outside the range.
  if (options_.precision == Precision::single) system.regions.make_compatible(v.r.leaves);
  if (system.preconditioner != nullptr) {
    system.preconditioner->apply(v.z, v.r, pace);
  } else {
    system.a.for_leaves("octomg::new_direction", kernels::NewDirection<Real>{v.r, v.z, {0}});
  }
}

template <class Real>
std::optional<kernels::Ratio> ConjugateGradients<Real>::beta(const LeafOperator<Real>& a,
                                                             const Vectors& v, Pace pace,
                                                             int iteration) const {
  Products* const products = products_.data();
  if (options_.krylov == Krylov::pcg) a.dot(v.r, v.z, &products->rz[iteration % 2]);
  if (iteration == 0 || pace == Pace::fast || options_.krylov == Krylov::none) return std::nullopt;
  if (options_.krylov == Krylov::pcg)
    return kernels::Ratio{1, &products->rz[iteration % 2].first,
                          &products->rz[1 - iteration % 2].first};
  a.dot(v.z, v.q, &products->zq);
  return kernels::Ratio{-1, &products->zq.first, &products->pq_rp.first};
}

template <class Real>
kernels::Ratio ConjugateGradients<Real>::alpha(int iteration) const {
  const Products* const products = products_.data();
  if (options_.krylov == Krylov::none) return {1};
  const bool flexible = options_.krylov == Krylov::fcg;
  return {1, flexible ? &products->pq_rp.second : &products->rz[iteration % 2].first,
          &products->pq_rp.first};
}

template <class Real>
double ConjugateGradients<Real>::advance(const LeafOperator<Real>& a, const Vectors& v,
                                         const CellField& x, kernels::Ratio step,
                                         double scale) const {
  const auto into = [&](auto* solution, double unscale) {
    using Solution = std::remove_pointer_t<decltype(solution)>;
    return a.norm_after("octomg::advance",
                        kernels::Advance<Real, Solution>{leaf_field(solution, grid_), v.r, v.p, v.q,
                                                         step, unscale, a.sums()});
  };
  if constexpr (std::is_same_v<Real, float>) {
    if (options_.precision == Precision::single) return into(single_x_.data(), 1);
  }
  return into(x.data(), 1 / scale);
}

template class ConjugateGradients<float>;
template class ConjugateGradients<double>;

}  // namespace octomg::detail
