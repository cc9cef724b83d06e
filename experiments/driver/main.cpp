// Runs one of the paper's problems and prints what it measured as JSON. The studies call it.
//
//   octomg_experiment problem=tank grid=star level=3 solver.cycle=W ...
#include <KokkosBlas1_axpby.hpp>
#include <algorithm>
#include <iostream>
#include <map>
#include <sstream>

#include "apertures.hpp"
#include "media.hpp"
#include "octomg/core/detail/profiler.hpp"
#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/io/read/case_file.hpp"
#include "octomg/io/write/report.hpp"
#include "problems.hpp"
#include "traffic.hpp"

namespace {

using namespace octomg;

struct Request {
  std::map<std::string, std::string> values = {
      {"problem", "sinusoid"},  // grid, laplacian, sinusoid, tank, dirichlet, traffic, or a medium
      {"ranks", "8"},           // for the traffic, as 8,64,512
      {"contrast", "1e6"},      // of a medium
      {"grid", "uniform"},      // uniform, sphere or star
      {"level", "2"},           // of the base
      {"band", ""},             // of the refinement; by default the problem's own
      {"sampling", ""},         // of the tank's open areas, and the next two: see apertures.hpp
      {"least_area", "0"},      //
      {"floor_area", "0"},      //
      {"rhs", "posed"},         // or random
      {"repeats", "1"},         // the time is their median
      {"track", "0"},           // 1: the error after each iteration
      {"slice", ""},            // x or z: fields on that plane through the centre
      {"profile", "0"}};        // 1: time by kernel, on standard error
  Options options;

  Request(int argc, char** argv) {
    std::vector<std::string> assignments;
    for (const std::string& word : std::vector<std::string>(argv + 1, argv + argc)) {
      const std::string key = word.substr(0, word.find('='));
      if (values.count(key) > 0 && key != word) {
        values[key] = word.substr(key.size() + 1);
      } else {
        assignments.push_back(word);
      }
    }
    options = io::read_options(assignments);
  }

