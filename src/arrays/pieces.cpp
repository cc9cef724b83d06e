#include "octomg/arrays/pieces.hpp"

#include "octomg/arrays/detail/cell_lookup.hpp"
#include "octomg/arrays/detail/field_function.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg {
namespace {

using detail::cell_items;
using detail::component;
using detail::one_more_along;
using detail::text;

Int3 lowest(Int3 a, Int3 b) { return {std::min(a.x, b.x), std::min(a.y, b.y), std::min(a.z, b.z)}; }
Int3 highest(Int3 a, Int3 b) {
  return {std::max(a.x, b.x), std::max(a.y, b.y), std::max(a.z, b.z)};
}
Index volume_of(Int3 count) { return Index{count.x} * count.y * count.z; }

Piece common(const Piece& a, const Piece& b) {
  const Int3 first = highest(a.first, b.first);
  return {first, highest(lowest(a.first + a.count, b.first + b.count) - first, {})};
}

template <class F>
void for_places(const Piece& box, const F& f) {
  for (int z = 0; z < box.count.z; ++z) {
    for (int y = 0; y < box.count.y; ++y) {
      for (int x = 0; x < box.count.x; ++x) f(box.first + Int3{x, y, z});
    }
  }
}

}  // namespace

/// What a piece and a tile have in common.
struct Pieces::Overlap {
  const Placed& placed;
  int tile_rank, local_tile;
  Piece box;
  Int3 corner;  ///< of the tile
  int axis;

  Index in_field(Int3 at) const {
    return axis == cell_items
               ? kernels::CellAt{local_tile, at - corner}.index()
               : Index{local_tile} * kernels::tile_faces + kernels::face_index(axis, at - corner);
  }
  template <class T>
  T& in_array(const PieceArrays<T>& arrays, Int3 at) const {
    return *detail::address_in(arrays[placed.number], at - placed.piece.first);
  }
};

Pieces::Pieces(const Grid& grid, const std::vector<Piece>& own) : grid_(grid), own_(own) {
  const Ranks& ranks = grid.ranks();
  ranks.together([&] {
    const Piece domain{{}, grid.domain().cells};
    std::vector<Placed> placed;
    for (const Piece& piece : own) {
      const bool fits = lowest(piece.first, {}) == Int3{} && lowest(piece.count, {}) == Int3{} &&
                        lowest(piece.count, domain.count - piece.first) == piece.count;
      if (!fits) {
        throw InputError(text("a piece of ", piece.count, " cells from ", piece.first,
                              " does not lie within the domain's ", domain.count));
      }
      placed.push_back({piece, ranks.rank(), static_cast<int>(placed.size())});
    }
    all_ = std::make_shared<std::vector<Placed>>(ranks.joined(placed));
    Index cells = 0;
    for (const Placed& other : *all_) {
      cells += volume_of(other.piece.count);
      for (const Placed& mine : placed) {
        const Piece both = common(mine.piece, other.piece);
        if ((mine.rank != other.rank || mine.number != other.number) && volume_of(both.count) > 0)
          throw InputError(text("two pieces hold the cell ", both.first, "; expected one"));
      }
    }
    if (cells < volume_of(domain.count))
      throw InputError(text("the pieces hold ", cells, " of the domain's ", volume_of(domain.count),
                            " cells; expected all"));
  });
}

template <class T>
PieceArrays<T> Pieces::fitted(const char* name, PieceArrays<T> arrays, int axis) const {
  if (grid_.levels() > 0)
    throw InputError(text(name, " is a plain array, but the grid is refined"));
  if (arrays.size() != own_.size())
    throw InputError(text(name, " has ", arrays.size(),
                          " arrays; expected one for each of this rank's ", own_.size(),
                          " pieces"));
  for (std::size_t n = 0; n < own_.size(); ++n) {
    if (volume_of(own_[n].count) > 0)
      arrays[n] = detail::fitted(name, arrays[n], one_more_along(own_[n].count, axis));
  }
  return arrays;
}

