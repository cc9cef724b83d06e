// Plain arrays as Functions.
#include "octomg/arrays/detail/cell_lookup.hpp"
#include "octomg/arrays/detail/field_function.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg {
namespace {

struct InPackedArray {
  detail::CellBox box;
  Array<const double> values;

  OCTOMG_INLINE double at(Int3 cell) const { return values(box.index(cell)); }
};

struct InField {
  detail::CellBox box;
  GridView grid;
  Array<const double> values;
  double elsewhere;

  OCTOMG_INLINE double at(Int3 cell) const {
    const Index index =
        grid.cell_containing(box.lower + (to_vec3(cell) + Vec3{0.5, 0.5, 0.5}) / box.per_length);
    return index < 0 ? elsewhere : values(index);
  }
};

template <class Cells>
struct NearestValue {
  Cells cells;

  OCTOMG_INLINE double operator()(Vec3 point) const { return cells.at(cells.box.cell_at(point)); }
};

template <class Cells>
struct LinearValue {
  Cells cells;
  Triple<bool> periodic;

  struct Pair {
    int low, high;
    double share;  ///< of the second
  };

  OCTOMG_INLINE Pair pair_at(Vec3 point, int axis) const {
    const detail::CellBox& box = cells.box;
    const int count = box.shape[axis];
    const double at = (point[axis] - box.lower[axis]) * box.per_length - 0.5;
    if (count == 1) return {0, 0, 0};
    if (periodic[axis]) {
      const double below = floor(at);
      const int low = static_cast<int>(below - count * floor(below / count));
      return {low, (low + 1) % count, at - below};
    }
    const int low = static_cast<int>(kernels::clamped(at, 0.0, count - 2.0));
    return {low, low + 1, kernels::clamped(at - low, -0.5, 1.5)};
  }

  OCTOMG_INLINE double operator()(Vec3 point) const {
    const Pair x = pair_at(point, 0);
    const Pair y = pair_at(point, 1);
    const Pair z = pair_at(point, 2);
    const auto mixed = [](const Pair& pair, const auto& f) {
      const double low = f(pair.low);
      return low + pair.share * (f(pair.high) - low);
    };
    return mixed(x, [&](int i) {
      return mixed(y, [&](int j) { return mixed(z, [&](int k) { return cells.at({i, j, k}); }); });
    });
  }
};

/// Axes along which the array does not change are kept once.
InPackedArray packed(const Domain& domain, const char* name, PlainArray<const double> given) {
  const PlainArray<const double> array = detail::fitted(name, given, domain.cells);
  const auto count = [&](int axis) { return array.stride[axis] == 0 ? 1 : array.shape[axis]; };
  const detail::CellBox box(domain, {count(0), count(1), count(2)});
  std::vector<double> values(box.size());
  Kokkos::parallel_for(
      "octomg::pack_array", kernels::HostRange(0, Index{box.shape.x} * box.shape.y),
      [&](Index row) {
        const double* const from = detail::address_in(
            array, {static_cast<int>(row / box.shape.y), static_cast<int>(row % box.shape.y), 0});
        for (int z = 0; z < box.shape.z; ++z)
          values[row * box.shape.z + z] = from[z * array.stride.z];
      });
  return {box, detail::to_device("array_values", values)};
}

}  // namespace

Function cellwise(const Domain& domain, const char* name, PlainArray<const double> values) {
  const NearestValue<InPackedArray> lookup{packed(domain, name, values)};
  return (lookup.cells.box.size() == 1 ? Function(*values.data) : Function(lookup)).named(name);
}

Function interpolated(const Domain& domain, const char* name, PlainArray<const double> values) {
  const auto [x, y, z] = domain.periodic;
  return Function(LinearValue<InPackedArray>{packed(domain, name, values), {x, y, z}}).named(name);
}

Function detail::field_function(const Grid& grid, const CellField& field, bool is_linear) {
  grid.share().refresh(field.data());
  const GridView view = grid.view();
  double sum = 0;
  Kokkos::parallel_reduce(
      "octomg::sum_magnitudes", kernels::Range(0, length(field)),
      KOKKOS_LAMBDA(Index cell, double& total) {
        total += view.is_own(cell) && kernels::is_finite(field(cell)) ? fabs(field(cell)) : 0;
      },
      sum);
  const InField cells{{grid.domain(), grid.domain().cells},
                      view,
                      field,
                      grid.ranks().sum(sum) / static_cast<double>(grid.whole().cell_count())};
  const Function lookup = is_linear ? Function(LinearValue<InField>{cells, view.periodic})
                                    : Function(NearestValue<InField>{cells});
  return Function::from_batch(  // which keeps the grid alive
      [grid, lookup](const Array<const Vec3>& points, const Array<double>& values,
                     double /*reach*/) { lookup.evaluate(points, values); });
}

}  // namespace octomg
