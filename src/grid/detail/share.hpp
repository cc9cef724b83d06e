// One rank's share of a grid: how its tiles lie in the whole, and how values reach its ghosts.
#pragma once

#include "octomg/grid/detail/owners.hpp"
#include "octomg/ranks/detail/halo.hpp"

namespace octomg::detail {

/// Where a value of a TileField is, from its tile's number times 512 plus its index there.
template <class T>
struct InTiles {
  kernels::TileField<T> field;

  OCTOMG_INLINE T* operator()(Index place) const {
    return field[static_cast<int>(place >> 9)] + (place & 511);
  }
};

/// A process alone has the whole grid, and all numbers stay as they are.
class Share {
 public:
  Share() = default;
  /// Collective. The tree must outlive this.
  Share(const Domain& domain, const Tree& whole, const Ranks& ranks,
        const std::vector<float>& weights);

  const Ranks& ranks() const { return ranks_; }
  bool is_whole() const { return ranks_.is_alone(); }
  const Owners& owners() const { return owners_; }
  Tree tree(const Tree& whole) const;

  int whole_tile(int local) const { return is_whole() ? local : held_[local]; }
  /// Or no_tile.
  int local_tile(int whole) const { return is_whole() ? whole : local_of_[whole]; }
  /// The same for cells, blocks or whatever else a tile has `per_tile` of.
  Index whole_index(Index local, int per_tile = kernels::tile_cells) const {
    return Index{whole_tile(static_cast<int>(local / per_tile))} * per_tile + local % per_tile;
  }
  Index local_index(Index whole, int per_tile = kernels::tile_cells) const {
    return Index{local_tile(static_cast<int>(whole / per_tile))} * per_tile + whole % per_tile;
  }

  // These take tiles of the whole grid.
  int owner(int tile) const { return is_whole() ? 0 : owners_.of(tile); }
  /// Whether this rank speaks for it. The first does for those that all have.
  bool answers_for(int tile) const { return std::max(owner(tile), 0) == ranks_.rank(); }
  /// The local numbers of those that this rank runs kernels on.
  std::vector<int> own(const std::vector<int>& tiles) const;

  /// Collective: from a value for each local tile to one for each of the whole grid.
  template <class T>
  std::vector<T> by_whole_tile(std::vector<T> by_local) const {
    if (is_whole()) return by_local;
    struct Entry {
      int tile;
      T value;
    };
    std::vector<Entry> entries;
    for (std::size_t n = 0; n < by_local.size(); ++n) {
      if (answers_for(held_[n])) entries.push_back({held_[n], by_local[n]});
    }
    std::vector<T> all(local_of_.size());
    for (const Entry& entry : ranks_.joined(std::move(entries))) all[entry.tile] = entry.value;
    return all;
  }

  /// Collective: gives the ghost leaves their owners' values, of which each has `per_tile`.
  template <class T>
  void refresh(T* values, int per_tile = kernels::tile_cells) const {
    ghosts_.update(values, per_tile);
  }

  /// add_places(need, places) appends the local places of what a need stands for.
  using AddPlaces = std::function<void(const Need&, std::vector<Index>&)>;
  Halo halo(const std::vector<Need>& needs, const AddPlaces& add_places) const;
  /// For InTiles, with room to deliver doubles: the face layers that these tiles of the whole read.
  Halo faces(const std::vector<int>& readers, bool of_leaves) const;

 private:
  Ranks ranks_;
  Owners owners_;
  std::vector<int> held_, local_of_;
  Halo ghosts_;
};

}  // namespace octomg::detail
