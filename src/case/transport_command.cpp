#include "octomg/case/commands.hpp"
#include "octomg/case/memory_estimate.hpp"
#include "octomg/case/pictures.hpp"
#include "octomg/case/results.hpp"
#include "octomg/case/shared_snapshot.hpp"
#include "octomg/case/snapshots.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/images/image_share.hpp"
#include "octomg/images/transport.hpp"
#include "octomg/io/read/image_table.hpp"
#include "octomg/io/write/output_file.hpp"
#include "octomg/io/write/vtkhdf_file.hpp"

namespace octomg::cli {
namespace {

void write_axis(const std::filesystem::path& directory, int axis, const Solver& solver,
                const CellField& p, io::Console& console) {
  const std::string name = (directory / detail::text("axis", axis)).string();
  write_as_one(solver.grid(), take_snapshot(solver, p),
               [&](const io::Snapshot& whole) { io::write_vtkhdf(name + ".vtkhdf", whole); });
  console.announce("paraview", name + ".vtkhdf");

  const Int3 cells = solver.grid().domain().cells;
  io::Case settings;
  settings.cells = {cells.x, cells.y, cells.z};
  settings.upper = {1.0 * cells.x, 1.0 * cells.y, 1.0 * cells.z};
  const int one = axis == 0 ? 1 : 0;
  const int other = axis == 2 ? 1 : 2;
  settings.output.slice_axis =
      cells[one] < cells[other] ? one : other;  // a plane that holds the axis
  Painter(settings, io::Shown::pressure).paint(name + ".png", {solver, p, {}});
  console.announce("picture", name + ".png");
}

}  // namespace

bool transport(const io::Arguments& arguments, io::Console& console, const Ranks& ranks) {
  const io::TransportArguments& given = arguments.transport;
  const LabelBetas betas = io::read_label_betas(given.betas);
  TransportOptions options{given.axes, given.sides, io::read_options(arguments.assignments), ranks};
  options.solver.on_iteration = [&](int iteration, double residual) {
    console.progress(detail::text("iteration ", iteration, ", residual ", residual));
  };
  console.check_report_folder();
  console.progress("reading " + given.image.file.string());
  io::ImageSource source = given.image;
  source.choose = for_transport(ranks);
  const LabelImage image = io::read_image(source);
  require_memory(image, betas, options);
  const io::OutputDirectory lock(ranks.is_first() ? given.output : "", false);

  // A field that cannot be written must not cost the report.
  std::exception_ptr failure;
  const OnTransportField write = [&](int axis, const Solver& solver, const CellField& p) {
    try {
      ranks.together([&] { write_axis(given.output, axis, solver, p, console); });
    } catch (const OutputError&) {
      failure = std::current_exception();
    }
  };
  const Transport result =
      octomg::transport(image, betas, options, given.output.empty() ? OnTransportField() : write);
  for (const std::string& warning : result.warnings) console.warn(warning);
  console.summarize(result);
  console.publish(io::to_json(result, team_of(ranks, result.load_imbalance)));
  ranks.check_in();
  if (failure) std::rethrow_exception(failure);
  return std::all_of(result.axes.begin(), result.axes.end(),
                     [](const AxisTransport& axis) { return axis.result.converged(); });
}

}  // namespace octomg::cli
