// What a cycle is planned from, and the list of steps that it is written into.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/core/error.hpp"
#include "octomg/kernels/cycle_steps.hpp"

namespace octomg::detail {

/// One of a cycle's lists. The plan goes by the whole list, so that it is the same on every rank.
struct CycleTiles {
  TileSet own;
  int number, count;

  int size() const { return count; }
};

/// A level's tiles that hold active cells.
struct LevelTiles {
  enum List : int { all_list, leaf_list, inner_list, lists = 6 };
  static int number(int level, List list) { return lists * level + list; }

  CycleTiles all, leaves, inner, irregular, tangled;
  CycleTiles split;                                 ///< those with aggregates
  bool is_seam_level = false, has_repeats = false;  ///< see seams.hpp
  int dimensions = 3;  ///< the axes along which the domain has more than one of its cells
};

class StepList {
 public:
  using Operation = kernels::Operation;

  void add(Operation operation, int level, const CycleTiles& tiles, double factor = 0,
           bool fas = false) {
    if (tiles.size() > 0)
      steps_.push_back({operation, level, tiles.own.list(), factor, fas, 0, false, tiles.number});
    if (steps_.size() > max_steps) {
      throw LimitError(
          "a W-cycle on this many levels passes the limit of 2 million steps; use solver.cycle = "
          "\"auto\" or \"V\"");
    }
  }

  /// Follows each restriction to a level.
  void repeat(const std::vector<LevelTiles>& levels, int level) {
    if (levels[level].has_repeats) add(Operation::repeat, level, levels[level].all);
  }

  void half_sweep(int level, const CycleTiles& tiles, int colour, double omega) {
    add(colour == kernels::red ? Operation::smooth_red : Operation::smooth_black, level, tiles,
        omega);
  }

  /// With `from_zero`, u counts as zero and the first colour must be red.
  void smooth(int level, const CycleTiles& tiles, int sweeps, int first_colour, double omega,
              bool from_zero = false) {
    for (int half = 0; half < 2 * sweeps; ++half) {
      if (from_zero && half == 0) {
        add(Operation::smooth_from_zero, level, tiles, omega);
      } else {
        half_sweep(level, tiles, (first_colour + half) % 2, omega);
      }
    }
  }

  /// Half of the sweeps in each colour order, which keeps them symmetric.
  void solve_coarsest(const std::vector<LevelTiles>& levels, int level, int sweeps, double omega,
                      bool from_zero) {
    const CycleTiles& tiles = levels[level].all;
    if (levels[level].is_seam_level) {
      steps_.push_back({Operation::aggregate, level, tiles.own.list(), 0, false, 0, from_zero});
      return;
    }
    // A split cell on level 0 would have its aggregates on level 1.
    if (level == 0 && tiles.size() > 0 && !levels[0].has_repeats && levels[1].split.size() == 0) {
      steps_.push_back(
          {Operation::sweep_lone_block, 0, tiles.own.list(), omega, false, sweeps, from_zero});
      return;
    }
    smooth(level, tiles, sweeps / 2, kernels::red, omega, from_zero);
    smooth(level, tiles, sweeps / 2, kernels::black, omega);
  }

  const std::vector<kernels::Step>& steps() const { return steps_; }

 private:
  static constexpr std::size_t max_steps = 2'000'000;

  std::vector<kernels::Step> steps_;
};

}  // namespace octomg::detail
