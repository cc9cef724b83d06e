#include "octomg/core/function.hpp"

#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg {

Function Function::from_batch(Batch batch) {
  Function function;
  function.constant_.reset();
  function.batch_ = std::move(batch);
  return function;
}

Function Function::named(std::string name) const {
  Function copy = *this;
  copy.name_ = std::move(name);
  return copy;
}

Function Function::with_enclosure(Enclose enclose) const {
  Function copy = *this;
  copy.enclose_ = std::move(enclose);
  return copy;
}

Function Function::as_distance() const {
  Function copy = *this;
  copy.is_distance_ = true;
  return copy;
}

void Function::evaluate(const Array<const Vec3>& points, const Array<double>& values,
                        double reach) const {
  if (points.size() != values.size()) {
    throw InputError(detail::text("got ", points.size(), " points and room for ", values.size(),
                                  " values; expected as many of each"));
  }
  if (constant_) {
    detail::fill(values, *constant_);
  } else {
    batch_(points, values, reach);
  }
}

std::vector<double> Function::evaluate(const std::vector<Vec3>& points, double reach) const {
  std::vector<double> values = detail::unchecked_values(*this, points, reach);
  for (std::size_t n = 0; n < points.size(); ++n) {
    if (!std::isfinite(values[n]))
      detail::reject(*this, values[n], points[n], detail::Allowed::finite);
  }
  return values;
}

void detail::reject(const Function& function, double value, Vec3 point, Allowed allowed) {
  const std::array<const char*, 3> expected = {"a finite value", "a finite value of 0 or more",
                                               "a finite value above 0"};
  throw InputError(text(function.name().empty() ? "a function" : function.name(), " is ",
                        std::isnan(value) ? "not a number" : text(value), " at ", point,
                        "; expected ", expected.at(static_cast<std::size_t>(allowed))));
}

void detail::require_finite(const Function& function, const Array<const Vec3>& points,
                            const Array<const double>& values) {
  const double* const all = values.data();
  Index bad = 0;
  Kokkos::parallel_reduce(
      "octomg::check_values", kernels::Range(0, length(values)),
      KOKKOS_LAMBDA(Index n, Index & least) {
        if (!kernels::is_finite(all[n]) && n < least) least = n;
      },
      Kokkos::Min<Index>(bad));
  if (bad < length(values))
    reject(function, to_host(values)[bad], to_host(points)[bad], Allowed::finite);
}

Function detail::with_role(const Function& function, const std::string& role) {
  return function.name().empty() ? function.named(role) : function;
}

}  // namespace octomg