  const std::string& operator[](const std::string& key) const { return values.at(key); }
};

void put(const char* key, const std::vector<double>& values, bool is_list = true) {
  std::cout << ",\n\"" << key << "\": " << (is_list ? "[" : "");
  for (std::size_t n = 0; n < values.size(); ++n) {
    std::cout << (n > 0 ? "," : "");
    std::isfinite(values[n]) ? std::cout << values[n] : std::cout << "null";
  }
  std::cout << (is_list ? "]" : "");
}

void put(const char* key, double value) { put(key, {value}, false); }

/// The cells under 256² points just above the middle of an axis.
std::vector<Index> slice_cells(const Grid& grid, const std::string& axis) {
  constexpr int side = 256;
  std::vector<Index> cells;
  for (int n = 0; n < side * side; ++n) {
    const int row = n / side;
    const double a = (n % side + 0.5) / side;
    const double b = (row + 0.5) / side;
    cells.push_back(detail::host_view(grid).cell_containing(axis == "x" ? Vec3{0.5 + 1e-9, b, a}
                                                                        : Vec3{a, b, 0.5 + 1e-9}));
  }
  return cells;
}

void put_slice(const char* key, const Request& request, const Solver& solver,
               const CellField& field) {
  if (request["slice"].empty()) return;
  const std::vector<double> values = detail::to_host(field);
  const std::vector<CellKind> kinds = detail::to_host(solver.cell_kinds());
  std::vector<double> picked;
  for (const Index cell : slice_cells(solver.grid(), request["slice"]))
    picked.push_back(kinds[cell] == CellKind::fluid ? values[cell] : NAN);
  put(key, picked);
}

void measure_grid(const Request& request, const Grid& grid) {
  std::vector<double> tiles;
  for (const auto& [level, at] : grid.tiles()) {
    const int middle = (grid.domain().cells.x << level) / 16;
    if (request["slice"] == "x" && at.x == middle)
      tiles.insert(tiles.end(), {1.0 * level, 1.0 * at.z, 1.0 * at.y});
  }
  put("slice_tiles", tiles);
}

/// Times the solves of a posed problem. `error` is what the paper plots against the iteration.
template <class Posed, class Error>
void measure_solves(const Request& request, Posed& posed, const Error& error) {
  if (request["rhs"] == "random") posed.b = paper::random_right_hand_side(posed.solver);
  Result result;
  std::vector<double> seconds;
  std::optional<detail::Profiler> profiler;
  if (request["profile"] == "1") profiler.emplace();
  for (int n = 0; n < std::max(1, std::stoi(request["repeats"])); ++n) {
    detail::Stopwatch watch;
    result = posed.solver.solve(posed.b, posed.p);
    seconds.push_back(watch.lap());
  }
  if (profiler) std::cerr << profiler->table();
  std::sort(seconds.begin(), seconds.end());
  std::cout << ",\n\"status\": \"" << io::name_of(result.status) << '"';
  put("iterations", result.iterations);
  put("residual", result.residual);
  put("imbalance", result.imbalance);
  put("aggregated", result.aggregated ? 1 : 0);
  put("history", result.history);
  put("solve_seconds", seconds[seconds.size() / 2]);
  put("peak_bytes", static_cast<double>(io::peak_memory_bytes()));
  if (request["rhs"] != "random") put("error", error());
  put_slice("slice_solution", request, posed.solver, posed.p);
}

/// The RMS of the net outflow after the projection, cell-integrated as the paper plots it.
double divergence_left(const paper::Tank& tank) {
  const CellField left = tank.solver.apply(tank.p);
  KokkosBlas::axpy(-1.0, tank.b, left);
  return paper::rms(tank.solver, left);
}

Problem tank_problem(const Request& request, const Grid& grid, paper::Shape shape) {
  Problem problem = paper::Tank::problem(grid, shape);
  if (request["sampling"].empty()) return problem;
  return paper::with_resampled_solids(grid, problem, request["sampling"],
                                      std::stod(request["least_area"]),
                                      std::stod(request["floor_area"]));
}

void measure_medium(const Request& request, int cells, const Options& options) {
  detail::Stopwatch watch;
  paper::Medium medium(request["problem"], cells, std::stod(request["contrast"]), options);
  put("setup_seconds", watch.lap());
  measure_solves(request, medium, [] { return NAN; });
  const Fluxes fluxes = medium.solver.fluxes(medium.p);
  put("fluxes", {-fluxes.boundary[x_min], fluxes.boundary[x_max]});
}

/// Of the Dirichlet box on a uniform grid, and of the tank on the others.
void count_traffic(const Request& request, const Grid& grid, paper::Shape shape) {
  const study::TrafficCounter counter(grid, shape == paper::Shape::uniform
                                                ? paper::DirichletBox::problem()
                                                : paper::Tank::problem(grid, shape));
  std::istringstream words(request["ranks"]);
  std::cout << ",\n\"traffic\": [";
  const char* comma = "";
  for (std::string word; std::getline(words, word, ','); comma = ",") {
    const int ranks = std::stoi(word);
    if (ranks < 2 || ranks > 1 << 20) throw InputError("ranks must be from 2 to 1048576");
    const study::Traffic traffic = counter.on(ranks);
    std::cout << comma << "{\"ranks\": " << ranks;
    put("imbalance_by_level", traffic.imbalance_by_level);
    put("imbalance", traffic.imbalance);
    put("messages", traffic.messages);
    put("bytes", traffic.bytes);
    put("critical_messages", traffic.critical_messages);
    put("critical_bytes", traffic.critical_bytes);
    put("collectives", traffic.collectives);
    put("gathered_bytes", traffic.gathered_bytes);
    put("visits", traffic.visits);
    put("critical_visits", traffic.critical_visits);
    std::cout << '}';
  }
  std::cout << ']';
}

void run(const Request& request) {
  const std::string& problem = request["problem"];
  const paper::Shape shape = paper::shape_named(request["grid"]);
  const double band = request["band"].empty()
                          ? (problem == "tank" || problem == "traffic" ? paper::Tank::band : 0)
                          : std::stod(request["band"]);
  const Grid grid = paper::make_grid(shape, std::clamp(std::stoi(request["level"]), 0, 16), band);
  std::cout.precision(12);
  std::cout << "{\"backend\": \"" << ExecutionSpace::name() << '"';
  put("threads", kernels::concurrency());
  put("leaf_tiles", grid.tile_count());

  std::function<double()> tracked;
  std::vector<double> track;
  Options options = request.options;
  if (request["track"] == "1")
    options.on_iteration = [&](int, double) { track.push_back(tracked ? tracked() : NAN); };
  if (problem == "grid") {
    measure_grid(request, grid);
  } else if (problem == "traffic") {
    count_traffic(request, grid, shape);
  } else if (problem == "laplacian") {
    const paper::LaplacianErrors errors = paper::laplacian_errors(grid, options);
    put("printed", errors.printed);
    put("sound", errors.sound);
  } else if (problem == "sinusoid") {
    paper::Sinusoid sinusoid(grid, options);
    tracked = [&] { return sinusoid.error(); };
    measure_solves(request, sinusoid, tracked);
    if (!request["slice"].empty())
      put_slice("slice_exact", request, sinusoid.solver,
                grid.cell_field(paper::sines(-1 / (3 * M_PI))));
  } else if (problem == "tank") {
    paper::Tank tank(grid, tank_problem(request, grid, shape), options);
    tracked = [&] { return divergence_left(tank); };
    measure_solves(request, tank, [&] { return tank.error(); });
    put("divergence_rms", divergence_left(tank));
    put("divergence_before", paper::rms(tank.solver, tank.b));
  } else if (problem == "dirichlet") {
    paper::DirichletBox box(grid, options);
    measure_solves(request, box, [&] { return box.error(); });
  } else if (paper::is_medium(problem)) {
    measure_medium(request, grid.domain().cells.x, options);
  } else {
    throw InputError(
        "the problem \"" + problem +
        "\" is not known; expected grid, laplacian, sinusoid, tank, dirichlet, traffic or a "
        "medium, such as islands");
  }
  put("track", track);
  std::cout << "}\n";
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    run(Request(argc, argv));
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 2;
  }
}
