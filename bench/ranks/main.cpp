// One of the paper's problems on any number of ranks. The first prints what it measured, as JSON.
//
//   mpirun -np N octomg_ranks_bench {uniform,sphere,star} LEVEL [REPEATS]
//
// A uniform grid has Dirichlet sides, and the others are tanks. With no repeats it only counts what
// an ordinary iteration sends.
#include <iostream>

#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/io/write/report.hpp"
#include "octomg/ranks/mpi/mpi_ranks.hpp"
#include "problems.hpp"

namespace {

using namespace octomg;

struct Posed {
  Posed(paper::Shape shape, int level, const Ranks& ranks, const Options& options)
      : grid(paper::shared_grid(shape, level, ranks)),
        solver(grid,
               shape == paper::Shape::uniform ? paper::DirichletBox::problem()
                                              : paper::Tank::problem(grid, shape),
               options),
        setup_seconds(ranks.most(watch.lap())),
        b(shape == paper::Shape::uniform ? paper::DirichletBox::source(solver)
                                         : paper::Tank::source(solver)),
        p(grid.cell_field()) {}

  detail::Stopwatch watch;
  Grid grid;
  Solver solver;
  double setup_seconds;
  CellField b, p;
};

using Figures = std::vector<std::pair<const char*, double>>;

/// Single precision checks no true residual in the second iteration.
Figures count(paper::Shape shape, int level, const Ranks& ranks) {
  std::vector<Sent> sent;
  Options options;
  options.precision = Precision::single;
  options.max_iterations = 2;
  options.on_iteration = [&](int /*iteration*/, double /*residual*/) {
    sent.push_back(ranks.sent());
  };
  Posed posed(shape, level, ranks, options);
  posed.solver.solve(posed.b, posed.p);
  const auto during = [&](auto part) {
    return static_cast<double>(sent.at(1).*part - sent[0].*part);
  };
  return {{"messages", ranks.sum(during(&Sent::messages))},
          {"bytes", ranks.sum(during(&Sent::bytes))},
          {"collectives", during(&Sent::collectives)},
          {"imbalance", posed.grid.load_imbalance()}};
}

Figures time(paper::Shape shape, int level, int repeats, const Ranks& ranks) {
  ranks.check_in();
  Posed posed(shape, level, ranks, {});
  Result result;
  std::vector<double> seconds;
  for (int n = 0; n < repeats; ++n) {
    ranks.check_in();
    posed.watch.lap();
    result = posed.solver.solve(posed.b, posed.p);
    seconds.push_back(ranks.most(posed.watch.lap()));
  }
  std::sort(seconds.begin(), seconds.end());
  return {{"cells", posed.grid.whole().cell_count()},
          {"iterations", result.iterations},
          {"residual", result.residual},
          {"setup_seconds", posed.setup_seconds},
          {"solve_seconds", seconds[seconds.size() / 2]},
          {"peak_bytes", ranks.most(static_cast<double>(io::peak_memory_bytes()))}};
}

}  // namespace

int main(int argc, char** argv) {
  const MpiScope mpi(argc, argv);
  const Ranks& ranks = mpi.world();
  setenv("OMP_PROC_BIND", "false", 0);
  try {
    const KokkosScope kokkos(argc, argv, ranks);
    const Figures figures = ranks.together([&] {
      if (argc < 3) throw InputError("expected GRID LEVEL [REPEATS]");
      const paper::Shape shape = paper::shape_named(argv[1]);
      const int level = std::clamp(std::stoi(argv[2]), 0, 16);
      const int repeats = argc > 3 ? std::stoi(argv[3]) : 3;
      return repeats > 0 ? time(shape, level, repeats, ranks) : count(shape, level, ranks);
    });
    if (!ranks.is_first()) return 0;
    std::cout.precision(15);
    std::cout << "{\"ranks\": " << ranks.size() << ", \"threads\": " << kernels::concurrency();
    for (const auto& [name, value] : figures) std::cout << ", \"" << name << "\": " << value;
    std::cout << "}\n";
    return 0;
  } catch (const std::exception& error) {
    if (ranks.is_first()) std::cerr << "error: " << error.what() << '\n';
    return 2;
  }
}
