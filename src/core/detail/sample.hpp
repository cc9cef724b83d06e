// Evaluates a Function at many points, a batch at a time, and checks the values.
#pragma once

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/function.hpp"

namespace octomg::detail {

enum class Allowed { finite, non_negative, positive };

[[noreturn]] void reject(const Function& function, double value, Vec3 point, Allowed allowed);

/// Throws if one of a function's values at these points is not finite.
void require_finite(const Function& function, const Array<const Vec3>& points,
                    const Array<const double>& values);

/// Names a function by what it is used for, unless its maker has named it.
Function with_role(const Function& function, const std::string& role);

/// A whole number of 9³ lattices that stays in cache on a CPU, or fills a GPU.
constexpr Index batch_points = Index{729} * (kernels::on_host ? 64 : 4096);

OCTOMG_INLINE bool is_allowed(double value, Allowed allowed) {
  return kernels::is_finite(value) && (allowed == Allowed::finite || value > 0 ||
                                       (allowed == Allowed::non_negative && value == 0));
}

template <class PointOf>
void place_points(Index first, const PointOf& point_of, const Array<Vec3>& points) {
  Kokkos::parallel_for(
      "octomg::place_points", kernels::Range(0, length(points)),
      KOKKOS_LAMBDA(Index n) { points(n) = point_of(first + n); });
}

/// Calls use(n, f(point_of(n))) for n in [0, count). `use` returns whether it needed the value:
/// a function may be singular inside a solid. The host waits once, at the end, to learn of that.
template <class PointOf, class Use>
void sample(const Function& f, Index count, const PointOf& point_of, const Use& use,
            Allowed allowed = Allowed::finite, double reach = Function::unlimited) {
  constexpr Index batch = batch_points / 512 * 512;  // whole tiles, if the points are cells
  const double constant = f.constant().value_or(0);
  const bool varies = !f.constant();
  const bool may_fail = count > 0 && (varies || !is_allowed(constant, allowed));
  const auto points = uninitialized<Vec3>("points", may_fail ? kernels::lesser(count, batch) : 0);
  const auto values = uninitialized<double>("values", length(points));
  const auto first_bad = filled<Index>("first_bad", may_fail ? 1 : 0, count);

  const auto evaluate = [&](Index first, Index last) {
    place_points(first, point_of, first_of(points, last - first));
    f.evaluate(first_of(points, last - first), first_of(values, last - first), reach);
  };
  for (Index first = 0; first < count; first += batch) {
    const Index last = kernels::lesser(first + batch, count);
    if (varies) evaluate(first, last);
    Kokkos::parallel_for(
        "octomg::use_values", kernels::Range(first, last), KOKKOS_LAMBDA(Index n) {
          const double value = varies ? values(n - first) : constant;
          if (use(n, value) && !is_allowed(value, allowed))
            Kokkos::atomic_fetch_min(first_bad.data(), n);
        });
  }
  const Index bad = may_fail ? to_host(first_bad)[0] : count;
  if (bad == count) return;
  const Index first = bad - bad % batch;
  evaluate(first, kernels::lesser(first + batch, count));
  reject(f, to_host(values)[bad - first], to_host(points)[bad - first], allowed);
}

}  // namespace octomg::detail
