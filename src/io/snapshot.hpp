// A solution as the writers take it: a few tiles at a time, so that it is never copied whole.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace octomg::io {

struct SnapshotTile {
  int number;                ///< in the grid
  int level;                 ///< above the base
  std::array<int, 3> at;     ///< in tiles of that level
  std::array<int, 3> cells;  ///< that lie in the domain; at least one
};

enum class Stored : std::uint8_t { as_double, as_float, as_byte };

struct SnapshotField {
  std::string name;
  int components;
  Stored stored;
  /// Of the tiles with these numbers: 512 cells each with the padding, x fastest.
  std::function<std::vector<double>(const std::vector<int>& tiles)> read;
  /// Its values repeat. A solution's hardly compress, and trying would take most of the time.
  bool compresses = stored == Stored::as_byte;
};

struct Snapshot {
  std::array<double, 3> lower;
  std::array<int, 3> cells;  ///< of the base level, as is the next
  double cell_size;
  std::vector<SnapshotTile> tiles;
  std::vector<SnapshotField> fields;

  double size_on(int level) const { return cell_size / (1 << level); }
};

/// Calls f with a value of the type that a field is stored in.
template <class F>
void with_type(Stored stored, const F& f) {
  if (stored == Stored::as_double) return f(double{});
  if (stored == Stored::as_float) return f(float{});
  f(std::uint8_t{});
}

constexpr std::size_t batch_tiles = 32;

/// Calls f with runs of tiles that are short enough to stay in cache, and with their numbers.
template <class F>
void for_batches(const std::vector<SnapshotTile>& tiles, const F& f) {
  for (std::size_t first = 0; first < tiles.size(); first += batch_tiles) {
    std::vector<int> numbers;
    for (std::size_t n = first; n < tiles.size() && n < first + batch_tiles; ++n)
      numbers.push_back(tiles[n].number);
    f(first, numbers);
  }
}

}  // namespace octomg::io