void Pieces::require_shapes(const char* name, const PieceArrays<double>& arrays, int axis) const {
  grid_.ranks().together([&] { fitted(name, arrays, axis); });
}

/// In one order on all ranks, and only those that concern this one. Of two tiles that share a face,
/// the upper comes later.
template <class F>
void Pieces::for_overlaps(int axis, const F& f) const {
  const GridView& whole = grid_.whole().view_on_host();
  const int rank = grid_.ranks().rank();
  for (const Placed& placed : *all_) {
    if (volume_of(placed.piece.count) == 0) continue;
    const Piece items{placed.piece.first, one_more_along(placed.piece.count, axis)};
    const Int3 first = items.first / 8;
    const Int3 last = lowest((items.first + items.count - Int3{1, 1, 1}) / 8,
                             grid_.domain().tiles() - Int3{1, 1, 1});
    for_places({first, last - first + Int3{1, 1, 1}}, [&](Int3 at) {
      const int tile = whole
                           .locate(whole.lower + (to_vec3(at * 8) + Vec3{0.5, 0.5, 0.5}) *
                                                     whole.sizes[whole.base_level])
                           .tile;
      const int owner = grid_.share().owner(tile);
      if (owner != rank && placed.rank != rank) return;
      f(Overlap{placed, owner, grid_.share().local_tile(tile),
                common(items, {at * 8, one_more_along({8, 8, 8}, axis)}), at * 8, axis});
    });
  }
}

template <class T>
void Pieces::to_tiles(const char* name, const PieceArrays<const T>& from, int axis,
                      std::vector<T>& to) const {
  const Ranks& ranks = grid_.ranks();
  const PieceArrays<const T> arrays = fitted(name, from, axis);
  std::vector<std::vector<T>> values(ranks.size());
  for_overlaps(axis, [&](const Overlap& part) {
    if (part.placed.rank != ranks.rank()) return;
    for_places(part.box,
               [&](Int3 at) { values[part.tile_rank].push_back(part.in_array(arrays, at)); });
  });
  values = ranks.swapped(std::move(values));
  std::vector<std::size_t> taken(ranks.size());
  for_overlaps(axis, [&](const Overlap& part) {
    if (part.tile_rank != ranks.rank()) return;
    const int rank = part.placed.rank;
    for_places(part.box, [&](Int3 at) { to[part.in_field(at)] = values[rank][taken[rank]++]; });
  });
}

void Pieces::to_pieces(const char* name, const std::vector<double>& from, int axis,
                       const PieceArrays<double>& to) const {
  const Ranks& ranks = grid_.ranks();
  const PieceArrays<double> arrays = fitted(name, to, axis);
  std::vector<std::vector<double>> values(ranks.size());
  for_overlaps(axis, [&](const Overlap& part) {
    if (part.tile_rank != ranks.rank()) return;
    for_places(part.box,
               [&](Int3 at) { values[part.placed.rank].push_back(from[part.in_field(at)]); });
  });
  values = ranks.swapped(std::move(values));
  std::vector<std::size_t> taken(ranks.size());
  for_overlaps(axis, [&](const Overlap& part) {
    if (part.placed.rank != ranks.rank()) return;
    const int rank = part.tile_rank;
    for_places(part.box, [&](Int3 at) { part.in_array(arrays, at) = values[rank][taken[rank]++]; });
  });
}

void Pieces::copy_in(const char* name, const PieceArrays<const double>& from,
                     const CellField& to) const {
  if (is_plain(from.size())) return octomg::copy_in(grid_, name, from[0], to);
  grid_.ranks().together([&] {
    detail::require_size(name, to.size(), grid_.cell_count(), "cells");
    std::vector<double> values(to.size());
    to_tiles(name, from, cell_items, values);
    detail::upload(values, to);
  });
}

