// A caller's own arrays, in host memory, and their way to and from the fields of a uniform grid.
#pragma once

#include <type_traits>

#include "octomg/geometry/cell_kind.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg {

/// Along an axis where its shape is 1, an array that is only read stands for every cell.
template <class T>
struct PlainArray {
  T* data = nullptr;     ///< the first entry that is not a ghost
  Int3 shape;            ///< without ghosts
  Triple<Index> stride;  ///< in entries

  template <class ReadOnly, class = std::enable_if_t<std::is_same_v<ReadOnly, const T>>>
  operator PlainArray<ReadOnly>() const {
    return {data, shape, stride};
  }
};

/// The normal component on the faces of each axis, which has one entry more along that axis.
template <class T>
using StaggeredArrays = std::array<PlainArray<T>, 3>;

// These throw InputError, with the name, if the shape is wrong or the grid is refined.
void copy_in(const Grid& grid, const char* name, PlainArray<const double> from,
             const CellField& to);
void copy_out(const Grid& grid, const char* name, const Array<const double>& from,
              PlainArray<double> to);
void copy_in(const Grid& grid, const char* name, const StaggeredArrays<const double>& from,
             const FaceField& to);
void copy_out(const Grid& grid, const char* name, const Array<const double>& from,
              const StaggeredArrays<double>& to);

/// For Problem::cell_kinds, from 0 for fluid, 1 for solid and 2 for a fixed value.
Array<const CellKind> cell_kinds_of(const Grid& grid, PlainArray<const int> kinds);

/// For Problem::face_weights.
FaceField face_weights_of(const Grid& grid, const StaggeredArrays<const double>& weights);

// These keep a copy of values at the centres of the domain's base cells.
/// Constant in each cell: for coefficients, and for values on a side.
Function cellwise(const Domain& domain, const char* name, PlainArray<const double> values);
/// Linear between the centres, and beyond them to the sides: for level sets.
Function interpolated(const Domain& domain, const char* name, PlainArray<const double> values);

}  // namespace octomg
