#include "octomg/flow/detail/particles.hpp"

#include "octomg/core/error.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/hierarchy/detail/graph.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

constexpr Index particle_run = on_host ? 512 : 1;

/// Errors grow as the fluid is stretched. So a particle forgets what it has over the grid's
/// velocity within this much of ∫|∇u|dt.
constexpr double memory_span = 0.6;

/// A 3×3 matrix by its columns.
struct Jacobian {
  Vec3 by_x, by_y, by_z;

  OCTOMG_INLINE static Jacobian of(const BrickReader::Slope& s) {
    return {s.by_x.vector(), s.by_y.vector(), s.by_z.vector()};
  }
  OCTOMG_INLINE double size() const {
    return sqrt(dot(by_x, by_x) + dot(by_y, by_y) + dot(by_z, by_z));
  }
  OCTOMG_INLINE Vec3 times(Vec3 v) const { return by_x * v.x + by_y * v.y + by_z * v.z; }
  OCTOMG_INLINE Vec3 transposed_times(Vec3 v) const {
    return {dot(by_x, v), dot(by_y, v), dot(by_z, v)};
  }
};

struct Fly {
  Drive drive;
  const Particle *old, *seeds;
  Index old_count, count;
  Particle* particles;
  ImpulseGradient* gradients;
  int*
      ends;  ///< by leaf: a bit for each of the 27 tiles around it in which a particle from it ends

  OCTOMG_FLATTEN void operator()(Index run) const {
    BrickReader velocity(drive.velocity);
    BrickReader push(drive.push);
    BrickReader steering(drive.steering);
    int marked_tile = no_tile;
    int marked = 0;
    for (Index n = run * particle_run; n < lesser((run + 1) * particle_run, count); ++n) {
      Particle& particle = particles[n] = n < old_count ? old[n] : seeds[n - old_count];
      if (!velocity.move_to(particle.place)) continue;
      const BrickReader::Slope start = velocity.spline_slope();
      Vec3 impulse = start.value.vector();
      if (n < old_count && !drive.restarts) {
        const Vec3 own = particle.impulse + push.spline_at(particle.place).vector() * drive.last_dt;
        impulse =
            impulse +
            (own - impulse) * greater(1 - Jacobian::of(start).size() * drive.dt / memory_span, 0.0);
      }
      steering.move_to(particle.place + start.value.vector() * (drive.dt / 2));
      const BrickReader::Slope middle = steering.spline_slope();
      const Vec3 way = middle.value.vector() * drive.dt;
      particle.place = drive.steering.grid.wrapped(particle.place + way);
      carry(impulse, Jacobian::of(start), middle, particle, gradients[n]);

      const Vec3 end =
          velocity.place_in_tile() + way / drive.steering.grid.size_in(velocity.tile());
      const auto side = [&](int axis) { return int{end[axis] >= 0} + int{end[axis] >= 8}; };
      const int bit = 1 << (side(0) + 3 * side(1) + 9 * side(2));
      if (velocity.tile() == marked_tile && (marked & bit) != 0) continue;
      marked = bit | (velocity.tile() == marked_tile ? marked : 0);
      marked_tile = velocity.tile();
      Kokkos::atomic_fetch_or(ends + marked_tile, bit);
    }
  }

  /// dm/dt = −Gᵀ·m + ∇(½|u|²) = −Gᵀ·(m − u), by the midpoint rule; and C ← C·S, where S is the
  /// step's backward Jacobian.
  OCTOMG_INLINE void carry(Vec3 impulse, const Jacobian& c, const BrickReader::Slope& middle,
                           Particle& particle, ImpulseGradient& gradient) const {
    const Jacobian g = Jacobian::of(middle);
    const double dt = drive.dt;
    const Vec3 excess = impulse - g.transposed_times(impulse - middle.value.vector()) * (dt / 2) -
                        middle.value.vector();
    particle.impulse = impulse - g.transposed_times(excess) * dt;
    unrolled<3>([&](int axis) {
      const Vec3 column = c.times(Vec3{}.with(axis, 1) - g.times(Vec3{}.with(axis, dt)));
      gradient.by[axis] = {static_cast<float>(column.x), static_cast<float>(column.y),
                           static_cast<float>(column.z)};
    });
  }
};

}  // namespace

