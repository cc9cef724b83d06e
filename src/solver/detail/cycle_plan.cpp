#include "octomg/solver/detail/cycle_plan.hpp"

#include <algorithm>

#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using kernels::Operation;

/// The paper's values for V and W, and ours for the symmetric Cycle::automatic. docs/method.md has
/// the reasons.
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

class CyclePlanner {
 public:
  CyclePlanner(const std::vector<LevelTiles>& levels, const Options& options)
      : levels_(levels),
        options_(options),
        settings_(options, options.cycle == Cycle::automatic),
        visits_(options.cycle == Cycle::automatic
                    ? visits_within(levels, {1.6, 0.07})
                    : std::vector<int>(levels.size(), options.cycle == Cycle::w ? 2 : 1)),
        finest_(static_cast<int>(levels.size()) - 1) {}

  std::vector<kernels::Step> plan() {
    for (int level = 0; level < finest_; ++level)
      list_.add(Operation::clear, level, levels_[level].leaves);
    cycle(finest_, true);
    return list_.steps();
  }

 private:
  /// The paper's Algorithm 4, or its Algorithm 2. With `from_zero`, u counts as zero on this level.
  void cycle(int level, bool from_zero) {
    const LevelTiles& tiles = levels_[level];
    if (level == settings_.coarsest || tiles.is_seam_level) {
      return list_.solve_coarsest(levels_, level, options_.coarsest_sweeps, settings_.omega,
                                  from_zero);
    }
    // Where the level below has no leaves u* cancels out, and zero serves as well.
    const LevelTiles& below = levels_[level - 1];
    const bool is_composite = below.leaves.size() > 0;
    const bool standard = options_.correction == Correction::standard;
    const bool fas = is_composite && !standard;
    const int cut_sweeps = level < finest_ ? settings_.cut_sweeps : 0;

    list_.smooth(level, tiles.all, options_.sweeps, kernels::red, settings_.omega, from_zero);
    list_.smooth(level, tiles.irregular, cut_sweeps, kernels::red, settings_.omega);
    list_.smooth(level, tiles.tangled, settings_.tangled_sweeps, kernels::red,
                 settings_.tangled_omega);

    list_.add(Operation::restrict, level, tiles.all, standard ? 0.5 : settings_.beta / 2, fas);
    list_.repeat(levels_, level - 1);
    if (is_composite)
      list_.add(fas ? Operation::add_flux : Operation::clear, level - 1, below.inner);
    for (int visit = 0; visit < visits_[level]; ++visit)
      cycle(level - 1, visit == 0 && !is_composite);
    list_.add(Operation::prolong, level, tiles.all, standard ? settings_.beta : 1, fas);

    list_.smooth(level, tiles.tangled, settings_.tangled_sweeps, kernels::black,
                 settings_.tangled_omega);
    list_.smooth(level, tiles.irregular, cut_sweeps, kernels::black, settings_.omega);
    list_.smooth(level, tiles.all, options_.sweeps, kernels::black, settings_.omega);
  }

  const std::vector<LevelTiles>& levels_;
  const Options& options_;
  CycleSettings settings_;
  std::vector<int> visits_;
  int finest_;
  StepList list_;
};

}  // namespace

std::vector<int> visits_within(const std::vector<LevelTiles>& levels, WorkBudget budget) {
  std::vector<int> widest_so_far;
  widest_so_far.reserve(levels.size());
  for (const LevelTiles& level : levels) {
    widest_so_far.push_back(
        std::max(widest_so_far.empty() ? 0 : widest_so_far.back(), level.all.size()));
  }
  const bool has_cuts = levels[root_level].irregular.size() > 0;
  const double most = (has_cuts ? budget.with_cuts : budget.without) * widest_so_far.back();
  // A GPU idles on the small levels, and more than four visits to them save no iteration. With cuts
  // it is eight, on the levels of up to eight tiles, and only if the domain fits its root tile.
  const bool fills_root = levels.size() > root_level + 2 && levels[root_level + 2].all.size() == 64;
  std::vector<int> visits(levels.size(), 1);
  double arrivals = 1;
  for (std::size_t level = levels.size() - 1; level > root_level; --level) {
    if (has_cuts ? arrivals >= 8 && fills_root && level <= root_level + 2 : arrivals >= 4) break;
    // Even an empty level costs its launches, so count at least a few tiles.
    if (2 * arrivals * std::max(widest_so_far[level - 1], 4) <= most) arrivals *= visits[level] = 2;
  }
  // On a bad fit single visits let the overcorrection compound, and a doubled cycle would diverge.
  visits[root_level] = arrivals > 1 && !fills_root ? 2 : 1;
  return visits;
}

std::vector<kernels::Step> plan_cycle(const std::vector<LevelTiles>& levels,
                                      const Options& options) {
  return CyclePlanner(levels, options).plan();
}

}  // namespace octomg::detail
