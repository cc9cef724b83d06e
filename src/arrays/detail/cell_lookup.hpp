// Values on a box of cells, in C's order, as functors for kernels.
#pragma once

#include "octomg/arrays/plain_array.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg::detail {

struct CellBox {
  Int3 shape;  ///< 1 where one value stands for all
  Vec3 lower;
  double per_length;

  CellBox(const Domain& domain, Int3 counts)
      : shape(counts), lower(domain.lower), per_length(1 / domain.cell_size()) {}

  Index size() const { return Index{shape.x} * shape.y * shape.z; }
  OCTOMG_INLINE Index index(Int3 at) const {
    return (Index{at.x} * shape.y + at.y) * shape.z + at.z;
  }

  /// The nearest cell.
  OCTOMG_INLINE Int3 cell_at(Vec3 point) const {
    const auto along = [&](int axis) {
      return static_cast<int>(
          kernels::clamped((point[axis] - lower[axis]) * per_length, 0.0, shape[axis] - 1.0));
    };
    return {along(0), along(1), along(2)};
  }
};

constexpr int cell_items = -1;  ///< in the place of an axis

inline Int3 one_more_along(Int3 counts, int axis) {
  return axis == cell_items ? counts : counts.moved(axis, 1);
}

inline std::string component(const char* name, int axis) {
  return text(name, "'s ", "xyz"[axis], " component");
}

inline CellKind kind_numbered(int number) {
  if (number >= 0 && number <= 2) return static_cast<CellKind>(number);
  throw InputError(text("cell_kinds holds ", number,
                        "; expected 0 for fluid, 1 for solid or 2 for a fixed value"));
}

/// Checks its shape, and gives an axis of one entry a stride of 0.
template <class T>
PlainArray<T> fitted(const char* name, PlainArray<T> array, Int3 expected) {
  if (array.data == nullptr) throw InputError(text(name, " is a null pointer"));
  for (int axis = 0; axis < 3; ++axis) {
    if (array.shape[axis] == 1 && std::is_const_v<T>)
      array.stride = array.stride.with(axis, 0);
    else if (array.shape[axis] != expected[axis])
      throw InputError(text(name, " has the shape ", array.shape, "; expected ", expected));
  }
  return array;
}

template <class T>
T* address_in(const PlainArray<T>& array, Int3 at) {
  return array.data + at.x * array.stride.x + at.y * array.stride.y + at.z * array.stride.z;
}

}  // namespace octomg::detail
