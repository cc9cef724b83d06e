// setup/STAGE/GRID/LEVELS: building a tank. flow/step/CELLS: a step's rebuild against its solve.
#include "octomg/core/detail/profiler.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "support.hpp"

namespace octomg::bench {
namespace {

using detail::text;

void add_stages(const std::string& name, int level) {
  const paper::Shape shape = paper::shape_named(name);
  const auto make_grid = [=] { return paper::make_grid(shape, level, paper::Tank::band); };
  const auto stage =
      [&](const char* what,
          const std::function<double(benchmark::State&, const Grid&, const Problem&)>& time) {
        add(text("setup/", what, '/', name, '/', levels_of(shape, level)),
            [=](benchmark::State& state) {
              const Grid grid = make_grid();
              state.counters["cells_per_second"] =
                  static_cast<double>(grid.cell_count()) /
                  time(state, grid, paper::Tank::problem(grid, shape));
            });
      };
  stage("grid", [=](benchmark::State& state, const Grid&, const Problem&) {
    return time_iterations(state, make_grid);
  });
  stage("cut_cells", [](benchmark::State& state, const Grid& grid, const Problem& problem) {
    return time_iterations(state, [&] { const detail::Discretization discrete(grid, problem); });
  });
  // The two alternate level by level, so their kernels are timed inside one build.
  for (const char* part : {"coefficients", "coarsening"}) {
    stage(part, [part](benchmark::State& state, const Grid& grid, const Problem& problem) {
      const detail::Discretization discrete(grid, problem);
      double seconds = 0;
      while (state.KeepRunning()) {
        const detail::Profiler profiler;
        const detail::Hierarchy<float> hierarchy(discrete, {});
        seconds = 0;
        for (const auto& [key, tally] : profiler.record().kernels)
          seconds += key.first == text("octomg::", part) ? tally.seconds : 0;
        state.SetIterationTime(seconds);
      }
      return seconds;
    });
  }
  stage("all", [=](benchmark::State& state, const Grid& grid, const Problem& problem) {
    const double seconds =
        time_iterations(state, [&] { const Solver solver(make_grid(), problem); });
    paper::Tank tank(grid, shape, {});
    detail::Stopwatch watch;
    tank.solve();
    state.counters["share_of_solve"] = seconds / watch.lap();
    return seconds;
  });
}

/// The paper's channel with the sphere, once it is under way.
void time_flow_steps(benchmark::State& state, int levels) {
  Scene scene;
  scene.domain = {{32, 32, 64}, {0, 0, 0}, {1, 1, 2}};
  scene.initial_velocity = {0, 0, 1};
  scene.boundary = [inflow = Boundary::inflow(scene.initial_velocity)](double) {
    return std::array<Boundary, 6>{{{}, {}, {}, {}, inflow, inflow}};
  };
  const auto helix = [](double t) {
    return Pose::from_degrees(
        {}, {0.5 + 0.2 * std::cos(M_PI * t), 0.5 + 0.2 * std::sin(M_PI * t), 1.7 - 0.7 * t});
  };
  scene.bodies = {{sphere({}, 0.2), helix, levels}};
  scene.cfl = 1;
  Flow flow(scene);
  const double dt = 0.01 / (1 << levels);
  flow.advance_to(3 * dt);
  double rebuild = 0;
  double projection = 0;
  time_iterations(state, [&] {
    const Steps steps = flow.advance_to(flow.time() + dt);
    rebuild += steps.rebuild_seconds;
    projection += steps.projection_seconds;
  });
  state.counters["rebuild_per_projection"] = rebuild / projection;
  state.counters["cells"] = static_cast<double>(flow.solver().grid().cell_count());
}

}  // namespace

void register_setup() {
  for (int level = 2; level <= 5; ++level) {
    for (const std::string& name : shape_names) add_stages(name, level);
  }
  for (const int levels : {2, 3, 4})
    add(text("flow/step/", 32 << levels),
        [=](benchmark::State& state) { time_flow_steps(state, levels); });
}

}  // namespace octomg::bench
