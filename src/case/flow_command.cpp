#include <algorithm>
#include <utility>

#include "octomg/case/case_model.hpp"
#include "octomg/case/commands.hpp"
#include "octomg/case/pictures.hpp"
#include "octomg/case/results.hpp"
#include "octomg/case/snapshots.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/io/checkpoint.hpp"
#include "octomg/io/write/output_file.hpp"
#include "octomg/io/write/vtk_file.hpp"
#include "octomg/io/write/vtkhdf_file.hpp"

namespace octomg::cli {
namespace {

using detail::text;

std::string frame_name(int number, const char* extension) {
  const std::string digits = std::to_string(number);
  return text("frame_", std::string(4 - std::min<std::size_t>(4, digits.size()), '0'), digits,
              extension);
}

class FlowRun {
 public:
  FlowRun(io::Case settings, bool resume, io::Console& console)
      : console_(console),
        model_(std::move(settings), console),
        case_(model_.settings()),
        directory_(case_.output.directory) {
    if (resume && directory_.empty())
      throw InputError("--resume needs output.directory, where the checkpoint is");

    scene_.solver.on_iteration = [&console](int /*iteration*/, double /*residual*/) {
      console.check_in();
    };
    console.check_report_folder();
    saved_.case_hash = model_.hash();
    if (resume && std::filesystem::exists(checkpoint_path())) {
      restore();
    } else {
      if (resume) console.note("there is no checkpoint yet; starting from the beginning");
      console.progress("projecting the initial velocity");
      flow_ = std::make_shared<Flow>(scene_);
      model_.check_shapes(flow_->solver().grid(), console);
      if (!directory_.empty()) keep_old_checkpoint();
      if (!directory_.empty()) save();
    }
    take_stock();
  }

  Outcome run() {
    const int first = done();
    while (done() < case_.flow.frames && saved_.last.converged()) {
      if (!try_to_advance()) break;
      console_.frame_progress(saved_.frames.back(), done(), first, case_.flow.frames);
      if (directory_.empty()) continue;
      // The checkpoint comes last: whatever it vouches for is on the disk by then.
      const bool is_last = done() == case_.flow.frames;
      write_table();
      if (done() % case_.output.stride == 0 || is_last) write_frame();
      if (saved_.last.converged() && (done() % case_.flow.checkpoint_every == 0 || is_last)) save();
    }
    finish();
    if (saved_.last.status == Status::diverged) return {};
    return {
        saved_.last.converged(), {flow_, &flow_->solver()}, flow_->pressure(), flow_->velocity()};
  }

 private:
  int done() const { return static_cast<int>(saved_.frames.size()); }
  std::filesystem::path checkpoint_path() const { return directory_ / "checkpoint.bin"; }

  void restore() {
    const bool has_meshes =
        std::any_of(case_.solids.begin(), case_.solids.end(),
                    [](const io::SolidEntry& s) { return !s.shape.mesh.empty(); });
    saved_ = io::read_checkpoint(checkpoint_path(), model_.hash(), has_meshes);
    if (done() > case_.flow.frames) {
      throw InputError(text(checkpoint_path().string(), ": the checkpoint is at frame ", done(),
                            ", past flow.frames = ", case_.flow.frames));
    }
    console_.note(text("resuming after frame ", done()));
    checkpointed_ = done();
    flow_ = std::make_shared<Flow>(scene_, std::exchange(saved_.state, {}));
    for (const std::string& warning : saved_.warnings) console_.warn(warning);
  }

  void keep_old_checkpoint() {
    if (!std::filesystem::exists(checkpoint_path())) return;
    console_.note(text("the earlier run's checkpoint is kept as ",
                       io::set_aside(checkpoint_path()).string(),
                       "; --resume would have gone on from it"));
  }

  void save() {
    saved_.state = flow_->state();
    saved_.warnings = console_.warnings();
    io::write_checkpoint(checkpoint_path(), saved_);
    saved_.state = {};
    checkpointed_ = done();
  }

  /// A failed step may leave the flow in pieces, so the report describes the last whole frame.
  void take_stock() {
    report_ = describe(flow_->solver(), flow_->pressure(), saved_.last);
    report_.probes =
        read_probes(case_.output, flow_->solver(), flow_->pressure(), flow_->velocity());
  }

  /// An error in the first frame is bad input. A later one ends a run that has results to report.
  bool try_to_advance() {
    try {
      advance();
    } catch (const std::exception& error) {
      if (done() == 0) throw;
      saved_.last.status = Status::diverged;
      saved_.last.diagnosis = error.what();
    }
    return saved_.last.status != Status::diverged;
  }

