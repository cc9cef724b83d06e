#include "octomg/solver/detail/multigrid.hpp"

#include <algorithm>

#include "octomg/core/detail/region.hpp"
#include "octomg/hierarchy/detail/seams.hpp"
#include "octomg/solver/detail/sawtooth.hpp"
#include "octomg/solver/detail/workspace.hpp"

namespace octomg::detail {
namespace {

constexpr int small_level_tiles = 8;

struct Names {
  std::string phase, kernel;
};

const Names& names_of(kernels::Operation operation) {
  static const std::array<Names, 12> names = {{{"clear", "octomg::clear"},
                                               {"smooth", "octomg::smooth_from_zero"},
                                               {"smooth", "octomg::smooth"},
                                               {"smooth", "octomg::smooth"},
                                               {"restrict", "octomg::restrict"},
                                               {"restrict", "octomg::restrict_from_zero"},
                                               {"restrict", "octomg::add_coarse_flux"},
                                               {"prolong", "octomg::prolong"},
                                               {"prolong", "octomg::prolong_from_zero"},
                                               {"prolong", "octomg::interpolate_split"},
                                               {"smooth", "octomg::sweep_lone_block"},
                                               {"restrict", "octomg::repeat"}}};
  return names.at(static_cast<std::size_t>(operation));
}

template <class Real>
Splitting<Real> splitting_for(const Hierarchy<Real>& hierarchy, const Options& options) {
  const bool splits = options.preconditioner == Preconditioner::galerkin &&
                      options.split_cells.value_or(options.cycle == Cycle::automatic &&
                                                   Splitting<Real>::pays(hierarchy));
  return splits ? Splitting<Real>(hierarchy) : Splitting<Real>();
}

/// Whether a tile has a tangled block, or lies under one. If those above it stay whole, their error
/// reaches further, and any in the parent tile counts.
template <class Real>
bool is_tangled(const Hierarchy<Real>& hierarchy, const Splitting<Real>& splitting, int tile) {
  if (!hierarchy.is_irregular(tile)) return false;
  if (hierarchy.tangled_blocks(tile) != 0) return true;
  const kernels::TileNode& node = hierarchy.grid().tree().nodes[tile];
  if (node.parent == kernels::no_tile) return false;
  std::uint64_t above = 0;
  for (int n = 0; n < 8; ++n) {
    const Int3 block = kernels::block_of(node.in_parent(kernels::bits_of(n) * 2));
    above |= std::uint64_t{1} << kernels::block_index(block);
  }
  const std::uint64_t tangled = hierarchy.tangled_blocks(node.parent);
  return (splitting.has_aggregates(node.parent) ? tangled & above : tangled) != 0;
}

}  // namespace

template <class Real>
Multigrid<Real>::Multigrid(const Hierarchy<Real>& hierarchy, const Options& options)
    : matrix_(hierarchy.matrix()),
      splitting_(splitting_for(hierarchy, options)),
      launch_(launch_of(options)) {
  const Tree& tree = hierarchy.grid().tree();
  std::vector<std::vector<int>> lists;
  for (int level = 0; level <= tree.finest_level; ++level) {
    const std::vector<int> leaves = hierarchy.active(tree.leaves_on(level));
    const std::vector<int> inner = hierarchy.active(tree.inner_on(level));
    const std::vector<int> all = hierarchy.active(tree.all_on(level));
    const auto those = [&](const auto& holds) {
      std::vector<int> tiles;
      std::copy_if(all.begin(), all.end(), std::back_inserter(tiles), holds);
      return tiles;
    };
    lists.insert(lists.end(),
                 {all, leaves, inner, those([&](int tile) { return hierarchy.is_irregular(tile); }),
                  those([&](int tile) { return is_tangled(hierarchy, splitting_, tile); }),
                  those([&](int tile) { return splitting_.has_aggregates(tile); })});
    level_names_.push_back("level " + std::to_string(level - root_level));
    if (small_levels_ == level && length(all) <= small_level_tiles) ++small_levels_;
  }
  const kernels::Topology topology = tree.topology();
  const std::vector<TileSet> sets = TileSet::several(lists, &topology);
  for (auto set = sets.begin(); set != sets.end(); set += 6)
    levels_.push_back({set[0], set[1], set[2], set[3], set[4], set[5]});
  for (int level = 0; level <= tree.finest_level; ++level) {
    levels_[level].has_repeats = has_repeats(hierarchy.grid(), level);
    for (int axis = 0; axis < 3; ++axis)
      levels_[level].dimensions -=
          int{std::ldexp(hierarchy.grid().domain().cells[axis], level - tree.base_level) <= 1};
  }
  if (const int level = seam_level(hierarchy.grid()); level > 0) {
    levels_[level].is_seam_level = true;
    small_levels_ = 0;
    below_seams_.emplace(hierarchy, options, level);
  }
  const auto uploaded = [](const std::vector<kernels::Step>& steps) {
    return Plan{steps, to_device("cycle_steps", steps)};
  };
  symmetric_ = uploaded(plan_cycle(levels_, options));
  if (has_sawtooth(options)) sawtooth_ = uploaded(plan_sawtooth(levels_, options));
}

template <class Real>
void Multigrid<Real>::apply(kernels::TileField<Real> u, kernels::TileField<Real> b,
                            Pace pace) const {
  const ProfileRegion cycle("octomg::cycle");
  const kernels::CycleFields<Real> fields{matrix_, u, b, splitting_.view()};
  const std::vector<kernels::Step>& steps = plan_for(pace).steps;
  for (auto step = steps.begin(); step != steps.end();) {
    const bool is_small = step->level < small_levels_;
    const auto end = std::find_if(step, steps.end(), [&](const kernels::Step& next) {
      return is_small ? next.level >= small_levels_ : next.level != step->level;
    });
    std::optional<ProfileRegion> finest;  // a name that a profiler's filter can know in advance
    if (step->level + 1 == length(levels_)) finest.emplace("finest");
    const ProfileRegion level(is_small ? "coarsest levels" : level_names_[step->level]);
    if (is_small) {
      kernels::run_steps<Real>("octomg::coarsest_levels", launch_,
                               {fields, plan_for(pace).on_device.data() + (step - steps.begin()),
                                static_cast<int>(end - step)});
      step = end;
    }
    for (; step != end; ++step) {
      if (step->operation == kernels::Operation::aggregate) {
        below_seams_->apply(u, b, step->from_zero);
      } else {
        launch_step(*step, fields, launch_);
      }
    }
  }
}

template <class Real>
void launch_step(const kernels::Step& step, const kernels::CycleFields<Real>& fields,
                 const kernels::Launch& launch) {
  const Names& names = names_of(step.operation);
  const ProfileRegion phase(names.phase);
  kernels::with_kernel(step, fields, [&](const auto& kernel) {
    kernels::for_each_tile(names.kernel, launch, step.tiles, kernel);
  });
}

template void launch_step(const kernels::Step&, const kernels::CycleFields<float>&,
                          const kernels::Launch&);
template class Multigrid<float>;
template class Multigrid<double>;

}  // namespace octomg::detail
