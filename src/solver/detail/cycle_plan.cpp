#include "octomg/solver/detail/cycle_plan.hpp"

#include <algorithm>

#include "octomg/core/error.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using kernels::Operation;

constexpr std::size_t max_steps = 2'000'000;

/// The paper's values for V and W, and ours for Cycle::automatic. docs/method.md has the reasons.
struct CycleSettings {
  CycleSettings(const Options& options, bool tuned)
      : coarsest(tuned ? 0 : root_level),
        omega(options.omega.value_or(tuned ? 1.1 : 1)),
        tangled_omega(options.omega.value_or(tuned ? 1.5 : 1)),
        beta(options.overcorrection.value_or(options.krylov == Krylov::none ? 1 : 2)),
        cut_sweeps(options.cut_sweeps.value_or(tuned ? 1 : 0)),
        tangled_sweeps(options.tangled_sweeps.value_or(tuned ? 6 : 0)) {}

  int coarsest;
  double omega, tangled_omega, beta;
  int cut_sweeps, tangled_sweeps;
};

/// μ for each level: how many cycles it runs on the level below. The tuned cycle doubles wherever
/// that leaves every coarser level within a budget of work, so deep trees stay linear in cost.
std::vector<int> choose_visits(const std::vector<LevelTiles>& levels, Cycle cycle) {
  std::vector<int> visits(levels.size(), cycle == Cycle::w ? 2 : 1);
  if (cycle != Cycle::automatic) return visits;
  std::vector<int> widest_so_far;
  widest_so_far.reserve(levels.size());
  for (const LevelTiles& level : levels) {
    widest_so_far.push_back(
        std::max(widest_so_far.empty() ? 0 : widest_so_far.back(), level.all.size()));
  }
  const bool has_cuts = levels[root_level].irregular.size() > 0;
  const double budget = (has_cuts ? 1.6 : 0.07) * widest_so_far.back();
  double arrivals = 1;
  for (std::size_t level = levels.size() - 1; level > root_level; --level) {
    // Even an empty level costs its launches, so count at least a few tiles.
    if (2 * arrivals * std::max(widest_so_far[level - 1], 4) <= budget)
      arrivals *= visits[level] = 2;
  }
  return visits;
}

class CyclePlanner {
 public:
  CyclePlanner(const std::vector<LevelTiles>& levels, const Options& options)
      : levels_(levels),
        options_(options),
        settings_(options, options.cycle == Cycle::automatic),
        visits_(choose_visits(levels, options.cycle)),
        finest_(static_cast<int>(levels.size()) - 1) {}

  std::vector<kernels::Step> plan() {
    for (int level = 0; level < finest_; ++level)
      add(Operation::clear, level, levels_[level].leaves);
    cycle(finest_, true);
    return steps_;
  }

 private:
  /// The paper's Algorithm 4, or its Algorithm 2. With `from_zero`, u counts as zero on this level.
  void cycle(int level, bool from_zero) {
    const LevelTiles& tiles = levels_[level];
    if (level == settings_.coarsest) {
      smooth(level, tiles.all, options_.coarsest_sweeps / 2, kernels::red, settings_.omega,
             from_zero);
      smooth(level, tiles.all, options_.coarsest_sweeps / 2, kernels::black, settings_.omega);
      return;
    }
    // Where the level below has no leaves u* cancels out, and zero serves as well.
    const LevelTiles& below = levels_[level - 1];
    const bool is_composite = below.leaves.size() > 0;
    const bool standard = options_.correction == Correction::standard;
    const bool fas = is_composite && !standard;
    const int cut_sweeps = level < finest_ ? settings_.cut_sweeps : 0;

    smooth(level, tiles.all, options_.sweeps, kernels::red, settings_.omega, from_zero);
    smooth(level, tiles.irregular, cut_sweeps, kernels::red, settings_.omega);
    smooth(level, tiles.tangled, settings_.tangled_sweeps, kernels::red, settings_.tangled_omega);

    add(Operation::restrict, level, tiles.all, standard ? 0.5 : settings_.beta / 2, fas);
    if (is_composite) add(fas ? Operation::add_flux : Operation::clear, level - 1, below.inner);
    for (int visit = 0; visit < visits_[level]; ++visit)
      cycle(level - 1, visit == 0 && !is_composite);
    add(Operation::prolong, level, tiles.all, standard ? settings_.beta : 1, fas);

    smooth(level, tiles.tangled, settings_.tangled_sweeps, kernels::black, settings_.tangled_omega);
    smooth(level, tiles.irregular, cut_sweeps, kernels::black, settings_.omega);
    smooth(level, tiles.all, options_.sweeps, kernels::black, settings_.omega);
  }

  void smooth(int level, const TileSet& tiles, int sweeps, int first_colour, double omega,
              bool from_zero = false) {
    for (int half = 0; half < 2 * sweeps; ++half) {
      const bool is_red = (first_colour + half) % 2 == kernels::red;
      const Operation operation = is_red ? Operation::smooth_red : Operation::smooth_black;
      add(from_zero && half == 0 ? Operation::smooth_from_zero : operation, level, tiles, omega);
    }
  }

  void add(Operation operation, int level, const TileSet& tiles, double factor = 0,
           bool fas = false) {
    if (tiles.size() > 0) steps_.push_back({operation, level, tiles.list(), factor, fas});
    if (steps_.size() > max_steps) {
      throw LimitError(
          "a W-cycle on this many levels passes the limit of 2 million steps; use solver.cycle = "
          "\"auto\" or \"V\"");
    }
  }

  const std::vector<LevelTiles>& levels_;
  const Options& options_;
  CycleSettings settings_;
  std::vector<int> visits_;
  int finest_;
  std::vector<kernels::Step> steps_;
};

}  // namespace

std::vector<kernels::Step> plan_cycle(const std::vector<LevelTiles>& levels,
                                      const Options& options) {
  return CyclePlanner(levels, options).plan();
}

}  // namespace octomg::detail
