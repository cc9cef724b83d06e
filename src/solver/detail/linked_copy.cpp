#include "octomg/solver/detail/linked_copy.hpp"

#include "octomg/core/detail/setup_team.hpp"

namespace octomg::detail {
namespace {

using kernels::tile_cells;

Array<int> places_behind(const TileSet& tiles, int leaf_count) {
  auto places = uninitialized<int>("linked_places", leaf_count);
  const int* const list = tiles.list().tiles;
  Kokkos::parallel_for(
      "octomg::own_places", kernels::Range(0, leaf_count),
      KOKKOS_LAMBDA(Index tile) { places(tile) = static_cast<int>(tile); });
  Kokkos::parallel_for(
      "octomg::linked_places", kernels::Range(0, tiles.size()),
      KOKKOS_LAMBDA(Index n) { places(list[n]) = leaf_count + static_cast<int>(n); });
  return places;
}

struct PackTile {
  const double* field;
  double* packed;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    team.for_each(tile_cells, [&](int n) {
      packed[Index{place} * tile_cells + n] = field[Index{tile} * tile_cells + n];
    });
  }
};

}  // namespace

LinkedCopy::LinkedCopy(const LinkTable& links, int leaf_count)
    : tiles_(links.tiles),
      places_(places_behind(tiles_, leaf_count)),
      values_(uninitialized<double>("linked_copy", Index{tiles_.size()} * tile_cells)) {}

double* LinkedCopy::take(const double* field) const {
  for_setup_tiles("octomg::copy_linked_tiles", tiles_.list(), PackTile{field, values_.data()});
  return values_.data();
}

}  // namespace octomg::detail
