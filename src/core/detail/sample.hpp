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

/// Calls use(n, f(point_of(n))) for n in [0, count). `use` returns whether it needed the value:
/// a function may be singular inside a solid.
template <class PointOf, class Use>
void sample(const Function& f, Index count, const PointOf& point_of, const Use& use,
            Allowed allowed = Allowed::finite, double reach = Function::unlimited) {
  const auto all_points = uninitialized<Vec3>("points", kernels::lesser(count, batch_points));
  const auto all_values = uninitialized<double>("values", length(all_points));
  const double constant = f.constant().value_or(0);
  const bool varies = !f.constant();
  for (Index first = 0; first < count; first += batch_points) {
    const kernels::Range range(0, kernels::lesser(batch_points, count - first));
    const auto points = first_of(all_points, range.end());
    const auto values = first_of(all_values, range.end());
    const auto place = KOKKOS_LAMBDA(Index n) { points(n) = point_of(first + n); };
    if (varies) {
      Kokkos::parallel_for("octomg::place_points", range, place);
      f.evaluate(points, values, reach);
    }
    Index bad = 0;
    Kokkos::parallel_reduce(
        "octomg::use_values", range,
        KOKKOS_LAMBDA(Index n, Index & least) {
          const double value = varies ? values(n) : constant;
          const bool good =
              kernels::is_finite(value) && (allowed == Allowed::finite || value > 0 ||
                                            (allowed == Allowed::non_negative && value == 0));
          if (use(first + n, value) && !good && n < least) least = n;
        },
        Kokkos::Min<Index>(bad));
    if (bad < range.end()) {
      Kokkos::parallel_for("octomg::place_points", range, place);
      reject(f, varies ? to_host(values)[bad] : constant, to_host(points)[bad], allowed);
    }
  }
}

}  // namespace octomg::detail
