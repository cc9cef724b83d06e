#include "octomg/flow/detail/hybrid_scheme.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <cstring>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/error.hpp"
#include "octomg/flow/detail/centred_velocity.hpp"
#include "octomg/flow/detail/open_sides.hpp"
#include "octomg/flow/detail/regrid.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/grid/plain_order.hpp"

namespace octomg::detail {
namespace {

/// A window ends before its map passes this. From 0.5 on, a coarse grid can gain energy.
constexpr double most_strain = 0.4;

/// Nothing, if an inflow varies along its side.
std::optional<Inflows> constant_inflows(const Domain& domain,
                                        const std::array<Boundary, 6>& sides) {
  Inflows inflows{};
  for (int side = 0; side < 6; ++side) {
    const std::optional<VectorFunction>& given = sides[side].velocity;
    if (!given && !domain.periodic[side / 2]) inflows.open_sides |= 1 << side;
    if (!given ||
        kernels::sign_of(side) * (*given)[side / 2].constant().value_or(-kernels::sign_of(side)) >=
            0)
      continue;
    if (!(*given)[0].constant() || !(*given)[1].constant() || !(*given)[2].constant())
      return std::nullopt;
    inflows.is_given[side] = true;
    inflows.velocity[side] = {*(*given)[0].constant(), *(*given)[1].constant(),
                              *(*given)[2].constant()};
  }
  return inflows;
}

template <class T>
std::vector<double> as_doubles(const std::vector<T>& items) {
  std::vector<double> values(items.size() * sizeof(T) / sizeof(double));
  if (!values.empty()) std::memcpy(values.data(), items.data(), items.size() * sizeof(T));
  return values;
}

template <class T>
std::vector<T> from_doubles(const std::vector<double>& values) {
  if (values.size() * sizeof(double) % sizeof(T) != 0)
    throw InputError("the state of the flow map is incomplete");
  std::vector<T> items(values.size() * sizeof(double) / sizeof(T));
  if (!items.empty())
    std::memcpy(static_cast<void*>(items.data()), values.data(), values.size() * sizeof(double));
  return items;
}

}  // namespace

int particle_level(const Scene& scene) {
  int level = 0;
  for (const Body& body : scene.bodies) level = std::max(level, body.refine);
  return level;
}

/// What enters during a window is taken to have had one velocity all along.
bool HybridScheme::window_goes_on(const Domain& domain, const std::array<Boundary, 6>& sides) {
  const std::optional<Inflows> now = constant_inflows(domain, sides);
  const Inflows before = std::exchange(inflows_, now.value_or(Inflows{}));
  return steps_ > 0 && now && std::equal(before.velocity, before.velocity + 6, inflows_.velocity);
}

Refinement HybridScheme::depart(const Discretization& discrete, const FaceField& velocity,
                                const FaceField& acceleration, const std::array<Boundary, 6>& sides,
                                double time, double dt, double last_dt) {
  const ProfileRegion region("octomg::advect");
  const Grid& grid = discrete.grid;

  if (window_goes_on(grid.domain(), sides)) {
    old_map_.emplace(grid, all_leaves(grid), StoredQuads{map_.data()}, true, inflows_.open_sides);
  } else {
    steps_ = 0;
    start_.reset();
    start_.emplace(sharpened_bricks(grid, start_velocity_ = velocity));
  }
  map_ = {};
  KokkosBlas::axpby(1.0, velocity, dt / 2, rate);
  steering_.emplace(sharpened_bricks(grid, std::exchange(rate, {})));

  const Vacancies vacancies = vacancies_of(discrete, level_, swarm_);
  std::vector<int> tiles;
  std::set_union(swarm_.tiles.begin(), swarm_.tiles.end(), vacancies.tiles.begin(),
                 vacancies.tiles.end(), std::back_inserter(tiles));
  if (tiles.empty()) return Refinement::towards(grid.domain(), {});
  const bool restarts = steps_ == 0 || particles() == 0;
  const Bricks plain = plain_bricks(grid, velocity, tiles);
  const Bricks push = restarts ? plain : plain_bricks(grid, acceleration, swarm_.tiles);
  const Flight flight =
      fly(grid, level_, {plain.view(), push.view(), steering_->view(), dt, last_dt, restarts},
          std::exchange(swarm_, {}).particles, seeds_in(grid, vacancies, time));
  flying_ = flight.particles;
  gradients_ = flight.gradients;
  return Refinement::towards(grid.domain(), flight.tiles);
}

FaceField HybridScheme::arrive(const Discretization& discrete, const std::array<Boundary, 6>& sides,
                               double time, double dt) {
  const ProfileRegion region("octomg::advect");
  const Grid& grid = discrete.grid;
  map_ = march_map(grid, old_map_ ? &*old_map_ : nullptr, *steering_, inflows_.open_sides, dt);
  old_map_.reset();
  steering_.reset();
  PulledBack pulled = pull_back(grid, map_, *start_, inflows_);
  swarm_ =
      sorted(discrete, level_, time - options_.lifetime, std::exchange(flying_, {}), gradients_);
  scatter_to_faces(grid, swarm_, std::exchange(gradients_, {}), pulled.velocity);
  if (!constant_inflows(grid.domain(), sides)) admit_inflow(grid, sides, dt, pulled.velocity);

  for (const int tile : swarm_.tiles) pulled.strains[tile] = 0;
  double strain = 0;
  for (int tile = 0; tile < grid.tile_count(); ++tile)
    strain = std::max(strain,
                      discrete.cuts.slot(tile) == kernels::uniform_slot ? pulled.strains[tile] : 0);
  ++steps_;
  // Where many particles are about to go, the grid would take over with what they have since lost.
  if (steps_ >= options_.window || strain * (steps_ + 1) / steps_ > most_strain ||
      4 * born_before(swarm_, time + 2 * dt - options_.lifetime) > particles())
    steps_ = 0;
  return pulled.velocity;
}

FlowMapState HybridScheme::state() const {
  FlowMapState state{steps_,
                     {},
                     {},
                     {},
                     {},
                     to_plain_order(Items::faces, rate),
                     as_doubles(to_host(swarm_.particles))};
  if (steps_ == 0) return state;
  state.inflows = as_doubles(std::vector<Vec3>(inflows_.velocity, inflows_.velocity + 6));
  state.start_tiles = tile_list(start_->grid());
  state.start_velocity = to_plain_order(Items::faces, start_velocity_);
  const std::vector<Quad> map = to_host(map_);
  state.map.reserve(4 * map.size());
  for (Index n = 0; n < length(map); ++n) {
    const Quad& entry = map[field_index(Items::cells, n)];
    state.map.insert(state.map.end(), {entry[0], entry[1], entry[2], entry[3]});
  }
  return state;
}

void HybridScheme::restore(const Discretization& discrete, const FlowMapState& state) {
  const Grid& grid = discrete.grid;
  if (state.rate.empty()) return;
  require_size("the state's rate", state.rate.size(), grid.face_count(), "faces");
  rate = from_plain_order(Items::faces, state.rate);
  swarm_ = sorted(discrete, level_, -Function::unlimited,
                  to_device("particles", from_doubles<Particle>(state.particles)), gradients_);
  steps_ = state.steps;
  if (steps_ == 0) return;
  const Grid start = grid_of(grid.domain(), state.start_tiles);
  const std::vector<Quad> plain = from_doubles<Quad>(state.map);
  const std::vector<Vec3> inflows = from_doubles<Vec3>(state.inflows);
  require_size("the state's start velocity", state.start_velocity.size(), start.face_count(),
               "faces");
  require_size("the state's map", plain.size(), grid.cell_count(), "cells");
  require_size("the state's inflows", inflows.size(), 6, "sides");
  std::copy(inflows.begin(), inflows.end(), inflows_.velocity);
  start_velocity_ = from_plain_order(Items::faces, state.start_velocity);
  start_.emplace(sharpened_bricks(start, start_velocity_));
  std::vector<Quad> map(plain.size());
  for (Index n = 0; n < length(map); ++n) map[field_index(Items::cells, n)] = plain[n];
  map_ = to_device("flow_map", map);
}

}  // namespace octomg::detail
