#include "octomg/images/transport.hpp"

#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/images/detail/clusters.hpp"
#include "octomg/images/detail/voxel_faces.hpp"
#include "octomg/images/image_share.hpp"

namespace octomg {
namespace {

std::vector<int> axes_to_solve(const LabelImage& image, const std::vector<int>& asked) {
  std::vector<int> axes;
  for (const int axis : asked) {
    if (axis < 0 || axis > 2)
      throw InputError(detail::text("the axis is ", axis, "; expected 0, 1 or 2"));
    if (std::find(axes.begin(), axes.end(), axis) == axes.end()) axes.push_back(axis);
  }
  for (int axis = 0; axis < 3 && asked.empty(); ++axis) {
    if (image.shape()[axis] > 1) axes.push_back(axis);
  }
  return axes.empty() ? std::vector{0} : axes;
}

class TransportRun {
 public:
  TransportRun(const LabelImage& image, const LabelBetas& betas, const TransportOptions& options,
               const OnTransportField& on_field)
      : image_(image),
        options_(options),
        on_field_(on_field),
        betas_(image.betas(betas)),
        clusters_(image, betas_, options.ranks) {}

  Transport run() {
    double mean_beta = 0;
    for (std::size_t phase = 0; phase < betas_.size(); ++phase) {
      const double share = static_cast<double>(image_.counts()[phase]) / voxels();
      out_.fractions[image_.labels()[phase]] = share;
      out_.volume_fraction += betas_[phase] > 0 ? share : 0;
      mean_beta += share * betas_[phase];
    }
    std::vector<std::vector<bool>> carrying;
    for (const int axis : axes_to_solve(image_, options_.axes)) carrying.push_back(survey(axis));
    if (options_.sides == Sides::periodic) {
      solve_periodic(carrying);
    } else {
      for (std::size_t n = 0; n < carrying.size(); ++n)
        solve_between_ends(out_.axes[n], carrying[n]);
    }
    for (AxisTransport& axis : out_.axes)
      axis.tortuosity = axis.effective_beta > 0 ? mean_beta / axis.effective_beta
                                                : std::numeric_limits<double>::infinity();
    out_.setup_seconds += watch_.lap();
    return out_;
  }

 private:
  bool any(const std::vector<bool>& flags) const {
    return options_.ranks.any(std::find(flags.begin(), flags.end(), true) != flags.end());
  }
  double voxels() const { return static_cast<double>(image_.voxels()); }
  double side(int axis) const { return static_cast<double>(image_.shape()[axis]); }

  /// Returns the clusters that carry a flux along the axis.
  std::vector<bool> survey(int axis) {
    std::vector<bool> kept = options_.sides == Sides::periodic
                                 ? clusters_.winding(axis)
                                 : clusters_.spanning(axis, options_.sides == Sides::wrapped);
    AxisTransport& entry = out_.axes.emplace_back();
    entry.axis = axis;
    const std::vector<std::int64_t> counts = clusters_.counts_within(kept);
    for (std::size_t phase = 0; phase < betas_.size(); ++phase) {
      if (betas_[phase] > 0)
        entry.percolating[image_.labels()[phase]] =
            static_cast<double>(counts[phase]) / static_cast<double>(image_.counts()[phase]);
    }
    if (!any(kept))
      out_.warnings.push_back(detail::text("what conducts does not connect along axis ", axis,
                                           ", so the effective beta is 0"));
    return kept;
  }

  Grid grid_for(Triple<bool> wraps) {
    Grid grid = transport_grid(image_.shape(), options_.ranks, {wraps.x, wraps.y, wraps.z});
    out_.load_imbalance = grid.load_imbalance();
    return grid;
  }

  ImageMedium medium_of(const Grid& grid, const std::vector<bool>& kept) const {
    std::vector<double> betas = betas_;
    betas.push_back(0);
    return {grid.domain(), image_,
            clusters_.phases_within(kept, static_cast<LabelImage::Phase>(betas_.size())), betas};
  }

