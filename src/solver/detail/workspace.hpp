// Storage for the solver's vectors.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/grid/grid.hpp"
#include "octomg/kernels/forms/launch.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::detail {

/// A vector on the leaves, and where needed on the inner tiles.
template <class T>
struct Buffer {
  Array<T> leaves, inner;

  Buffer() = default;
  Buffer(const std::string& name, Index leaf_cells, Index inner_cells)
      : leaves(filled<T>(name, leaf_cells)), inner(filled<T>(name + "_inner", inner_cells)) {}

  kernels::TileField<T> field() const {
    return {leaves.data(), inner.data(), static_cast<int>(leaves.size() / kernels::tile_cells)};
  }
  void clear() const {
    fill(leaves, T{0});
    fill(inner, T{0});
  }
};

/// A vector that many solves never need. On the host it takes no memory until one does.
template <class T>
class ZeroedOnUse {
 public:
  ZeroedOnUse(const std::string& name, Index count) : values_(uninitialized<T>(name, count)) {}

  T* data() const {
    if (!std::exchange(is_in_use_, true)) fill(values_, T{0});
    return values_.data();
  }
  void clear() const { is_in_use_ = false; }

 private:
  Array<T> values_;
  mutable bool is_in_use_ = false;
};

inline Index inner_cell_count(const Grid& grid) {
  return Index{grid.tree().tile_count() - grid.tile_count()} * kernels::tile_cells;
}

/// The operator reads inner cells only across T-junctions.
inline Index junction_cell_count(const Grid& grid) {
  return grid.levels() > 0 ? inner_cell_count(grid) : 0;
}

template <class T>
kernels::TileField<T> leaf_field(T* values, const Grid& grid) {
  return {values, nullptr, grid.tile_count()};
}

inline kernels::Launch launch_of(const Options& options) {
  return {kernels::on_host && options.form == KernelForm::automatic, options.team_size,
          options.vector_length};
}

}  // namespace octomg::detail
