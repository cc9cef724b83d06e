// The shapes of shapes.hpp that are made of others.
#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/operations.hpp"
#include "octomg/core/error.hpp"
#include "octomg/geometry/pose.hpp"
#include "octomg/geometry/shapes.hpp"

namespace octomg {
namespace {

using detail::Box;
using detail::Enclosure;
using detail::length;
using detail::Op;

OCTOMG_INLINE double combined(Op op, double a, double b) {
  return op == Op::negate ? -a : kernels::lesser(a, b);
}
OCTOMG_INLINE Enclosure combined(Op op, const Enclosure& a, const Enclosure& b) {
  if (op == Op::negate) return {-a.most, -a.least, a.roughness, a.axes, a.rough_axes};
  if (a.most <= b.least || b.most <= a.least) return a.most <= b.least ? a : b;
  Enclosure lower = a.or_else(b, 0, 0);
  lower.most = kernels::lesser(a.most, b.most);
  return lower;
}

/// into = op(into, other), for values or for enclosures.
template <class T>
void combine(Op op, const Array<T>& into, const Array<T>& other) {
  Kokkos::parallel_for(
      "octomg::combine_shapes", kernels::Range(0, length(into)),
      KOKKOS_LAMBDA(Index n) { into(n) = combined(op, into(n), other(n)); });
}

/// `whole` has what all the parts have: a bounded slope, or bounds.
Function with_promises(const Function& whole, const std::vector<Function>& parts,
                       Function::Enclose enclose) {
  const auto all = [&](const auto& holds) {
    return std::all_of(parts.begin(), parts.end(), holds);
  };
  const Function named = whole.named(parts[0].name());
  if (all([](const Function& part) { return part.is_distance(); })) return named.as_distance();
  return all(detail::has_sure_bounds) ? named.with_enclosure(std::move(enclose)) : named;
}

bool may_reach(const Function& shape, const Domain& domain) {
  if (!detail::has_sure_bounds(shape)) return true;
  const Vec3 step = (domain.upper - domain.lower) / 8;
  std::vector<Box> boxes;
  for (int n = 0; n < 512; ++n) {
    const Vec3 at = to_vec3({n % 8, n / 8 % 8, n / 64}) + Vec3{0.5, 0.5, 0.5};
    boxes.push_back(Box::around(domain.lower + Vec3{at.x * step.x, at.y * step.y, at.z * step.z},
                                step / 2 + Vec3{3, 3, 3} * domain.cell_size()));
  }
  const std::vector<Enclosure> bounds = detail::enclose(shape, boxes);
  return std::any_of(bounds.begin(), bounds.end(), [](const Enclosure& b) { return b.least <= 0; });
}

}  // namespace

Function inverted(const Function& shape) {
  const auto values_of = [shape](const Array<const Vec3>& points, const Array<double>& values,
                                 double reach) {
    shape.evaluate(points, values, reach);
    combine(Op::negate, values, values);
  };
  return with_promises(Function::from_batch(values_of), {shape},
                       [shape](const Array<const Box>& boxes, const Array<Enclosure>& results) {
                         detail::enclose(shape, boxes, results);
                         combine(Op::negate, results, results);
                       });
}

Function united(const std::vector<Function>& shapes) {
  if (shapes.empty()) throw InputError("united() needs at least one shape");
  if (shapes.size() == 1) return shapes[0];
  const auto values_of = [shapes](const Array<const Vec3>& points, const Array<double>& values,
                                  double reach) {
    const auto other = detail::uninitialized<double>("values", length(values));
    for (std::size_t n = 0; n < shapes.size(); ++n) {
      shapes[n].evaluate(points, n == 0 ? values : other, reach);
      if (n > 0) combine(Op::min, values, other);
    }
  };
  return with_promises(Function::from_batch(values_of), shapes,
                       [shapes](const Array<const Box>& boxes, const Array<Enclosure>& results) {
                         const auto other =
                             detail::uninitialized<Enclosure>("enclosures", length(boxes));
                         for (std::size_t n = 0; n < shapes.size(); ++n) {
                           detail::enclose(shapes[n], boxes, n == 0 ? results : other);
                           if (n > 0) combine(Op::min, results, other);
                         }
                       });
}

Function repeated(const Function& shape, const Domain& domain) {
  std::vector<Function> images{shape};
  const Vec3 period = domain.upper - domain.lower;
  for (int n = 0; n < 27; ++n) {
    const Int3 turns{n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
    const auto may_turn = [&](int axis) { return turns[axis] == 0 || domain.periodic[axis]; };
    if (turns == Int3{} || !may_turn(0) || !may_turn(1) || !may_turn(2)) continue;
    const Function image = placed(
        shape,
        Pose::from_degrees({}, {turns.x * period.x, turns.y * period.y, turns.z * period.z}));
    if (may_reach(image, domain)) images.push_back(image);
  }
  return united(images);
}

}  // namespace octomg
