// What the parts of the module _core share. The package's Python files are its only users.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "octomg/case/commands.hpp"
#include "octomg/octomg.hpp"
#include "worker.hpp"

namespace octomg::python {

namespace nb = nanobind;

using Point = std::array<double, 3>;
template <class T>
using Block = nb::ndarray<T, nb::ndim<3>, nb::device::cpu>;
template <class T>
using Packed = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

inline Vec3 vec3(const Point& a) { return {a[0], a[1], a[2]}; }

template <class T>
PlainArray<T> plain(const Block<T>& a) {
  const auto count = [&](int axis) { return static_cast<int>(a.shape(axis)); };
  return {a.data(), {count(0), count(1), count(2)}, {a.stride(0), a.stride(1), a.stride(2)}};
}

inline std::vector<Vec3> points_of(const Packed<const double>& rows) {
  std::vector<Vec3> points(rows.size() / 3);
  for (std::size_t n = 0; n < points.size(); ++n)
    points[n] = {rows.data()[3 * n], rows.data()[3 * n + 1], rows.data()[3 * n + 2]};
  return points;
}

/// Numbers on the host. NumPy takes them over without a copy.
struct Values {
  std::vector<double> all;
};

inline Values values_of(const std::vector<Vec3>& vectors) {
  Values values;
  values.all.reserve(3 * vectors.size());
  for (const Vec3& v : vectors) values.all.insert(values.all.end(), {v.x, v.y, v.z});
  return values;
}

/// A domain of which the caller's arrays are one rank's piece, or the whole.
struct PieceDomain : Domain {
  Pieces pieces;
  std::exception_ptr last_failure{};  ///< that the ranks agreed on, and Python has seen
};

/// Hears of each iteration, with its residual.
using Progress = std::optional<std::function<void(int, double)>>;

/// From the text of a [solver] table. Each iteration checks for Ctrl-C and calls `progress`.
Options options_of(const std::string& table, const Progress& progress);

void bind_problems(nb::module_& m);
void bind_pieces(nb::module_& m);
void bind_solvers(nb::module_& m);
void bind_commands(nb::module_& m);

}  // namespace octomg::python

namespace nanobind::detail {

template <>
struct type_caster<octomg::python::Values> {
  NB_TYPE_CASTER(octomg::python::Values, const_name("numpy.ndarray"))

  static handle from_cpp(Value values, rv_policy /*policy*/, cleanup_list* /*cleanup*/) noexcept {
    auto* const kept = new (std::nothrow) std::vector<double>(std::move(values.all));
    if (kept == nullptr) return PyErr_NoMemory();
    const capsule owner(kept,
                        [](void* all) noexcept { delete static_cast<std::vector<double>*>(all); });
    return ndarray<numpy, double>(kept->data(), {kept->size()}, owner).cast().release();
  }
};

}  // namespace nanobind::detail
