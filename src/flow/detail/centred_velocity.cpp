#include "octomg/flow/detail/centred_velocity.hpp"

#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

struct CentreVelocity {
  GridView grid;
  const double* velocity;
  Quad* out;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const double* const own = velocity + Index{tile} * tile_faces;
    const double* beside[6];
    unrolled<6>([&](int side) {
      const int next = grid.topology[tile].neighbour[side];
      beside[side] =
          grid.is_peer({tile, {}}, {next, {}}) ? velocity + Index{next} * tile_faces : nullptr;
    });
    team.for_each(tile_blocks, [&](int block) {
      for_phases([&](int phase) {
        const Int3 cell = block_at(block) * 2 + bits_of(phase);
        const auto component = [&](int axis) {
          const auto at = [&](const double* faces, int step) {
            return faces[face_index(axis, cell.moved(axis, step))];
          };
          const double sum = at(own, 0) + at(own, 1);
          const bool is_first = bit_of(phase, axis) == 0 && cell[axis] == 0;
          const bool is_last = bit_of(phase, axis) == 1 && cell[axis] == 7;
          // Next to another level or to a side of the domain, it is of second order.
          if ((is_first && beside[2 * axis] == nullptr) ||
              (is_last && beside[2 * axis + 1] == nullptr))
            return sum / 2;
          return (9 * sum - (is_first ? at(beside[2 * axis], 7) : at(own, -1)) -
                  (is_last ? at(beside[2 * axis + 1], -6) : at(own, 2))) /
                 16;
        };
        out[Index{tile} * tile_cells + phase_offset(phase) + block] = {component(0), component(1),
                                                                       component(2), 0};
      });
    });
  }
};

struct Sharpen {
  BrickView plain;
  Quad* out;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const Quad* const brick = plain.bricks + Index{tile} * tile_centres;
    team.for_each(tile_blocks, [&](int block) {
      for_phases([&](int phase) {
        out[Index{tile} * tile_cells + phase_offset(phase) + block] =
            sharpened_at(brick + centre_index(block_at(block) * 2 + bits_of(phase)));
      });
    });
  }
};

Array<Quad> centres_on(const Grid& grid, const Array<const double>& velocity,
                       const std::vector<int>& tiles) {
  auto centres = uninitialized<Quad>("centred_velocity", grid.cell_count());
  for_setup_tiles("octomg::centre_velocity", TileSet(tiles).list(),
                  CentreVelocity{grid.view(), velocity.data(), centres.data()});
  return centres;
}

}  // namespace

Bricks plain_bricks(const Grid& grid, const Array<const double>& velocity,
                    const std::vector<int>& tiles) {
  std::vector<bool> is_read(grid.tile_count());
  for (const int tile : tiles) is_read[tile] = true;
  for (int round = 0; round < 3; ++round) is_read = grid.tree().with_neighbours(is_read);
  // Finer neighbours are many, and those at a corner may be more steps away.
  for (int tile = 0; tile < grid.tile_count() && !tiles.empty(); ++tile)
    is_read[tile] =
        is_read[tile] || grid.tree().nodes[tile].level > grid.tree().nodes[tiles[0]].level;
  const Array<Quad> centres = centres_on(grid, velocity, listed(is_read));
  return {grid, tiles, StoredQuads{centres.data()}, true};
}

Bricks sharpened_bricks(const Grid& grid, const Array<const double>& velocity) {
  const std::vector<int> leaves = all_leaves(grid);
  const Array<Quad> centres = centres_on(grid, velocity, leaves);
  {
    const Bricks plain(grid, leaves, StoredQuads{centres.data()}, true);
    for_setup_tiles("octomg::sharpen", TileSet(leaves).list(),
                    Sharpen{plain.view(), centres.data()});
  }
  return {grid, leaves, StoredQuads{centres.data()}, true};
}

}  // namespace octomg::detail
