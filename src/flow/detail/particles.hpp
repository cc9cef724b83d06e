// The particles of a flow map. They are born beside the solids, and the grid is fine wherever they
// are.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/flow/detail/bricks.hpp"

namespace octomg::detail {

struct Particle {
  Vec3 place;
  /// Less the gradients that the projections so far have found, so that it shares the grid's gauge.
  Vec3 impulse;
  double birth;
};

/// Of a particle's impulse, by x, y and z.
struct ImpulseGradient {
  Triple<float> by[3];
};

/// Particles in the order of their cells, all on one level.
struct Swarm {
  Array<Particle> particles;
  Array<int> first;  ///< of each cell's particles, x fastest in each leaf, and then their number
  std::vector<int> tiles;  ///< those that hold any
};

/// In the order of the cells of a grid. Those not in its fluid on `level` are dropped, and so are
/// those born before `earliest`. `gradients` follow their particles, unless they are empty.
Swarm sorted(const Discretization& discrete, int level, double earliest,
             const Array<Particle>& particles, Array<ImpulseGradient>& gradients);

Index born_before(const Swarm& swarm, double time);

/// The cells on `level` that are near a solid and hold no particle.
struct Vacancies {
  Array<Index> cells;
  std::vector<int> tiles;
};
Vacancies vacancies_of(const Discretization& discrete, int level, const Swarm& swarm);

constexpr int particles_in_a_cell = 8;

/// One at a random place in each octant of a vacant cell.
Array<Particle> seeds_in(const Grid& grid, const Vacancies& vacancies, double time);

/// What moves the particles through a step.
struct Drive {
  BrickView velocity;  ///< at its start, by the plain spline
  BrickView push;      ///< the pressure's acceleration in the step before, likewise
  BrickView steering;
  double dt, last_dt;
  bool restarts;  ///< old particles take the velocity as their impulse, as seeds do
};

struct Flight {
  Array<Particle> particles;
  Array<ImpulseGradient> gradients;
  std::vector<TileAddress> tiles;  ///< where they end, on their level
};
Flight fly(const Grid& grid, int level, const Drive& drive, const Array<Particle>& old,
           const Array<Particle>& seeds);

/// Replaces the velocity on the faces that enough particles are near.
void scatter_to_faces(const Grid& grid, const Swarm& swarm, const Array<ImpulseGradient>& gradients,
                      const FaceField& velocity);

}  // namespace octomg::detail
