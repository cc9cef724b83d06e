#include "octomg/solver/detail/sawtooth.hpp"

#include <algorithm>

#include "octomg/solver/detail/cycle_plan.hpp"

namespace octomg::detail {
namespace {

/// Eight, for slivers. Whole voxels have none, and take fewer where many tiles are tangled.
int sweeps_when_tangled(const std::vector<LevelTiles>& levels, bool has_slivers) {
  double all = 0;
  double tangled = 0;
  for (const LevelTiles& level : levels) {
    all += level.all.size();
    tangled += level.tangled.size();
  }
  return has_slivers ? 8 : static_cast<int>(std::clamp(2 * all / std::max(tangled, 1.0), 2.0, 8.0));
}

class Sawtooth {
 public:
  Sawtooth(const std::vector<LevelTiles>& levels, const Options& options, bool has_slivers)
      : levels_(levels),
        visits_(visits_within(levels, {3, 0.3})),
        tangled_sweeps_(options.tangled_sweeps.value_or(sweeps_when_tangled(levels, has_slivers))),
        options_(options) {}

  std::vector<kernels::Step> plan() {
    cycle(static_cast<int>(levels_.size()) - 1, Visit::only, true);
    return list_.steps();
  }

 private:
  using Operation = kernels::Operation;
  enum class Visit { only, first, second };

  /// With `from_zero`, u counts as zero on this level and all below it.
  void cycle(int level, Visit visit, bool from_zero) {
    const CycleTiles& all = levels_[level].all;
    if (level == 0 || levels_[level].is_seam_level)
      return list_.solve_coarsest(levels_, level, options_.coarsest_sweeps,
                                  options_.omega.value_or(1.1), from_zero);
    const LevelTiles& below = levels_[level - 1];
    const bool fas = !from_zero && below.leaves.size() > 0;
    // Doubling twice would leave an error that is constant in each block as large as it was.
    const double beta = options_.overcorrection.value_or(visit == Visit::second ? 1.5 : 2);

    list_.add(from_zero ? Operation::restrict_from_zero : Operation::restrict, level, all, beta / 2,
              fas);
    list_.repeat(levels_, level - 1);
    if (fas) list_.add(Operation::add_flux, level - 1, below.inner);
    cycle(level - 1, visits_[level] == 1 ? Visit::only : Visit::first, !fas);
    if (visits_[level] == 2) cycle(level - 1, Visit::second, false);

    interpolate(level, from_zero, fas);
    if (visit != Visit::first) smooth(level);
  }

  /// Prolongs a constant into each block. A red half-sweep at ω = 1.5 then gives the red cells the
  /// values of linear interpolation, and a black one at ω = 1 does the same for the black cells. In
  /// fewer dimensions the first ω is half their number.
  void interpolate(int level, bool from_zero, bool fas) {
    const CycleTiles& all = levels_[level].all;
    if (from_zero) {
      list_.add(Operation::prolong_from_zero, level, all,
                4.0 / std::max(levels_[level].dimensions, 1));
      list_.add(Operation::interpolate_split, level, levels_[level].split);
    } else {
      list_.add(Operation::prolong, level, all, 1, fas);
      list_.half_sweep(level, all, kernels::red, 0.5 * levels_[level].dimensions);
    }
    list_.half_sweep(level, all, kernels::black, 1);
  }

  void smooth(int level) {
    const LevelTiles& tiles = levels_[level];
    const auto omega = [&](double tuned) { return options_.omega.value_or(tuned); };
    const double excess = tiles.dimensions == 3 ? 1 : (tiles.dimensions == 2 ? 0.5 : 0);
    const bool is_finest = level + 1 == length(levels_);
    list_.smooth(level, tiles.tangled, tangled_sweeps_, kernels::red, omega(1.85));
    list_.smooth(level, tiles.irregular, is_finest ? 0 : options_.cut_sweeps.value_or(0),
                 kernels::red, omega(1.1));
    for (int left = options_.sweeps; left > 0; --left) {
      list_.half_sweep(level, tiles.all, kernels::red, omega(1 + 0.25 * excess));
      list_.half_sweep(level, tiles.all, kernels::black, omega(left > 1 ? 1 + 0.15 * excess : 1));
    }
  }

  const std::vector<LevelTiles>& levels_;
  std::vector<int> visits_;
  int tangled_sweeps_;
  const Options& options_;
  StepList list_;
};

}  // namespace

bool has_sawtooth(const Options& options) {
  return options.cycle == Cycle::automatic && options.krylov == Krylov::fcg &&
         options.correction == Correction::fas && options.preconditioner != Preconditioner::none;
}

std::vector<kernels::Step> plan_sawtooth(const std::vector<LevelTiles>& levels,
                                         const Options& options, bool has_slivers) {
  return Sawtooth(levels, options, has_slivers).plan();
}

}  // namespace octomg::detail
