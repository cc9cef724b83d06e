#include "octomg/case/case_model.hpp"
#include "octomg/case/commands.hpp"
#include "octomg/case/pictures.hpp"
#include "octomg/case/results.hpp"
#include "octomg/case/shared_snapshot.hpp"
#include "octomg/case/snapshots.hpp"
#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/io/write/output_file.hpp"
#include "octomg/io/write/vtk_file.hpp"
#include "octomg/io/write/vtkhdf_file.hpp"

namespace octomg::cli {
namespace {

void write_files(const io::OutputEntry& output, const Painter& painter, const Pictured& solved,
                 const io::Report& report, io::Console& console) {
  const auto write = [&](const char* label, const char* name, const auto& writer) {
    console.progress("writing " + (output.directory / name).string());
    writer(output.directory / name);
    console.announce(label, output.directory / name);
  };
  const Grid& grid = solved.solver.grid();
  if (!report.probes.empty() && grid.ranks().is_first()) {
    write("probes", "probes.csv", [&](const auto& path) {
      io::write_file(path, [&](std::ostream& out) { out << io::to_csv(report.probes); });
    });
  }
  if (output.surfaces)
    write("surfaces", "surfaces.csv",
          [&](const auto& path) { write_surfaces(path, solved.solver, solved.pressure); });
  if (output.vtk) {
    write("paraview", output.is_hdf ? "solution.vtkhdf" : "solution.vtu", [&](const auto& path) {
      const io::Snapshot snapshot = take_snapshot(solved.solver, solved.pressure, solved.velocity,
                                                  painter.shown() == io::Shown::vorticity);
      write_as_one(grid, snapshot, [&](const io::Snapshot& whole) {
        output.is_hdf ? io::write_vtkhdf(path, whole) : io::write_vtu(path, whole);
      });
    });
  }
  write("picture", output.is_volume ? "volume.png" : "slice.png",
        [&](const auto& path) { painter.paint(path, solved); });
}

}  // namespace

Outcome solve(io::Case settings, io::Console& console, const Ranks& ranks) {
  using detail::text;
  detail::Stopwatch watch;
  CaseModel model(std::move(settings), console);
  const io::Case& given = model.settings();
  const Painter painter(given, io::Shown::pressure);
  const std::filesystem::path& directory = given.output.directory;

  console.progress("building the grid");
  const Grid grid = model.grid(console, ranks);
  const io::OutputDirectory lock(ranks.is_first() ? directory : "", false);
  console.check_report_folder();
  console.progress(text("setting up ", grid.whole().cell_count(), " cells"));
  Options options = given.solver;
  options.on_iteration = [&](int iteration, double residual) {
    console.progress(text("iteration ", iteration, ", residual ", residual));
  };
  Solver solver(grid, model.problem_on(grid), options);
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
  report.team = team_of(ranks, grid.load_imbalance());
  console.summarize(report);
  console.publish(io::to_json(report));

  if (!directory.empty())
    write_files(given.output, painter, {solver, pressure, velocity}, report, console);
  return {result.converged(), std::make_shared<Solver>(std::move(solver)), pressure, velocity};
}

}  // namespace octomg::cli
