// Where particles are born.
#include <cstring>

#include "octomg/core/detail/hash.hpp"
#include "octomg/flow/detail/particles.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// In cells, from one that a solid cuts.
constexpr int seeding_reach = 4;

/// A bit for each cell of a leaf, by rows along x.
using CellBits = std::uint8_t[64];

struct MarkCutCells {
  Apertures open;
  CellBits* marks;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    team.for_each(64, [&](int line) {
      int bits = 0;
      for (int x = 0; x < 8; ++x) {
        double area = 0;
        unrolled<6>([&](int side) { area += open.area({tile, {x, line & 7, line >> 3}}, side); });
        bits |= int{area > 0 && area < 6} << x;
      }
      marks[tile][line] = static_cast<std::uint8_t>(bits);
    });
  }
};

struct SpreadMarks {
  GridView grid;
  int axis;
  const CellBits* from;
  CellBits* to;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const auto row = [&](int tiles_on, int line) -> int {
      const int next =
          tiles_on == 0 ? tile : grid.topology[tile].neighbour[2 * axis + int{tiles_on > 0}];
      return grid.is_peer({tile, {}}, {next, {}}) ? from[next][line] : 0;
    };
    team.for_each(64, [&](int line) {
      const int stride = axis == 1 ? 1 : 8;
      const int own = line / stride % 8;
      int bits = 0;
      for (int step = -seeding_reach; step <= seeding_reach; ++step) {
        bits |= axis == 0
                    ? (row(-1, line) | row(0, line) << 8 | row(1, line) << 16) >> (8 + step)
                    : row((own + step + 8) / 8 - 1, line + ((own + step + 8) % 8 - own) * stride);
      }
      to[tile][line] = static_cast<std::uint8_t>(bits);
    });
  }
};

}  // namespace

Vacancies vacancies_of(const Discretization& discrete, int level, const Swarm& swarm) {
  const Grid& grid = discrete.grid;
  const Tree& tree = grid.tree();
  std::vector<bool> is_near(grid.tile_count());
  std::vector<int> cut;
  for (const int tile : tree.leaves_on(tree.base_level + level)) {
    if (discrete.cuts.slot(tile) >= 0) is_near[cut.emplace_back(tile)] = true;
  }
  if (cut.empty()) return {};
  for (int round = 0; round < 3; ++round) is_near = tree.with_neighbours(is_near);
  std::vector<int> near;
  for (const int tile : tree.leaves_on(tree.base_level + level)) {
    if (is_near[tile]) near.push_back(tile);
  }
  const TileSet tiles(near);
  const auto bits = filled<std::uint8_t>("cell_marks", Index{128} * grid.tile_count());
  auto* marks = reinterpret_cast<CellBits*>(bits.data());
  CellBits* spare = marks + grid.tile_count();
  for_setup_tiles("octomg::mark_cut_cells", TileSet(cut).list(),
                  MarkCutCells{discrete.cuts.view(), marks});
  for (int axis = 0; axis < 3; ++axis) {
    for_setup_tiles("octomg::spread_marks", tiles.list(),
                    SpreadMarks{grid.view(), axis, marks, spare});
    std::swap(marks, spare);
  }
  const int* const list = tiles.list().tiles;
  const int* const first = data_or_null(swarm.first);
  const Apertures open = discrete.cuts.view();
  const auto cells = select(
      "vacancies", length(near) * tile_cells, KOKKOS_LAMBDA(Index n) {
        const int tile = list[n / tile_cells];
        const auto at = static_cast<int>(n % tile_cells);
        const Index own = Index{tile} * tile_cells + at;
        return (marks[tile][at / 8] >> at % 8 & 1) != 0 &&
               (first == nullptr || first[own] == first[own + 1]) &&
               open.volume(tile, cell_index({at & 7, at >> 3 & 7, at >> 6})) > 0.1;
      });
  Kokkos::parallel_for(
      "octomg::name_vacancies", Range(0, length(cells)), KOKKOS_LAMBDA(Index n) {
        cells(n) = Index{list[cells(n) / tile_cells]} * tile_cells + cells(n) % tile_cells;
      });
  return {cells, near};
}

Array<Particle> seeds_in(const Grid& on_grid, const Vacancies& vacancies, double time) {
  auto all = uninitialized<Particle>("seeds", particles_in_a_cell * length(vacancies.cells));
  const GridView grid = on_grid.view();
  const auto cells = vacancies.cells;
  std::uint64_t salt = 0;
  memcpy(&salt, &time, sizeof salt);
  Kokkos::parallel_for(
      "octomg::seed_particles", Range(0, length(all)), KOKKOS_LAMBDA(Index n) {
        const Index cell = cells(n / particles_in_a_cell);
        const auto at = static_cast<int>(cell % tile_cells);
        const auto octant = static_cast<int>(n % particles_in_a_cell);
        const std::uint64_t random =
            mix(mix(salt) + static_cast<std::uint64_t>(cell * particles_in_a_cell + octant));
        const auto within = [&](int axis) {
          return (bit_of(octant, axis) +
                  (static_cast<double>(random >> 20 * axis & 0xfffffU) + 0.5) / 0x100000) /
                 2;
        };
        const Vec3 local =
            to_vec3({at & 7, at >> 3 & 7, at >> 6}) + Vec3{within(0), within(1), within(2)};
        all(n) = {grid.position(static_cast<int>(cell / tile_cells), local), {}, time};
      });
  return all;
}

}  // namespace octomg::detail
