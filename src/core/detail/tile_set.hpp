// Lists of tiles on the device.
#pragma once

#include "octomg/core/detail/memory.hpp"
#include "octomg/kernels/layout/topology.hpp"

namespace octomg::detail {

class TileSet {
 public:
  TileSet() = default;
  /// For set-up kernels.
  explicit TileSet(const std::vector<int>& tiles) : tiles_(to_device("tile_list", tiles)) {}
  /// With its families, for kernels::for_each_tile. Siblings must follow one another, as they do
  /// in Morton order. The topology is the host's.
  TileSet(const std::vector<int>& tiles, const kernels::Topology& topology)
      : TileSet(several({tiles}, &topology)[0]) {}

  /// Many sets in one allocation; with their families, if there is a topology.
  static std::vector<TileSet> several(const std::vector<std::vector<int>>& lists,
                                      const kernels::Topology* topology = nullptr);

  int size() const { return static_cast<int>(tiles_.size()); }
  kernels::TileList list() const {
    return {tiles_.data(), size(), families_.data(), static_cast<int>(families_.size())};
  }

 private:
  Array<int> tiles_;
  Array<kernels::Family> families_;
};

/// The tiles that have a mark.
inline std::vector<int> listed(const std::vector<bool>& marks) {
  std::vector<int> tiles;
  for (int tile = 0; tile < length(marks); ++tile) {
    if (marks[tile]) tiles.push_back(tile);
  }
  return tiles;
}

/// Set-up works through this many tiles at a time, to bound its temporary memory. A device waits
/// after each batch, so it takes a few large ones.
constexpr int batch_tiles(int of_tiles) {
  return kernels::lesser(of_tiles,
                         kernels::on_host ? 256 : kernels::greater(8192, of_tiles / 4 + 1));
}

template <class F>
void for_batches(const std::vector<int>& tiles, int batch, const F& f) {
  for (Index first = 0; first < length(tiles); first += batch) {
    const Index last = kernels::lesser(first + batch, length(tiles));
    f(std::vector<int>(tiles.begin() + first, tiles.begin() + last));
  }
}

}  // namespace octomg::detail
