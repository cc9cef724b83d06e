#include "octomg/core/detail/enclose.hpp"

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {
namespace {

/// A distance is read only this many half diagonals out, so what is known of a far box is its sign.
constexpr double enclosing_reach = 2;

void enclose_by_values(const Function& f, const Array<const Box>& boxes,
                       const Array<Enclosure>& results) {
  const int samples = has_sure_bounds(f) ? 1 : 7;
  const double slope = f.constant() ? 0 : 1;
  const auto points = uninitialized<Vec3>("points", samples * length(boxes));
  const auto values = uninitialized<double>("values", length(points));
  double widest = 0;
  Kokkos::parallel_reduce(
      "octomg::place_in_boxes", kernels::Range(0, length(points)),
      KOKKOS_LAMBDA(Index n, double& most) {
        const Box& box = boxes(n / samples);
        const int side = static_cast<int>(n % samples) - 1;
        points(n) = side < 0 ? box.centre()
                             : box.centre().with(side / 2,
                                                 (side % 2 == 0 ? box.lower : box.upper)[side / 2]);
        most = kernels::greater(most, norm(box.half()));
      },
      Kokkos::Max<double>(widest));
  f.evaluate(points, values, f.is_distance() ? enclosing_reach * widest : Function::unlimited);
  Kokkos::parallel_for(
      "octomg::enclose_values", kernels::Range(0, length(boxes)), KOKKOS_LAMBDA(Index n) {
        const double* const at = &values(n * samples);
        double radius = samples == 1 ? slope * norm(boxes(n).half()) : 0;
        for (int k = 1; k < samples; ++k) radius += fabs(at[k] - at[0]) * 0.75;
        results(n) = kernels::is_finite(at[0] + radius)
                         ? Enclosure{at[0] - radius, at[0] + radius, 0,
                                     radius > 0 ? all_axes : std::uint8_t{0}, 0}
                         : Enclosure{};
      });
}

}  // namespace

void enclose(const Function& f, const Array<const Box>& boxes, const Array<Enclosure>& results) {
  if (boxes.size() == 0) return;
  if (f.enclosure()) return f.enclosure()(boxes, results);
  enclose_by_values(f, boxes, results);
}

std::vector<Enclosure> enclose(const Function& f, const std::vector<Box>& boxes) {
  const auto results = uninitialized<Enclosure>("enclosures", length(boxes));
  enclose(f, to_device("boxes", boxes), results);
  return to_host(results);
}

std::vector<double> unchecked_values(const Function& f, const std::vector<Vec3>& points,
                                     double reach) {
  std::vector<double> values(points.size(), f.constant().value_or(0));
  if (f.constant() || points.empty()) return values;
  const auto on_device = uninitialized<double>("values", length(points));
  f.evaluate(to_device("points", points), on_device, reach);
  download(on_device, values);
  return values;
}

}  // namespace octomg::detail