  void advance() {
    const Steps steps = flow_->advance_to((done() + 1) / case_.flow.fps);
    saved_.last = steps.last;
    if (steps.last.status == Status::diverged) return;
    io::Frame frame{flow_->time(),
                    flow_->solver().grid().cell_count(),
                    steps.count,
                    steps.most_iterations,
                    steps.largest_divergence,
                    steps.projection_seconds,
                    steps.rebuild_seconds,
                    kinetic_energy(flow_->solver(), flow_->velocity()),
                    {}};
    for (const Vec3 force : flow_->forces()) frame.force.push_back({force.x, force.y, force.z});
    for (const Vec3 torque : flow_->torques())
      frame.torque.push_back({torque.x, torque.y, torque.z});
    frame.particles = flow_->particles();
    saved_.frames.push_back(frame);
    take_stock();
    if (steps.largest_incompatibility > 10 * case_.solver.tolerance) {
      console_.warn(
          "in some steps the volume of a closed region of fluid did not balance, as when inflow "
          "and outflow differ or a "
          "solid passes through a wall; the difference was spread over the region, and shows in "
          "`divergence`");
    }
    if (steps.over_budget)
      console_.warn("the solids and [[refine]] alone need more cells than flow.max_cells");
  }

  void write_table() const {
    io::write_file(directory_ / "frames.csv", [&](std::ostream& out) {
      out << io::to_csv(saved_.frames, case_.solids.size());
    });
  }

  void write_frame() const {
    std::optional<Vec3> focus;
    if (!scene_.bodies.empty() && follows_first_solid())
      focus = scene_.bodies[0].pose(flow_->time()).translation;
    painter_.paint(directory_ / frame_name(done(), ".png"),
                   {flow_->solver(), flow_->pressure(), flow_->velocity(),
                    text(", t = ", flow_->time()), focus});
    if (!report_.probes.empty()) {
      io::write_file(directory_ / frame_name(done(), "_probes.csv"),
                     [&](std::ostream& out) { out << io::to_csv(report_.probes); });
    }
    if (case_.output.surfaces)
      write_surfaces(directory_ / frame_name(done(), "_surfaces.csv"), flow_->solver(),
                     flow_->pressure());
    if (case_.output.vtk) write_fields();
  }

  void write_fields() const {
    const bool is_hdf = case_.output.is_hdf;
    const auto name = [&](int number) { return frame_name(number, is_hdf ? ".vtkhdf" : ".vtu"); };
    io::Series series;
    for (int number = 1; number <= done(); ++number) {
      if (number == done() ||
          (number % case_.output.stride == 0 && std::filesystem::exists(directory_ / name(number))))
        series.emplace_back(saved_.frames[number - 1].time, name(number));
    }
    const io::Snapshot snapshot =
        take_snapshot(flow_->solver(), flow_->pressure(), flow_->velocity(), true);
    if (is_hdf) {
      io::write_vtkhdf(directory_ / name(done()), snapshot, !may_refine());
      io::write_series(directory_ / "flow.vtkhdf.series", series);
    } else {
      io::write_vtu(directory_ / name(done()), snapshot);
      io::write_pvd(directory_ / "flow.pvd", series);
    }
  }

  /// The files of a series must all be of one kind.
  bool may_refine() const {
    return !case_.refine.empty() || scene_.vorticity ||
           std::any_of(scene_.bodies.begin(), scene_.bodies.end(),
                       [](const Body& body) { return body.refine > 0; });
  }

  /// A pose's origin is a mesh's centre, but may be anywhere for a level set.
  bool follows_first_solid() const {
    return !case_.solids[0].shape.mesh.empty() ||
           scene_.bodies[0].level_set.evaluate({Vec3{}})[0] < 0;
  }

  void finish() {
    console_.warn_about(saved_.last, case_.solver);
    if (!saved_.last.converged()) {
      console_.warn(text("the flow stopped after ", done(), " of ", case_.flow.frames, " frames",
                         directory_.empty()
                             ? ""
                             : text("; its last good checkpoint, of frame ", checkpointed_, ", is ",
                                    checkpoint_path().string())));
    }
    io::Report report = report_;
    report.result = saved_.last;
    for (const io::Frame& frame : saved_.frames) {
      report.setup_seconds += frame.rebuild_seconds;
      report.solve_seconds += frame.projection_seconds;
    }
    report.is_projection = true;
    report.frames = saved_.frames;
    report.warnings = console_.warnings();
    console_.summarize(report);
    console_.publish(io::to_json(report));
    if (!directory_.empty()) console_.announce("frames", directory_);
  }

  io::Console& console_;
  const CaseModel model_;
  const io::Case& case_;
  Scene scene_ = model_.scene();
  const Painter painter_{case_, io::Shown::speed};
  std::filesystem::path directory_;
  const io::OutputDirectory lock_{directory_, true};
  io::Report report_;
  int checkpointed_ = 0;
  io::Checkpoint saved_;
  std::shared_ptr<Flow> flow_;
};

}  // namespace

Outcome flow(io::Case settings, bool resume, io::Console& console) {
  return FlowRun(std::move(settings), resume, console).run();
}

}  // namespace octomg::cli
