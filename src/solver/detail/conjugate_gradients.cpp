#include "octomg/solver/detail/conjugate_gradients.hpp"

namespace octomg::detail {

template <class Real, class T>
ConjugateGradients<Real, T>::ConjugateGradients(const Grid& grid, const Options& options)
    : grid_(grid),
      options_(options),
      is_single_(options.precision == Precision::single && std::is_same_v<T, float>),
      r_("r", grid.cell_count(), inner_cell_count(grid)),
      z_("z", grid.cell_count(), inner_cell_count(grid)),
      p_("p", grid.cell_count(), junction_cell_count(grid)),
      q_("q", grid.cell_count(), 0),
      single_x_(filled<float>("x", is_single_ ? grid.cell_count() : 0)),
      products_(filled<Products>("dot_products", 1)) {}

template <class Real, class T>
void ConjugateGradients<Real, T>::clear() const {
  for (const Buffer<T>* buffer : {&r_, &z_, &p_, &q_}) buffer->clear();
}

/// The paper's Algorithm 1.
template <class Real, class T>
bool ConjugateGradients<Real, T>::solve(const LinearSystem<Real, T>& system,
                                        StoppingRule<Real>& rule, const CellField& x, Start start,
                                        Result& result) const {
  const LeafOperator<Real>& a = system.a;
  if (is_single_) fill(single_x_, 0.0F);
  Vectors v{r_.field(), z_.field(), p_.field(), q_.field()};
  std::optional<Status> status = rule.begin(v.r, start, is_single_);
  Pace pace = system.first_pace;
  bool gives_up = false;
  for (int step = 0; !status && !gives_up && result.iterations < options_.max_iterations; ++step) {
    pace = next_pace(pace, result.history);
    precondition(system, v, pace);
    if (const auto ratio = beta(a, v, pace, step)) {
      a.for_leaves("octomg::new_direction", kernels::NewDirection<T>{v.z, v.p, *ratio});
    } else {
      std::swap(v.p.leaves, v.z.leaves);  // p = z
    }
    a.apply(v.p, v.r, v.q, &products_.data()->pq_rp);
    const ResidualSums recurrence = advance(a, v, x, alpha(step), rule.x_scale());

    result.history.push_back(rule.relative(recurrence));
    ++result.iterations;
    status = rule.judge(v.r, recurrence);
    gives_up = !status && system.has_fallback && result.iterations < options_.max_iterations &&
               is_too_slow(result.history, rule.is_near_its_aim(result.history.back()));
    if (options_.on_iteration) options_.on_iteration(result.iterations, result.history.back());
    grid_.ranks().check_in();  // that may have thrown
  }

  if (is_single_) {
    a.for_leaves("octomg::widen", kernels::AddScaled<float>{leaf_field(x.data(), grid_),
                                                            leaf_field(single_x_.data(), grid_),
                                                            1 / rule.x_scale()});
  }
  if (gives_up) return false;
  system.regions.remove_mean(x);
  if (!rule.is_current() || system.regions.any_singular()) rule.replace_residual(v.r);
  result.residual = rule.residual();
  result.status = status.value_or(Status::iteration_limit);
  if (!std::isfinite(result.residual)) result.status = Status::diverged;
  if (result.converged() && !is_single_ && result.residual > options_.tolerance)
    result.status = Status::stagnated;
  return true;
}

template <class Real, class T>
void ConjugateGradients<Real, T>::precondition(const LinearSystem<Real, T>& system,
                                               const Vectors& v, Pace pace) const {
  // In the other precisions, replacing the residual clears what rounding adds outside the range.
  if (is_single_) system.regions.make_compatible(v.r.leaves);
  if (system.precondition) {
    system.precondition(v.z, v.r, pace);
  } else {
    system.a.for_leaves("octomg::new_direction", kernels::NewDirection<T>{v.r, v.z, {0}});
  }
}

template <class Real, class T>
std::optional<kernels::Ratio> ConjugateGradients<Real, T>::beta(const LeafOperator<Real>& a,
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

template <class Real, class T>
kernels::Ratio ConjugateGradients<Real, T>::alpha(int iteration) const {
  const Products* const products = products_.data();
  if (options_.krylov == Krylov::none) return {1};
  const bool flexible = options_.krylov == Krylov::fcg;
  return {1, flexible ? &products->pq_rp.second : &products->rz[iteration % 2].first,
          &products->pq_rp.first};
}

template <class Real, class T>
ResidualSums ConjugateGradients<Real, T>::advance(const LeafOperator<Real>& a, const Vectors& v,
                                                  const CellField& x, kernels::Ratio step,
                                                  double x_scale) const {
  const auto into = [&](auto* solution, double unscale) {
    using Solution = std::remove_pointer_t<decltype(solution)>;
    const kernels::Sums<double> total = a.sums_after(
        "octomg::advance", kernels::Advance<T, Solution>{leaf_field(solution, grid_), v.r, v.p, v.q,
                                                         step, unscale, a.sums()});
    return ResidualSums{std::sqrt(total.first), total.second};
  };
  if constexpr (std::is_same_v<T, float>) {
    if (is_single_) return into(single_x_.data(), 1);
  }
  return into(x.data(), 1 / x_scale);
}

template class ConjugateGradients<float, float>;
template class ConjugateGradients<float, double>;
template class ConjugateGradients<double, double>;

}  // namespace octomg::detail
