// A copy of those tiles of a field that have links, so that they can be changed at little cost.
#pragma once

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

class LinkedCopy {
 public:
  LinkedCopy(const LinkTable& links, int leaf_count);

  /// Returns the copy, in the order of the links' tiles.
  double* take(const double* field) const;

  /// The field with the copy behind it, and by tile its place in those two.
  kernels::TileField<const double> with(const double* field) const {
    return {field, values_.data(), static_cast<int>(places_.size())};
  }
  const int* places() const { return places_.data(); }

 private:
  TileSet tiles_;
  Array<int> places_;
  Array<double> values_;
};

}  // namespace octomg::detail