void Pieces::copy_out(const char* name, const Array<const double>& from,
                      const PieceArrays<double>& to) const {
  if (is_plain(to.size())) return octomg::copy_out(grid_, name, from, to[0]);
  grid_.ranks().together([&] {
    detail::require_size(name, from.size(), grid_.cell_count(), "cells");
    to_pieces(name, detail::to_host(from), cell_items, to);
  });
}

void Pieces::copy_in(const char* name, const StaggeredPieces<const double>& from,
                     const FaceField& to) const {
  if (is_plain(from[0].size()) && is_plain(from[1].size()) && is_plain(from[2].size()))
    return octomg::copy_in(grid_, name, {from[0][0], from[1][0], from[2][0]}, to);
  grid_.ranks().together([&] {
    detail::require_size(name, to.size(), grid_.face_count(), "faces");
    std::vector<double> values = detail::to_host(to);
    for (int axis = 0; axis < 3; ++axis)
      to_tiles(component(name, axis).c_str(), from[axis], axis, values);
    detail::upload(values, to);
  });
}

void Pieces::copy_out(const char* name, const Array<const double>& from,
                      const StaggeredPieces<double>& to) const {
  if (is_plain(to[0].size()) && is_plain(to[1].size()) && is_plain(to[2].size()))
    return octomg::copy_out(grid_, name, from, {to[0][0], to[1][0], to[2][0]});
  grid_.ranks().together([&] {
    detail::require_size(name, from.size(), grid_.face_count(), "faces");
    const std::vector<double> values = detail::to_host(from);
    for (int axis = 0; axis < 3; ++axis)
      to_pieces(component(name, axis).c_str(), values, axis, to[axis]);
  });
}

Array<const CellKind> Pieces::cell_kinds_of(const PieceArrays<const int>& kinds) const {
  if (is_plain(kinds.size())) return octomg::cell_kinds_of(grid_, kinds[0]);
  return grid_.ranks().together([&] {
    std::vector<int> numbers(grid_.cell_count());
    to_tiles("cell_kinds", kinds, cell_items, numbers);
    std::vector<CellKind> values(numbers.size());
    std::transform(numbers.begin(), numbers.end(), values.begin(), detail::kind_numbered);
    return detail::to_device("cell_kinds", values);
  });
}

FaceField Pieces::face_weights_of(const StaggeredPieces<const double>& weights) const {
  return grid_.ranks().together([&] {
    FaceField field = grid_.face_field({1, 1, 1});  // the padding stays open
    copy_in("face_weights", weights, field);
    return field;
  });
}

Function Pieces::cellwise(const char* name, const PieceArrays<const double>& values) const {
  if (is_plain(values.size())) return octomg::cellwise(grid_.domain(), name, values[0]);
  return grid_.ranks().together([&] { return function_of(name, values, false); });
}

Function Pieces::interpolated(const char* name, const PieceArrays<const double>& values) const {
  if (is_plain(values.size())) return octomg::interpolated(grid_.domain(), name, values[0]);
  return grid_.ranks().together([&] { return function_of(name, values, true); });
}

Function Pieces::function_of(const char* name, const PieceArrays<const double>& values,
                             bool is_linear) const {
  const PieceArrays<const double> arrays = fitted(name, values, cell_items);
  std::vector<double> constants;  // not a number where a piece's array varies
  for (std::size_t n = 0; n < arrays.size(); ++n) {
    if (volume_of(own_[n].count) > 0)
      constants.push_back(arrays[n].stride == Triple<Index>{} ? *arrays[n].data : NAN);
  }
  constants = grid_.ranks().joined(std::move(constants));
  const auto is_first = [&](double value) { return value == constants[0]; };
  if (std::all_of(constants.begin(), constants.end(), is_first))
    return Function(constants[0]).named(name);
  const CellField field = grid_.cell_field();
  copy_in(name, values, field);
  return detail::field_function(grid_, field, is_linear).named(name);
}

}  // namespace octomg
