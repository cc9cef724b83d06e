// What the ranks send one another between the steps of a cycle. A step changes its own tiles only,
// and their copies follow at once, so the cycle is the same on any number of ranks.
#pragma once

#include <tuple>

#include "octomg/grid/detail/share.hpp"
#include "octomg/hierarchy/detail/splitting.hpp"
#include "octomg/solver/detail/step_list.hpp"

namespace octomg::detail {

struct Parcel {
  enum Route : std::uint8_t {
    faces,      ///< u, to the tiles of the same level
    up,         ///< b, from the owners of this level's tiles to those of their parents
    up_with_u,  ///< and u* too
    down        ///< u, the other way, with the layers around the parents
  } route;
  int level;
  int list;  ///< of the tiles that have changed; see CycleTiles
  int colour = kernels::both_colours;

  bool operator<(const Parcel& other) const {
    return std::tie(route, level, list, colour) <
           std::tie(other.route, other.level, other.list, other.colour);
  }
};

/// What a value in a parcel belongs to.
enum class Carried : std::uint8_t { u, b, u_of_part, b_of_part };

/// By step: those that must arrive before it.
std::vector<std::vector<Parcel>> parcels_for(const std::vector<kernels::Step>& steps);

/// Who sends a parcel's values to whom.
class CycleNeeds {
 public:
  /// `lists` are the cycle's, in the numbering of the whole grid.
  CycleNeeds(const Owners& owners, const std::vector<std::vector<int>>& lists, int tile_count)
      : owners_(owners), lists_(lists), tile_count_(tile_count) {}

  std::vector<Need> of(const Parcel& parcel);

 private:
  const Owners& owners_;
  const std::vector<std::vector<int>>& lists_;
  int tile_count_;
  std::map<int, std::vector<Need>> faces_by_level_;
};

/// Calls f(what, the cell in the tile or the part's row) for the values that a need stands for.
template <class Real, class F>
void for_carried(const Parcel& parcel, const Need& need, const Splitting<Real>& splitting,
                 const F& f) {
  const bool has_b = parcel.route == Parcel::up || parcel.route == Parcel::up_with_u;
  const std::vector<int>& cells = cells_on(need.sides, parcel.colour);
  if (has_b) std::for_each(cells.begin(), cells.end(), [&](int n) { f(Carried::b, n); });
  if (parcel.route != Parcel::up)
    std::for_each(cells.begin(), cells.end(), [&](int n) { f(Carried::u, n); });
  splitting.for_parts(need.tile, parcel.colour, [&](int row) {
    f(Carried::u_of_part, row);
    if (has_b) f(Carried::b_of_part, row);
  });
}

/// Finds a value from four times its index, plus what it is.
template <class Real>
struct InCycleFields {
  kernels::TileField<Real> u, b;
  Real *u_of_parts, *b_of_parts;

  OCTOMG_INLINE Real* operator()(Index place) const {
    const bool is_b = (place & 1) != 0;
    if ((place & 2) != 0) return (is_b ? b_of_parts : u_of_parts) + (place >> 2);
    return is_b ? InTiles<Real>{b}(place >> 2) : InTiles<Real>{u}(place >> 2);
  }
};

}  // namespace octomg::detail
