// Rules that say where a grid is finer than its base.
#pragma once

#include <functional>
#include <vector>

#include "octomg/core/function.hpp"
#include "octomg/grid/domain.hpp"
#include "octomg/ranks/ranks.hpp"

namespace octomg {

/// A tile of 8³ cells, as a rule sees it.
struct TileBox {
  Vec3 lower;
  double side;
};

/// A tile by its place in the tree.
struct TileAddress {
  int level;  ///< above the base
  Int3 at;    ///< in tiles of that level, from the domain's low corner

  bool operator==(const TileAddress& other) const { return level == other.level && at == other.at; }
};

struct Refinement {
  /// Says for each tile, all of one size, whether it splits.
  using Test = std::function<std::vector<bool>(const std::vector<TileBox>&)>;

  int levels = 0;  ///< above the base; tiles this fine are not tested
  Test splits;

  /// The paper's rule: a tile splits unless all eight corners have φ < 0 or none has φ < band.
  /// It misses features smaller than a tile.
  static Refinement surface(const Function& level_set, int levels, double band = 0);

  /// Splits the tiles in which φ is negative somewhere, even in a spot smaller than a cell.
  static Refinement region(const Function& level_set, int levels);

  /// Splits the tiles near the surface and up to φ = band, judged by the slope of φ so that no
  /// feature is missed. It also keeps T-junctions a coarse cell away from the surface.
  static Refinement solid(const Function& level_set, int levels, double band = 0);

  /// Splits until these tiles exist. With Grid::tiles() it builds that grid again.
  static Refinement towards(const Domain& domain, const std::vector<TileAddress>& tiles);
};

/// The address of a tile that a rule is asked about.
TileAddress address_of(const Domain& domain, const TileBox& tile);

/// The same rules, for a grid that all these ranks build at once. Each tests a part of the tiles.
std::vector<Refinement> shared_out(std::vector<Refinement> rules, const Ranks& ranks);

namespace detail {
/// Refinement::solid, for tiles within `clearance` of their own cells from the surface.
Refinement around_solid(const Function& level_set, int levels, double band, double clearance);

/// A tile and this many of its cells around it.
inline Box surroundings(const TileBox& tile, double cells) {
  return Box::around(tile.lower + Vec3{1, 1, 1} * (tile.side / 2), tile.side * (0.5 + cells / 8));
}
}  // namespace detail

}  // namespace octomg
