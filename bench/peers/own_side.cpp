// The comparison's side of octomg and of the Kokkos Kernels baseline. bench/compare_peers.py runs
// it:
//
//   octomg_peer_own {export,octomg,jacobi} {uniform,sphere,star,MEDIUM} LEVEL {posed,random}
//   DIRECTORY
//
// Each solver writes its solution to DIRECTORY/x.0, in the order of the exported rows, and prints
// its set-up time, solve time and iterations.
#include <iostream>

#include "../assembled_cg.hpp"
#include "exchange.hpp"
#include "media.hpp"
#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "problems.hpp"

namespace {

using namespace octomg;
using namespace octomg::bench;

/// Each row's place in the structured grid, x fastest.
std::vector<Index> structured_places(const Grid& grid, const MatrixRows& rows) {
  const GridView view = detail::host_view(grid);
  const Index side = grid.domain().cells.x;
  std::vector<Index> places;
  places.reserve(rows.cells.size());
  for (const Index cell : rows.cells) {
    const Vec3 at = view.cell_centre(cell) * static_cast<double>(side);
    places.push_back(static_cast<Index>(at.x) +
                     side * (static_cast<Index>(at.y) + side * static_cast<Index>(at.z)));
  }
  return places;
}

/// A medium whose β is looked up, as an image's would be, so that its formula is not timed.
Problem tabulated_medium(const std::string& name, int level) {
  const Grid grid = paper::make_grid(paper::Shape::uniform, level);
  Problem problem = paper::medium(name, grid.domain().cells.x, 1e6);
  if (problem.beta.constant()) return problem;
  const CellField values = grid.cell_field(problem.beta);
  const GridView view = grid.view();
  const auto table = detail::uninitialized<float>("beta", grid.cell_count());
  const int side = grid.domain().cells.x;
  const auto place = KOKKOS_LAMBDA(Vec3 p) {
    const auto along = [&](int axis) {
      return kernels::lesser(static_cast<Index>(p[axis] * side), Index{side - 1});
    };
    return along(0) + side * (along(1) + side * along(2));
  };
  Kokkos::parallel_for(
      "octomg::tabulate", kernels::Range(0, grid.cell_count()), KOKKOS_LAMBDA(Index cell) {
        table(place(view.cell_centre(cell))) = static_cast<float>(values(cell));
      });
  problem.beta = KOKKOS_LAMBDA(Vec3 p) { return static_cast<double>(table(place(p))); };
  return problem;
}

void run(const std::string& action, const std::string& name, int level, bool random,
         const std::filesystem::path& folder) {
  const bool is_medium = paper::is_medium(name);
  const paper::Shape shape = is_medium ? paper::Shape::uniform : paper::shape_named(name);
  const bool is_box = name == "uniform";
  const Problem given = is_medium ? tabulated_medium(name, level) : paper::DirichletBox::problem();
  detail::Stopwatch watch;
  const Grid grid = paper::make_grid(shape, level, paper::Tank::band);
  Solver solver(grid, is_box || is_medium ? given : paper::Tank::problem(grid, shape));
  double setup_seconds = watch.lap();
  const auto posed = [&] {
    if (is_medium) return solver.right_hand_side();
    return is_box ? paper::DirichletBox::source(solver) : paper::Tank::source(solver);
  };
  const CellField b = random ? paper::random_right_hand_side(solver) : posed();

  MatrixRows rows;
  Result result;
  double solve_seconds = 0;
  if (action == "export") {
    rows = solver.assemble();
    save_array(folder / "cells", rows.cells);
    save_array(folder / "row_start", rows.row_start);
    save_array(folder / "columns", rows.columns);
    save_array(folder / "values", rows.values);
    save_array(folder / "b", rows.gather(b));
    if (is_box) save_array(folder / "places", structured_places(grid, rows));
  } else if (action == "octomg") {
    const CellField p = grid.cell_field();
    watch.lap();
    result = solver.solve(b, p);
    solve_seconds = watch.lap();
    rows.cells = load_array<Index>(folder / "cells", 0, array_length<Index>(folder / "cells"));
    save_array(folder / "x.0", rows.gather(p));
  } else {
    rows = solver.assemble();
    watch.lap();
    const AssembledCg cg(rows);
    const auto rhs = detail::to_device("b", rows.gather(b));
    setup_seconds = watch.lap();
    result = cg.solve(rhs, 1e-6, 3000);
    solve_seconds = watch.lap();
    save_array(folder / "x.0", detail::to_host(cg.solution()));
  }
  std::cout << setup_seconds << ' ' << solve_seconds << ' ' << result.iterations << '\n';
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    if (argc != 6)
      throw InputError("expected ACTION GRID LEVEL RHS DIRECTORY; see bench/compare_peers.py");
    run(argv[1], argv[2], std::stoi(argv[3]), std::string(argv[4]) == "random", argv[5]);
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 2;
  }
}