  static Problem problem_of(const Grid& grid, const ImageMedium& medium) {
    Problem problem;
    problem.beta = medium.beta();
    problem.cell_kinds = medium.cell_kinds(grid);
    problem.may_project = false;
    return problem;
  }

  /// The best conductor sets the scale of the residual, and the worst may set the answer.
  Options options_for(const ImageMedium& medium) const {
    Options options = options_.solver;
    options.tolerance *= std::clamp(1e2 / std::sqrt(medium.contrast()), 1e-3, 1.0);
    return options;
  }

  void solve(AxisTransport& entry, Solver& solver, const CellField& b, const CellField& p,
             Start start) {
    out_.setup_seconds += watch_.lap();
    entry.result = solver.solve(b, p, start);
    out_.solve_seconds += watch_.lap();
    if (!entry.result.converged())
      out_.warnings.push_back(
          detail::text("axis ", entry.axis, " has not converged: ", entry.result.diagnosis));
  }

  void show(int axis, const Solver& solver, const CellField& p) {
    out_.setup_seconds += watch_.lap();
    on_field_(axis, solver, p);
    watch_.lap();
  }

  void solve_between_ends(AxisTransport& entry, const std::vector<bool>& kept) {
    if (!any(kept)) return;
    const int axis = entry.axis;
    const bool across = options_.sides == Sides::wrapped;
    const Triple<bool> wraps = Triple<bool>{across, across, across}.with(axis, false);
    const Grid grid = grid_for(wraps);
    const ImageMedium medium = medium_of(grid, kept);
    Problem problem = problem_of(grid, medium);
    problem.boundary[2 * axis] = Boundary::dirichlet(1);
    problem.boundary[2 * axis + 1] = Boundary::dirichlet(0);
    Solver solver(grid, problem, options_for(medium));
    const detail::Potential p{detail::ramp(grid, axis), axis};
    solve(entry, solver, solver.right_hand_side(), p.values, Start::warm);
    entry.effective_beta =
        detail::face_product(grid, medium, wraps, p, p) * side(axis) * side(axis) / voxels();
    if (on_field_) show(axis, solver, p.values);
  }

  void solve_periodic(const std::vector<std::vector<bool>>& carrying) {
    const std::size_t count = carrying.size();
    out_.tensor.assign(count, std::vector<double>(count));
    std::vector<bool> kept = carrying[0];
    for (const std::vector<bool>& more : carrying) {
      for (std::size_t n = 0; n < kept.size(); ++n) kept[n] = kept[n] || more[n];
    }
    if (!any(kept)) return;
    const Triple<bool> wraps{true, true, true};
    const Grid grid = grid_for(wraps);
    const ImageMedium medium = medium_of(grid, kept);
    Solver solver(grid, problem_of(grid, medium), options_for(medium));
    std::map<std::size_t, detail::Potential> solved;
    for (std::size_t n = 0; n < count; ++n) {
      if (!any(carrying[n])) continue;
      const int axis = out_.axes[n].axis;
      const detail::Potential& p = solved[n] = {grid.cell_field(), axis};
      solve(out_.axes[n], solver, detail::periodic_drive(grid, medium, axis), p.values,
            Start::zero);
      for (const auto& [other, q] : solved)
        out_.tensor[n][other] = out_.tensor[other][n] =
            detail::face_product(grid, medium, wraps, p, q) / voxels();
      out_.axes[n].effective_beta = out_.tensor[n][n];
      if (on_field_) show(axis, solver, detail::ramp(grid, axis, p.values, 1 / side(axis)));
    }
  }

  detail::Stopwatch watch_;
  const LabelImage& image_;
  const TransportOptions& options_;
  const OnTransportField& on_field_;
  std::vector<double> betas_;
  detail::Clusters clusters_;
  Transport out_;
};

}  // namespace

Transport transport(const LabelImage& image, const LabelBetas& betas,
                    const TransportOptions& options, const OnTransportField& on_field) {
  options.solver.validate();
  return options.ranks.together(
      [&] { return TransportRun(image, betas, options, on_field).run(); });
}

}  // namespace octomg
