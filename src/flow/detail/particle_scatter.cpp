// From particles to faces: Σ w·(m + C·(x_cell − x)) / Σ w at the cell centres, with the spline's
// weights, and from those to the faces. Every sum has a fixed order, so no thread count changes a
// bit.
#include "octomg/flow/detail/particles.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// A full neighbourhood weighs 8. Below this the grid's own map takes over, gradually.
constexpr double full_trust = 1;

struct ScatterToBricks {
  GridView grid;
  const Particle* particles;
  const ImpulseGradient* gradients;
  const int* first;
  Quad* bricks;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    Quad* const brick = bricks + Index{place} * tile_centres;
    team.for_each(tile_centres, [&](int n) { brick[n] = {0, 0, 0, 0}; });
    // Cells three apart touch no centre in common.
    for (int colour = 0; colour < 27; ++colour) {
      team.barrier();
      team.for_each(27, [&](int n) {
        const Int3 at =
            Int3{colour % 3, colour / 3 % 3, colour / 9} + Int3{n % 3, n / 3 % 3, n / 9} * 3;
        if (at.x < 8 && at.y < 8 && at.z < 8)
          scatter_cell({tile, at}, brick + centre_index(at - Int3{1, 1, 1}));
      });
    }
  }

  OCTOMG_INLINE void scatter_cell(CellAt cell, Quad* corner) const {
    const Index number = Index{cell.tile} * tile_cells + cell.at.x + 8 * cell.at.y + 64 * cell.at.z;
    const double h = grid.size_in(cell.tile);
    const Vec3 centre = grid.centre(cell);
    for (int n = first[number]; n < first[number + 1]; ++n) {
      const Vec3 offset = (particles[n].place - centre) * (1 / h);
      const auto step = [&](int axis) {
        const Triple<float> by = gradients[n].by[axis];
        return Quad{by.x * h, by.y * h, by.z * h, 0};
      };
      const Quad value = Quad::of(particles[n].impulse, 1) - step(0) * offset.x -
                         step(1) * offset.y - step(2) * offset.z;
      const SplineWeights weights = SplineWeights::at(Quad::of(offset));
      const Vec3 x = weights.along(0);
      const Vec3 y = weights.along(1);
      const Vec3 z = weights.along(2);
      unrolled<9>([&](int line) {
        const int layer = line / 3;
        const Quad middle = value + step(1) * (line % 3 - 1) + step(2) * (layer - 1);
        const double weight = y[line % 3] * z[line / 3];
        Quad* const row = corner + 10 * (line % 3) + 100 * (line / 3);
        row[0] = row[0] + (middle - step(0)) * (weight * x.x);
        row[1] = row[1] + middle * (weight * x.y);
        row[2] = row[2] + (middle + step(0)) * (weight * x.z);
      });
    }
  }
};

/// Adds up the bricks that overlap a leaf's cells, and divides by the weights.
struct GatherBricks {
  GridView grid;
  const int* slots;
  const Quad* bricks;
  Quad* means;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const TileNode& node = grid.topology[tile];
    const Int3 tiles = grid.cells_left(tile) / 8 + node.at;
    Quad* const out = means + Index{place} * tile_cells;
    team.for_each(tile_cells, [&](int n) {
      out[n] = bricks[Index{place} * tile_centres + centre_index({n & 7, n >> 3 & 7, n >> 6})];
    });
    for (int n = 0; n < 27; ++n) {
      const Int3 where{n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
      const auto along = [&](int axis) {
        return (node.at[axis] + where[axis] + tiles[axis]) % tiles[axis];
      };
      const auto exists = [&](int axis) {
        return grid.periodic[axis] || along(axis) == node.at[axis] + where[axis];
      };
      if (n == 13 || !exists(0) || !exists(1) || !exists(2)) continue;
      const int other = PyramidView{grid.topology, nullptr, nullptr}.find(
          node.level, {along(0), along(1), along(2)});
      if (grid.topology.is_inner(other) || slots[other] < 0) continue;
      const auto size = [&](int axis) { return where[axis] == 0 ? 8 : 1; };
      team.barrier();
      team.for_each(size(0) * size(1) * size(2), [&](int k) {
        const Int3 at = Int3{k % size(0), k / size(0) % size(1), k / (size(0) * size(1))} +
                        Int3{int{where.x > 0}, int{where.y > 0}, int{where.z > 0}} * 7;
        Quad& sum = out[at.x + 8 * at.y + 64 * at.z];
        sum = sum + bricks[Index{slots[other]} * tile_centres + centre_index(at - where * 8)];
      });
    }
    team.barrier();
    team.for_each(tile_cells, [&](int n) {
      const double weight = out[n].scalar();
      if (weight > 0) out[n] = Quad::of(out[n].vector() / weight, lesser(weight / full_trust, 1.0));
    });
  }
};

struct BlendFaces {
  GridView grid;
  const int* slots;
  const Quad* means;
  double* velocity;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    unrolled<3>([&](int axis) {
      team.for_each(64, [&](int line) {
        double values[12];
        double trust[12];
        for (int n = 0; n < 12; ++n) {
          const int next =
              n < 2 || n > 9 ? grid.topology[tile].neighbour[2 * axis + int{n > 9}] : tile;
          const Int3 at = side_cell(2 * axis, line).with(axis, (n + 6) % 8);
          const bool has_mean =
              next != no_tile && !grid.topology.is_inner(next) && slots[next] >= 0;
          const Quad mean =
              has_mean ? means[Index{slots[next]} * tile_cells + at.x + 8 * at.y + 64 * at.z]
                       : Quad{0, 0, 0, 0};
          values[n] = mean.vector()[axis];
          trust[n] = mean.scalar();
        }
        for (int step = 0; step < 9; ++step) {
          const double* const v = values + step;
          const double* const t = trust + step;
          const double bend = (v[0] - v[1] - v[2] + v[3]) * lesser(t[0], t[3]);
          double& u = velocity[Index{tile} * tile_faces +
                               face_index(axis, side_cell(2 * axis, line).with(axis, step))];
          u += lesser(t[1], t[2]) * ((v[1] + v[2]) / 2 - bend / 16 - u);
        }
      });
    });
  }
};

}  // namespace

void scatter_to_faces(const Grid& grid, const Swarm& swarm, const Array<ImpulseGradient>& gradients,
                      const FaceField& velocity) {
  if (swarm.tiles.empty()) return;
  std::vector<int> places(grid.tile_count(), -1);
  for (int n = 0; n < length(swarm.tiles); ++n) places[swarm.tiles[n]] = n;
  const auto slots = to_device("brick_slots", places);
  const TileSet tiles(swarm.tiles);
  const auto bricks = uninitialized<Quad>("bricks", length(swarm.tiles) * tile_centres);
  const auto means = uninitialized<Quad>("particle_means", length(swarm.tiles) * tile_cells);
  for_setup_tiles("octomg::scatter_particles", tiles.list(),
                  ScatterToBricks{grid.view(), swarm.particles.data(), gradients.data(),
                                  swarm.first.data(), bricks.data()});
  for_setup_tiles("octomg::gather_bricks", tiles.list(),
                  GatherBricks{grid.view(), slots.data(), bricks.data(), means.data()});
  for_setup_tiles("octomg::blend_faces", tiles.list(),
                  BlendFaces{grid.view(), slots.data(), means.data(), velocity.data()});
}

}  // namespace octomg::detail
