// Functions of position: level sets, coefficients, sources and boundary values.
#pragma once

#include <array>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "octomg/core/detail/enclosure.hpp"

namespace octomg {

namespace detail {
template <class Functor>
struct EvaluateAtPoints {
  Functor functor;
  Array<const Vec3> points;
  Array<double> values;

  KOKKOS_FUNCTION void operator()(Index n) const { values(n) = functor(points(n)); }
};
}  // namespace detail

/// A constant, a device functor, or anything that evaluates a batch of points. Cheap to copy.
class Function {
 public:
  /// Fills `values` at `points`. A distance may stop at ±reach: nothing depends on more.
  using Batch = std::function<void(const Array<const Vec3>& points, const Array<double>& values,
                                   double reach)>;

  static constexpr double unlimited = std::numeric_limits<double>::infinity();

  Function(double constant = 0) : constant_(constant) {}

  /// From a functor `double(Vec3)` that runs in kernels, such as a KOKKOS_LAMBDA.
  template <class Functor,
            class = std::enable_if_t<std::is_invocable_r_v<double, const Functor&, Vec3>>>
  Function(const Functor& functor)
      : batch_([functor](const Array<const Vec3>& points, const Array<double>& values, double) {
          Kokkos::parallel_for("octomg::evaluate",
                               kernels::Range(0, static_cast<Index>(points.size())),
                               detail::EvaluateAtPoints<Functor>{functor, points, values});
        }) {}

  static Function from_batch(Batch batch);

  /// A copy that error messages call by this name.
  Function named(std::string name) const;

  /// A copy with the promise that its slope is at most 1, as that of a signed distance is. One
  /// value then stands for a whole tile that is far from the surface.
  Function as_distance() const;

  const std::string& name() const { return name_; }
  bool is_distance() const { return is_distance_; }
  std::optional<double> constant() const { return constant_; }

  void evaluate(const Array<const Vec3>& points, const Array<double>& values,
                double reach = unlimited) const;

  /// The same on host data. Throws InputError if a value is not finite.
  std::vector<double> evaluate(const std::vector<Vec3>& points, double reach = unlimited) const;

  // The rest is for the library's own use; see detail/enclose.hpp.
  using Enclose =
      std::function<void(const Array<const detail::Box>&, const Array<detail::Enclosure>&)>;
  Function with_enclosure(Enclose enclose) const;
  const Enclose& enclosure() const { return enclose_; }

 private:
  std::optional<double> constant_;
  Batch batch_;
  Enclose enclose_;
  std::string name_;
  bool is_distance_ = false;
};

using VectorFunction = std::array<Function, 3>;

}  // namespace octomg