Flight fly(const Grid& grid, int level, const Drive& drive, const Array<Particle>& old,
           const Array<Particle>& seeds) {
  const auto particles = uninitialized<Particle>("particles", length(old) + length(seeds));
  Flight flight{
      particles, uninitialized<ImpulseGradient>("impulse_gradients", length(particles)), {}};
  const auto ends = filled<int>("particle_ends", grid.tile_count());
  Kokkos::parallel_for("octomg::fly_particles",
                       UnevenRange(0, (length(particles) + particle_run - 1) / particle_run),
                       Fly{drive, old.data(), seeds.data(), length(old), length(particles),
                           particles.data(), flight.gradients.data(), ends.data()});
  const std::vector<int> masks = to_host(ends);
  const Int3 tiles = grid.domain().tiles() * (1 << level);
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    for (int n = 0; n < 27 && masks[tile] != 0; ++n) {
      const Int3 at = grid.tree().nodes[tile].at + Int3{n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
      const auto along = [&](int axis) {
        return grid.domain().periodic[axis] ? (at[axis] + tiles[axis]) % tiles[axis]
                                            : clamped(at[axis], 0, tiles[axis] - 1);
      };
      if ((masks[tile] >> n & 1) != 0)
        flight.tiles.push_back({level, {along(0), along(1), along(2)}});
    }
  }
  return flight;
}

Index born_before(const Swarm& swarm, double time) {
  const auto particles = swarm.particles;
  Index count = 0;
  if (particles.size() == 0) return 0;
  Kokkos::parallel_reduce(
      "octomg::count_old_particles", Range(0, length(particles)),
      KOKKOS_LAMBDA(Index n, Index & sum) { sum += particles(n).birth < time ? 1 : 0; }, count);
  return count;
}

Swarm sorted(const Discretization& discrete, int level, double earliest,
             const Array<Particle>& particles, Array<ImpulseGradient>& gradients) {
  if (particles.size() == 0) return {};
  if (std::max(length(particles), discrete.grid.cell_count()) >= std::numeric_limits<int>::max())
    throw LimitError("a flow map takes up to 2^31 - 2 cells, and as many particles");
  const GridView grid = discrete.grid.view();
  const auto kinds = discrete.kinds;
  const auto cells = uninitialized<int>("particle_cells", length(particles));
  const Box domain{grid.lower, grid.upper};
  Kokkos::parallel_for(
      "octomg::locate_particles", Range(0, (length(particles) + particle_run - 1) / particle_run),
      KOKKOS_LAMBDA(Index run) {
        const double per_length = 1 / grid.sizes[grid.base_level + level];
        CellAt cell{no_tile, {}};
        for (Index n = run * particle_run;
             n < lesser((run + 1) * particle_run, static_cast<Index>(particles.size())); ++n) {
          const Particle& particle = particles(n);
          cells(n) = no_row;
          if (particle.birth < earliest || !(domain.distance_squared(particle.place) == 0))
            continue;
          const Vec3 at = (particle.place - grid.lower) * per_length;
          const Int3 global{static_cast<int>(at.x), static_cast<int>(at.y), static_cast<int>(at.z)};
          if (cell.tile == no_tile || !(grid.topology[cell.tile].at == global / 8))
            cell = grid.locate(particle.place);
          if (grid.topology[cell.tile].level != grid.base_level + level ||
              !(grid.topology[cell.tile].at == global / 8)) {
            cell.tile = no_tile;
            continue;
          }
          cell.at = {global.x & 7, global.y & 7, global.z & 7};
          if (kinds(cell.index()) == CellKind::fluid)
            cells(n) = cell.tile * tile_cells + cell.at.x + 8 * cell.at.y + 64 * cell.at.z;
        }
      });
  const Aggregates by_cell(cells, static_cast<int>(discrete.grid.cell_count()));
  std::vector<Index> tile_starts;
  for (Index tile = 0; tile <= discrete.grid.tile_count(); ++tile)
    tile_starts.push_back(tile * tile_cells);
  const std::vector<int> firsts = gather(by_cell.first, tile_starts);
  Swarm swarm{uninitialized<Particle>("particles", firsts.back()), by_cell.first, {}};
  for (int tile = 0; tile < discrete.grid.tile_count(); ++tile) {
    if (firsts[tile + 1] > firsts[tile]) swarm.tiles.push_back(tile);
  }
  const auto kept = swarm.particles;
  const auto members = by_cell.members;
  const auto old_gradients = gradients;
  const auto new_gradients = gradients =
      uninitialized<ImpulseGradient>("impulse_gradients", gradients.size() > 0 ? length(kept) : 0);
  Kokkos::parallel_for(
      "octomg::sort_particles", Range(0, length(kept)), KOKKOS_LAMBDA(Index n) {
        kept(n) = particles(members(n));
        if (old_gradients.size() > 0) new_gradients(n) = old_gradients(members(n));
      });
  return swarm;
}

}  // namespace octomg::detail
