// solve/METHOD/GRID/PROBLEM/LEVELS/PRECISION: full solves to 1e-6 from zero.
// media/METHOD/MEDIUM/CONTRAST/CELLS: the same through a hard medium.
// launches/METHOD/GRID/LEVELS: what one iteration asks of the device.
#include <numeric>

#include "media.hpp"
#include "octomg/core/detail/profiler.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/solver/detail/multigrid.hpp"
#include "octomg/solver/detail/sawtooth.hpp"
#include "octomg/solver/detail/solver_state.hpp"
#include "support.hpp"
#include "traffic.hpp"

namespace octomg::bench {
namespace {

using detail::text;
using paper::Shape;

std::vector<std::pair<std::string, Options>> methods() {
  const auto with = [](Cycle cycle, Preconditioner preconditioner = Preconditioner::galerkin,
                       Junction junction = Junction::conservative) {
    Options options;
    options.cycle = cycle;
    options.preconditioner = preconditioner;
    options.junction = junction;
    options.stop = Stop::residual;
    return options;
  };
  return {{"auto", {}},
          {"vcycle", with(Cycle::v)},
          {"wcycle", with(Cycle::w)},
          {"gmg", with(Cycle::v, Preconditioner::geometric)},
          {"gmg_direct", with(Cycle::v, Preconditioner::geometric, Junction::direct)}};
}

template <class Pose>
void time_solves(benchmark::State& state, const Pose& pose) {
  begin_counting();
  auto posed = pose();
  const double bytes = counted_bytes();
  const auto cells = static_cast<double>(posed.solver.grid().cell_count());
  const double triad = triad_bandwidth();
  Result result;
  const double seconds = time_iterations(state, [&] { result = posed.solve(); });
  state.counters["bytes_per_cell"] = bytes / cells;
  state.counters["triad_bytes_per_cell"] = seconds * triad / cells;
  report_solve(state, result, posed.solver.grid(), seconds);
}

void add_solves(const std::string& method, const Options& options, const std::string& grid,
                int level, const std::string& precision) {
  const Shape shape = paper::shape_named(grid);
  const auto name = [&](const char* problem) {
    return text("solve/", method, '/', grid, '/', problem, '/', levels_of(shape, level), '/',
                precision);
  };
  add(name("sinusoid"), [=](benchmark::State& state) {
    time_solves(state, [&] { return paper::Sinusoid(paper::make_grid(shape, level), options); });
  });
  add(name("tank"), [=](benchmark::State& state) {
    time_solves(state, [&] {
      return paper::Tank(paper::make_grid(shape, level, paper::Tank::band), shape, options);
    });
  });
  if (shape != Shape::uniform || options.junction == Junction::direct) return;
  add(name("dirichlet"), [=](benchmark::State& state) {
    time_solves(state,
                [&] { return paper::DirichletBox(paper::make_grid(shape, level), options); });
  });
}

void add_media(const std::string& method, Options options) {
  options.stop = Stop::flux;
  for (const std::string& name : paper::medium_names) {
    for (const int exponent :
         paper::has_contrast(name) ? std::vector{2, 4, 6, 9} : std::vector{0}) {
      for (int cells = 32; cells <= 256; cells *= 2) {
        add(text("media/", method, '/', name, "/1e", exponent, '/', cells),
            [=](benchmark::State& state) {
              time_solves(state, [&] {
                return paper::Medium(name, cells, std::pow(10, exponent), options);
              });
            });
      }
    }
  }
}

/// The paper launches each half-sweep, the restriction, the FAS term and the prolongation by
/// itself.
double launches_in_the_paper(int finest, int visits) {
  double launches = 20;
  for (int level = 1; level <= finest; ++level) launches = 11 + visits * launches;
  return launches;
}

double modelled_bytes(const Solver& solver, const Options& options) {
  const detail::Hierarchy<float> hierarchy(solver.state().discrete(), {});
  const auto bytes = [&](const std::vector<int>& tiles, Traffic traffic) {
    double sum = 0;
    for (const int tile : tiles) {
      const kernels::TileStencil<float>& stencil = hierarchy.stencils()[tile];
      sum +=
          traffic.fields + (stencil.has_record() && !stencil.is_shared ? traffic.coefficients : 0);
    }
    return sum;
  };
  std::vector<int> leaves(solver.grid().tile_count());
  std::iota(leaves.begin(), leaves.end(), 0);
  const double vector_bytes =
      advance_bytes + (detail::has_sawtooth(options) ? 0 : conjugation_bytes);
  double total = bytes(hierarchy.active(leaves),
                       {apply_traffic.fields + vector_bytes, apply_traffic.coefficients, 0});
  const detail::Multigrid<float> multigrid(hierarchy, options);
  for (const kernels::Step& step : multigrid.steps()) {
    const Array<const int> tiles(step.tiles.tiles, step.tiles.count);
    total += bytes(detail::to_host(tiles), traffic_of(step.operation));
  }
  return total / solver.grid().tile_count();
}

void count_launches(benchmark::State& state, Options options, Shape shape, int level) {
  // The second iteration is the first ordinary one; single precision checks no true residual in it.
  std::optional<detail::Profiler> profiler;
  options.precision = Precision::single;
  options.max_iterations = 2;
  options.on_iteration = [&](int iteration, double /*residual*/) {
    if (iteration == 1) return static_cast<void>(profiler.emplace());
    state.counters["launches"] = static_cast<double>(profiler->launches());
    state.counters["fences"] = static_cast<double>(profiler->record().copies_to_host);
    profiler.reset();
  };
  paper::Tank tank(paper::make_grid(shape, level, paper::Tank::band), shape, options);
  time_iterations(state, [&] { tank.solve(); });
  state.counters["launches_in_the_paper"] =
      launches_in_the_paper(level + 2, options.cycle == Cycle::v ? 1 : 2);
  state.counters["modelled_bytes_per_cell"] = modelled_bytes(tank.solver, options);
}

}  // namespace

void register_solves() {
  const std::vector<std::pair<std::string, Precision>> precisions = {
      {"mixed", Precision::mixed}, {"single", Precision::single}, {"double", Precision::double_}};
  for (const auto& [method, options] : methods()) {
    if (options.junction == Junction::conservative) add_media(method, options);
  }
  for (int level = 2; level <= 5; ++level) {
    for (const std::string& grid : shape_names) {
      for (std::pair<std::string, Options> method : methods()) {
        const Options options = method.second;
        const Shape shape = paper::shape_named(grid);
        if (shape != Shape::uniform && options.preconditioner == Preconditioner::galerkin) {
          add(text("launches/", method.first, '/', grid, '/', levels_of(shape, level)),
              [=](benchmark::State& state) { count_launches(state, options, shape, level); });
        }
        for (const auto& [name, precision] : precisions) {
          method.second.precision = precision;
          add_solves(method.first, method.second, grid, level, name);
        }
      }
    }
  }
}

}  // namespace octomg::bench
