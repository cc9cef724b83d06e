#include "octomg/case/case_model.hpp"
#include "octomg/case/commands.hpp"
#include "octomg/case/pictures.hpp"
#include "octomg/case/results.hpp"
#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/io/write/output_file.hpp"
#include "octomg/io/write/vtk_file.hpp"

namespace octomg::cli {

bool solve(io::Case settings, io::Console& console) {
  using detail::text;
  detail::Stopwatch watch;
  const CaseModel model(std::move(settings), console);
  const io::Case& given = model.settings();
  const Painter painter(given, io::Shown::pressure);
  const std::filesystem::path& directory = given.output.directory;

  console.progress("building the grid");
  const Grid grid = model.grid(console);
  const io::OutputDirectory lock(directory, false);
  console.check_report_folder();
  console.progress(text("setting up ", grid.cell_count(), " cells"));
  Options options = given.solver;
  options.on_iteration = [&](int iteration, double residual) {
    console.progress(text("iteration ", iteration, ", residual ", residual));
  };
  Solver solver(grid, model.problem(), options);
  const double setup_seconds = watch.lap();

  model.check_shapes(grid, console);

  console.progress("evaluating the right-hand side");
  const CellField pressure = grid.cell_field();
  const Function source = formula(given.source);
  const FaceField velocity =
      given.velocity ? grid.face_field(function_of(*given.velocity)) : FaceField();
  CellField b = given.velocity ? CellField() : solver.right_hand_side(source);
  watch.lap();
  const Result result = given.velocity ? solver.project(velocity, pressure, Start::zero, source)
                                       : solver.solve(b, pressure);
  const double solve_seconds = watch.lap();
  b = {};

  io::Report report = describe(solver, pressure, result);
  report.setup_seconds = setup_seconds;
  report.solve_seconds = solve_seconds;
  report.is_projection = given.velocity.has_value();
  report.probes = read_probes(given.output, solver, pressure, velocity);
  if (given.exact) {
    const ErrorNorms error = solver.error(pressure, formula(*given.exact));
    report.error_rms = error.rms;
    report.error_max = error.max;
  }
  if (report.unknowns == 0) console.warn("there is no fluid: solids or air fill the whole domain");
  if (result.incompatibility > 1e-9) {
    console.warn(
        text("the right-hand side is incompatible: sources and boundary fluxes do not balance in a "
             "region without a "
             "Dirichlet contact. Its mean there was removed, a change of ",
             result.incompatibility, " relative to its norm"));
  }
  for (const std::string& warning : solver.warnings(pressure)) console.warn(warning);
  console.warn_about(result, options);
  report.warnings = console.warnings();
  console.summarize(report);
  console.publish(report);

  if (!directory.empty()) {
    console.progress("writing to " + directory.string());
    if (!report.probes.empty()) {
      io::write_file(directory / "probes.csv",
                     [&](std::ostream& out) { out << io::to_csv(report.probes); });
      console.announce("probes", directory / "probes.csv");
    }
    if (given.output.vtk) {
      io::write_vtu(
          directory / "solution.vtu",
          take_snapshot(solver, pressure, velocity, painter.shown() == io::Shown::vorticity));
      console.announce("paraview", directory / "solution.vtu");
    }
    const auto picture = directory / (given.output.is_volume ? "volume.png" : "slice.png");
    painter.paint(picture, {solver, pressure, velocity});
    console.announce("picture", picture);
  }
  return result.converged();
}

}  // namespace octomg::cli
