// Copies between plain arrays and fields. They run on the host, where the arrays are.
#include <algorithm>
#include <atomic>

#include "octomg/arrays/detail/cell_lookup.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg {
namespace {

using detail::cell_items;
using detail::component;
using detail::fitted;
using detail::one_more_along;

/// Calls f(value in the field, entry of the array) for the cells, or for the faces of an axis.
/// With `once`, a face that two tiles hold comes from the upper one alone.
template <class T, class Value, class F>
void for_entries(const Grid& grid, const char* name, PlainArray<T> given, int axis, bool once,
                 Value* field, const F& f) {
  if (grid.levels() > 0)
    throw InputError(detail::text(name, " is a plain array, but the grid is refined"));
  const Int3 cells = grid.domain().cells;
  const PlainArray<T> array = fitted(name, given, one_more_along(cells, axis));
  struct Entry {
    Index offset;
    int index;
    Int3 at;
  };
  const Int3 size = one_more_along({8, 8, 8}, axis);
  std::vector<Entry> entries;
  for (int n = 0; n < size.x * size.y * size.z; ++n) {
    const Int3 at{n % size.x, n / size.x % size.y, n / (size.x * size.y)};
    entries.push_back({at.x * array.stride.x + at.y * array.stride.y + at.z * array.stride.z,
                       axis == cell_items ? kernels::cell_index(at) : kernels::face_index(axis, at),
                       at});
  }
  // In the array's order: its strides are often powers of two, so a line does not stay in cache.
  std::stable_sort(entries.begin(), entries.end(),
                   [](const Entry& a, const Entry& b) { return a.offset < b.offset; });
  const std::vector<kernels::TileNode>& nodes = grid.tree().nodes;
  std::vector<std::pair<T*, int>> tiles;
  tiles.reserve(grid.tile_count());
  for (int tile = 0; tile < grid.tile_count(); ++tile)
    tiles.emplace_back(detail::address_in(array, nodes[tile].at * 8), tile);
  std::sort(tiles.begin(), tiles.end());
  Kokkos::parallel_for(
      "octomg::copy_array", kernels::HostRange(0, grid.tile_count()), [&](Index place) {
        const auto [start, tile] = tiles[place];
        Int3 end = cells - nodes[tile].at * 8;
        if (axis != cell_items) end = end.with(axis, once && end[axis] > 8 ? 8 : end[axis] + 1);
        const Index per_tile = axis == cell_items ? kernels::tile_cells : kernels::tile_faces;
        Value* const own = field + tile * per_tile;
        if (end.x < size.x || end.y < size.y || end.z < size.z) {
          for (const Entry& entry : entries) {
            if (entry.at.x < end.x && entry.at.y < end.y && entry.at.z < end.z)
              f(own[entry.index], start[entry.offset]);
          }
          return;
        }
        // Neither side is read in an order that the CPU would foresee.
        const auto [next_start, next_tile] = tiles[std::min(place + 1, detail::length(tiles) - 1)];
        const Value* const next = field + next_tile * per_tile;
        const Entry* const all = entries.data();
        for (Index line = 0, count = detail::length(entries); line < count; line += 8) {
          __builtin_prefetch(next + line);
          __builtin_prefetch(next_start + all[line + 7].offset);
          for (Index n = line; n < line + 8; ++n) f(own[all[n].index], start[all[n].offset]);
        }
      });
}

/// Calls use(the values on the host), and copies them back if they may have changed.
template <class T, class Use>
void on_the_host(const Array<T>& field, const Use& use) {
  if constexpr (kernels::on_host) {
    use(field.data());
  } else {
    auto values = detail::to_host(field);
    use(values.data());
    if constexpr (!std::is_const_v<T>) detail::upload(values, field);
  }
}

}  // namespace

void copy_in(const Grid& grid, const char* name, PlainArray<const double> from,
             const CellField& to) {
  detail::require_size(name, to.size(), grid.cell_count(), "cells");
  on_the_host(to, [&](double* field) {
    for_entries(grid, name, from, cell_items, false, field,
                [](double& value, double entry) { value = entry; });
  });
}

void copy_out(const Grid& grid, const char* name, const Array<const double>& from,
              PlainArray<double> to) {
  detail::require_size(name, from.size(), grid.cell_count(), "cells");
  on_the_host(from, [&](const double* field) {
    for_entries(grid, name, to, cell_items, true, field,
                [](double value, double& entry) { entry = value; });
  });
}

void copy_in(const Grid& grid, const char* name, const StaggeredArrays<const double>& from,
             const FaceField& to) {
  detail::require_size(name, to.size(), grid.face_count(), "faces");
  on_the_host(to, [&](double* field) {
    for (int axis = 0; axis < 3; ++axis) {
      for_entries(grid, component(name, axis).c_str(), from[axis], axis, false, field,
                  [](double& value, double entry) { value = entry; });
    }
  });
}

void copy_out(const Grid& grid, const char* name, const Array<const double>& from,
              const StaggeredArrays<double>& to) {
  detail::require_size(name, from.size(), grid.face_count(), "faces");
  on_the_host(from, [&](const double* field) {
    for (int axis = 0; axis < 3; ++axis) {
      for_entries(grid, component(name, axis).c_str(), to[axis], axis, true, field,
                  [](double value, double& entry) { entry = value; });
    }
  });
}

FaceField face_weights_of(const Grid& grid, const StaggeredArrays<const double>& weights) {
  FaceField field = grid.face_field({1, 1, 1});  // the padding stays open
  copy_in(grid, "face_weights", weights, field);
  return field;
}

Array<const CellKind> cell_kinds_of(const Grid& grid, PlainArray<const int> kinds) {
  const auto field = detail::filled("cell_kinds", grid.cell_count(), CellKind::fluid);
  std::atomic<int> unknown{0};
  on_the_host(field, [&](CellKind* values) {
    for_entries(grid, "cell_kinds", kinds, cell_items, false, values,
                [&](CellKind& value, int kind) {
                  if (kind < 0 || kind > 2) unknown = kind;
                  value = static_cast<CellKind>(kind);
                });
  });
  detail::kind_numbered(unknown);
  return field;
}

}  // namespace octomg
