// assembled_cg/GRID/PROBLEM/LEVELS: the Kokkos Kernels baseline.
#include "assembled_cg.hpp"
#include "octomg/core/detail/text.hpp"
#include "support.hpp"

namespace octomg::bench {
namespace {

void time_assembled(benchmark::State& state, const Solver& solver, const CellField& rhs) {
  const MatrixRows rows = solver.assemble();
  begin_counting();
  const AssembledCg cg(rows);
  const auto b = detail::to_device("b", rows.gather(rhs));
  state.counters["bytes_per_cell"] =
      counted_bytes() / static_cast<double>(solver.grid().cell_count());
  Result result;
  const double seconds = time_iterations(state, [&] { result = cg.solve(b, 1e-6, 3000); });
  report_solve(state, result, solver.grid(), seconds);
}

}  // namespace

void register_assembled() {
  for (int level = 2; level <= 4; ++level) {
    for (const std::string& grid : shape_names) {
      const paper::Shape shape = paper::shape_named(grid);
      const auto name = [&](const char* problem) {
        return detail::text("assembled_cg/", grid, '/', problem, '/', levels_of(shape, level));
      };
      add(name("sinusoid"), [=](benchmark::State& state) {
        const paper::Sinusoid posed(paper::make_grid(shape, level), {});
        time_assembled(state, posed.solver, posed.b);
      });
      add(name("tank"), [=](benchmark::State& state) {
        const paper::Tank posed(paper::make_grid(shape, level, paper::Tank::band), shape, {});
        time_assembled(state, posed.solver, posed.b);
      });
    }
  }
}

}  // namespace octomg::bench
