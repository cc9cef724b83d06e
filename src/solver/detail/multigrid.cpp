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
  const kernels::TileNode& node = hierarchy.grid().whole().tree().nodes[tile];
  if (node.parent == kernels::no_tile) return false;
  std::uint64_t above = 0;
  for (int n = 0; n < 8; ++n) {
    const Int3 block = kernels::block_of(node.in_parent(kernels::bits_of(n) * 2));
    above |= std::uint64_t{1} << kernels::block_index(block);
  }
  const std::uint64_t tangled = hierarchy.tangled_blocks(node.parent);
  return (splitting.has_aggregates(node.parent) ? tangled & above : tangled) != 0;
}

/// On a plain grid free sides alone set the rate of convergence, and a sweep less does as well.
template <class Real>
Options no_finer_than_needed(const Hierarchy<Real>& hierarchy, Options options) {
  if (hierarchy.is_plain() && hierarchy.couplings() != nullptr && hierarchy.couplings()->free_sides)
    options.sweeps = std::max(options.sweeps - 1, 1);
  return options;
}

}  // namespace

template <class Real>
Multigrid<Real>::Multigrid(const Hierarchy<Real>& hierarchy, const Options& options,
                           FrontLimits limits)
    : matrix_(hierarchy.matrix()),
      splitting_(splitting_for(hierarchy, options)),
      launch_(launch_of(options)) {
  list_tiles(hierarchy);
  if (const int level = seam_level(hierarchy.grid()); level > 0) {
    levels_[level].is_seam_level = true;
    small_levels_ = 0;
    below_seams_.emplace(hierarchy, options, level);
  }
  symmetric_ = prepared(hierarchy.grid(), plan_cycle(levels_, options));
  if (has_sawtooth(options)) {
    sawtooth_ = prepared(
        hierarchy.grid(),
        plan_sawtooth(levels_, no_finer_than_needed(hierarchy, options), hierarchy.has_slivers()));
  }
  Plan& usual = sawtooth_ ? *sawtooth_ : symmetric_;
  if (launch_.simd) usual.fronts = CycleFronts(hierarchy, levels_, usual.steps, limits);
}

template <class Real>
void Multigrid<Real>::list_tiles(const Hierarchy<Real>& hierarchy) {
  const Share& share = hierarchy.grid().share();
  const Tree& tree = hierarchy.grid().whole().tree();
  for (int level = 0; level <= tree.finest_level; ++level) {
    const std::vector<int> leaves = hierarchy.active(tree.leaves_on(level));
    const std::vector<int> inner = hierarchy.active(tree.inner_on(level));
    const std::vector<int> all = hierarchy.active(tree.all_on(level));
    const auto those = [&](const auto& holds) {
      std::vector<int> tiles;
      std::copy_if(all.begin(), all.end(), std::back_inserter(tiles), holds);
      return tiles;
    };
    lists_.insert(
        lists_.end(),
        {all, leaves, inner, those([&](int tile) { return hierarchy.is_irregular(tile); }),
         those([&](int tile) { return is_tangled(hierarchy, splitting_, tile); }),
         those([&](int tile) { return splitting_.has_aggregates(tile); })});
    level_names_.push_back("level " + std::to_string(level - root_level));
    const bool is_local = share.is_whole() || share.owners().is_for_everyone(level);
    if (small_levels_ == level && length(all) <= small_level_tiles && is_local) ++small_levels_;
  }
  std::vector<std::vector<int>> own;
  for (const std::vector<int>& list : lists_) own.push_back(share.own(list));
  const kernels::Topology topology = hierarchy.grid().tree().topology();
  const std::vector<TileSet> sets = TileSet::several(own, &topology);
  for (int level = 0; level <= tree.finest_level; ++level) {
    const auto set = [&](int list) {
      const int number = LevelTiles::lists * level + list;
      return CycleTiles{sets[number], number, static_cast<int>(lists_[number].size())};
    };
    levels_.push_back({set(0), set(1), set(2), set(3), set(4), set(5)});
    levels_[level].has_repeats = has_repeats(hierarchy.grid(), level);
    for (int axis = 0; axis < 3; ++axis)
      levels_[level].dimensions -=
          int{std::ldexp(hierarchy.grid().domain().cells[axis], level - tree.base_level) <= 1};
  }
}

template <class Real>
typename Multigrid<Real>::Plan Multigrid<Real>::prepared(const Grid& grid,
                                                         const std::vector<kernels::Step>& steps) {
  Plan plan{steps, to_device("cycle_steps", steps), {}, {}};
  const Share& share = grid.share();
  if (share.is_whole()) return plan;
  CycleNeeds needs(share.owners(), lists_, grid.whole().tree().tile_count());
  for (const std::vector<Parcel>& parcels : parcels_for(steps)) {
    plan.due.emplace_back();
    for (const Parcel& parcel : parcels) {
      const auto add_places = [&](const Need& need, std::vector<Index>& places) {
        const Index first = Index{share.local_tile(need.tile)} * kernels::tile_cells;
        for_carried(parcel, need, splitting_, [&](Carried what, int n) {
          places.push_back(4 * (what < Carried::u_of_part ? first + n : n) +
                           static_cast<int>(what));
        });
      };
      const auto [halo, is_new] = halos_.try_emplace(parcel);
      if (is_new) halo->second = share.halo(needs.of(parcel), add_places).reserved(sizeof(Real));
      plan.due.back().push_back(&halo->second);
    }
  }
  return plan;
}

template <class Real>
void Multigrid<Real>::apply(kernels::TileField<Real> u, kernels::TileField<Real> b,
                            Pace pace) const {
  const ProfileRegion cycle("octomg::cycle");
  const kernels::CycleFields<Real> fields{matrix_, u, b, splitting_.view()};
  const std::vector<kernels::Step>& steps = plan_for(pace).steps;
  const auto deliver_before = [&](auto step) {
    if (plan_for(pace).due.empty()) return;
    for (const Halo* const halo : plan_for(pace).due[step - steps.begin()])
      halo->deliver<Real>(InCycleFields<Real>{u, b, fields.split.u, fields.split.b});
  };
  for (auto step = steps.begin(); step != steps.end();) {
    const bool is_small = step->level < small_levels_;
    const auto end = std::find_if(step, steps.end(), [&](const kernels::Step& next) {
      return is_small ? next.level >= small_levels_ : next.level != step->level;
    });
    std::optional<ProfileRegion> finest;  // a name that a profiler's filter can know in advance
    if (step->level + 1 == length(levels_)) finest.emplace("finest");
    const ProfileRegion level(is_small ? "coarsest levels" : level_names_[step->level]);
    if (is_small) {
      deliver_before(step);
      kernels::run_steps<Real>("octomg::coarsest_levels", launch_,
                               {fields, plan_for(pace).on_device.data() + (step - steps.begin()),
                                static_cast<int>(end - step)});
      step = end;
    }
    for (; step != end; ++step) {
      deliver_before(step);
      if (const Wavefront* const front = plan_for(pace).fronts.starting_at(step - steps.begin())) {
        run_parts(*front,
                  [&](int n, const auto& call) { kernels::with_kernel(step[n], fields, call); });
        for (const Wavefront::Run& run : front->rest()) {
          deliver_before(++step);
          kernels::Step rest = *step;
          rest.tiles = run.list();
          launch_step(rest, fields, launch_);
        }
      } else if (step->operation == kernels::Operation::aggregate) {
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
