#include "octomg/solver/detail/conjugate_gradients.hpp"

namespace octomg::detail {

template <class Real, class T>
ConjugateGradients<Real, T>::ConjugateGradients(const Grid& grid, const Options& options)
    : grid_(grid),
      options_(options),
      is_single_(options.precision == Precision::single && std::is_same_v<T, float>),
      r_("r", grid.cell_count(), inner_cell_count(grid)),
      z_("z", grid.cell_count(), inner_cell_count(grid)),
      spare_("p", grid.cell_count()),
      q_("q", grid.cell_count()),
      p_means_(filled<T>("p_inner", junction_cell_count(grid))),
      single_x_(filled<float>("x", is_single_ ? grid.cell_count() : 0)),
      products_(filled<Products>("dot_products", 1)) {}

template <class Real, class T>
void ConjugateGradients<Real, T>::clear() const {
  r_.clear();
  z_.clear();
  spare_.clear();
  q_.clear();
  fill(p_means_, T{0});
}

/// The paper's Algorithm 1.
template <class Real, class T>
bool ConjugateGradients<Real, T>::solve(const LinearSystem<Real, T>& system,
                                        StoppingRule<Real>& rule, const CellField& x, Start start,
                                        Result& result) const {
  const LeafOperator<Real>& a = system.a;
  if (is_single_) fill(single_x_, 0.0F);
  Vectors v{r_.field(), z_.field(), {nullptr, p_means_.data(), grid_.tile_count()}, {}};
  std::optional<Status> status = rule.begin(v.r, start, is_single_);
  Pace pace = system.first_pace;
  bool gives_up = false;
  bool has_direction = false;
  for (int step = 0; !status && !gives_up && result.iterations < options_.max_iterations; ++step) {
    pace = next_pace(pace, result.history);
    const bool conjugates = has_direction && pace != Pace::fast && options_.krylov != Krylov::none;
    if (conjugates && v.z.leaves == v.p.leaves)
      v.z.leaves = v.p.leaves == z_.leaves.data() ? spare_.data() : z_.leaves.data();
    precondition(system, v, pace);
    const std::optional<ResidualSums> recurrence =
        pace == Pace::plain ? correct(a, v, x, rule)
                            : search(a, v, x, beta(a, v, conjugates, step), step, rule);
    has_direction = pace != Pace::plain;

    if (!recurrence) rule.replace_residual(v.r);
    result.history.push_back(recurrence ? rule.relative(*recurrence) : rule.residual());
    ++result.iterations;
    status = rule.judge(v.r, recurrence);
    gives_up = !status && system.has_fallback && result.iterations < options_.max_iterations &&
               is_too_slow(result.history, rule.is_near_its_aim(result.history.back()),
                           a.has_free_sides());
    if (options_.on_iteration) options_.on_iteration(result.iterations, result.history.back());
    grid_.ranks().check_in();  // that may have thrown
  }

  if (is_single_) {
    a.for_leaves("octomg::widen", kernels::AddScaled<float>{leaf_field(x.data(), grid_),
                                                            leaf_field(single_x_.data(), grid_),
                                                            1 / rule.x_scale()});
  }
  system.regions.remove_mean(x);
  if (gives_up) return false;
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
                                                                const Vectors& v, bool conjugates,
                                                                int iteration) const {
  Products* const products = products_.data();
  if (options_.krylov == Krylov::pcg) a.dot(v.r, v.z, &products->rz[iteration % 2]);
  if (!conjugates) return std::nullopt;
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
template <class F>
auto ConjugateGradients<Real, T>::with_solution(const CellField& x, const StoppingRule<Real>& rule,
                                                const F& f) const {
  if constexpr (std::is_same_v<T, float>) {
    if (is_single_) return f(leaf_field(single_x_.data(), grid_), 1.0);
  }
  return f(leaf_field(x.data(), grid_), 1 / rule.x_scale());
}

template <class Real, class T>
std::optional<ResidualSums> ConjugateGradients<Real, T>::correct(
    const LeafOperator<Real>& a, const Vectors& v, const CellField& x,
    const StoppingRule<Real>& rule) const {
  return with_solution(x, rule, [&](auto solution, double unscale) -> std::optional<ResidualSums> {
    if constexpr (std::is_same_v<T, Real>) {
      if (!rule.expects_a_check()) return a.correct(solution, unscale, v.z, v.r);
    }
    using Add = kernels::AddScaled<T, std::decay_t<decltype(*solution.leaves)>>;
    a.for_leaves("octomg::add_correction", Add{solution, v.z, unscale});
    return std::nullopt;
  });
}

template <class Real, class T>
ResidualSums ConjugateGradients<Real, T>::search(const LeafOperator<Real>& a, Vectors& v,
                                                 const CellField& x,
                                                 std::optional<kernels::Ratio> ratio, int iteration,
                                                 const StoppingRule<Real>& rule) const {
  if (ratio) {
    a.for_leaves("octomg::new_direction", kernels::NewDirection<T>{v.z, v.p, *ratio});
  } else {
    v.p.leaves = v.z.leaves;
  }
  v.q = leaf_field(q_.data(), grid_);
  a.apply(v.p, v.r, v.q, &products_.data()->pq_rp);
  return with_solution(x, rule, [&](auto solution, double unscale) {
    using Advance = kernels::Advance<T, std::decay_t<decltype(*solution.leaves)>>;
    const kernels::Sums<double> total = a.sums_after(
        "octomg::advance", Advance{solution, v.r, v.p, v.q, alpha(iteration), unscale, a.sums()});
    return ResidualSums{std::sqrt(total.first), total.second};
  });
}

template class ConjugateGradients<float, float>;
template class ConjugateGradients<float, double>;
template class ConjugateGradients<double, double>;

}  // namespace octomg::detail
