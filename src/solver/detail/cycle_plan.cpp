#include "octomg/solver/detail/cycle_plan.hpp"

#include "octomg/core/error.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using kernels::Operation;
static double knob(const char* n, double d) {
  const char* v = getenv(n);
  return v ? atof(v) : d;
}

constexpr std::size_t max_steps = 2'000'000;

class CyclePlanner {
 public:
  CyclePlanner(const std::vector<LevelTiles>& levels, const Options& options)
      : levels_(levels),
        options_(options),
        tuned_(options.cycle == Cycle::automatic),
        irregular_(levels[root_level].irregular.size() > 0),
        coarsest_(tuned_ ? 0 : root_level) {}

  std::vector<kernels::Step> plan() {
    const int finest = static_cast<int>(levels_.size()) - 1;
    for (int level = coarsest_; level < finest; ++level)
      add(Operation::clear, level, levels_[level].leaves);
    cycle(finest, true);
    return steps_;
  }

 private:
  /// The paper's Algorithm 4. With `from_zero`, u is taken as zero on this level.
  void cycle(int level, bool from_zero) {
    const LevelTiles& tiles = levels_[level];
    if (level == coarsest_) {
      smooth(level, tiles.all, options_.coarsest_sweeps / 2, kernels::red, from_zero);
      smooth(level, tiles.all, options_.coarsest_sweeps / 2, kernels::black);
      return;
    }
    // Where the level below has no leaves, u* cancels out, and zero serves as well.
    const LevelTiles& below = levels_[level - 1];
    const bool fas = options_.correction == Correction::fas && below.leaves.size() > 0;
    const bool scale_on_the_way_up = options_.correction == Correction::standard;
    const double beta = overcorrection(level);

    smooth(level, tiles.all, options_.sweeps, kernels::red, from_zero);
    smooth(level, tiles.irregular, cut_sweeps(level), kernels::red);
    if (below.leaves.size() > 0)
      add(Operation::clear, level - 1, needs_clearing(fas) ? below.inner : TileSet());
    add(Operation::restrict, level, tiles.all, scale_on_the_way_up ? 0.5 : beta / 2, fas);
    if (fas) add(Operation::add_flux, level - 1, below.inner);
    for (int visit = 0; visit < visits(level); ++visit)
      cycle(level - 1, visit == 0 && below.leaves.size() == 0);
    add(Operation::prolong, level, tiles.all, scale_on_the_way_up ? beta : 1, fas);
    smooth(level, tiles.irregular, cut_sweeps(level), kernels::black);
    smooth(level, tiles.all, options_.sweeps, kernels::black);
  }

  static bool needs_clearing(bool fas) { return !fas; }

  void smooth(int level, const TileSet& tiles, int sweeps, int first_colour,
              bool from_zero = false) {
    for (int half = 0; half < 2 * sweeps; ++half) {
      const bool is_red = (first_colour + half) % 2 == kernels::red;
      const Operation operation = is_red ? Operation::smooth_red : Operation::smooth_black;
      add(from_zero && half == 0 ? Operation::smooth_from_zero : operation, level, tiles,
          options_.omega);
    }
  }

  /// μ, the number of cycles on the level below.
  int visits(int level) const {
    if (!tuned_) return options_.cycle == Cycle::w ? 2 : 1;
    const int finest = static_cast<int>(levels_.size()) - 1;
    if (level > finest - knob("SKIP", 0)) return 1;
    const bool cheap =
        levels_[level - 1].all.size() * knob("RATIO", 3) <= levels_[level].all.size();
    return (irregular_ || knob("ALLW", 0)) && cheap ? 2 : 1;
  }

  int cut_sweeps(int level) const {
    const int finest = static_cast<int>(levels_.size()) - 1;
    return options_.cut_sweeps.value_or(
        tuned_ ? (level == finest ? knob("CUT0", 0) : knob("CUT", 0)) : 0);
  }

  double overcorrection(int level) const {
    if (tuned_ && level <= root_level) return knob("BETA0", 2);
    return options_.overcorrection.value_or(
        options_.krylov == Krylov::none ? 1 : (tuned_ ? knob("BETA", 2) : 2));
  }

  void add(Operation operation, int level, const TileSet& tiles, double factor = 0,
           bool fas = false) {
    if (tiles.size() > 0) steps_.push_back({operation, level, tiles.list(), factor, fas});
    if (steps_.size() > max_steps) {
      throw LimitError(
          "a W-cycle on this many levels has over 2 million steps; use solver.cycle = \"auto\" or "
          "\"V\"");
    }
  }

  const std::vector<LevelTiles>& levels_;
  const Options& options_;
  bool tuned_;
  bool irregular_;
  int coarsest_;
  std::vector<kernels::Step> steps_;
};

}  // namespace

std::vector<kernels::Step> plan_cycle(const std::vector<LevelTiles>& levels,
                                      const Options& options) {
  return CyclePlanner(levels, options).plan();
}

}  // namespace octomg::detail
