#include "octomg/solver/detail/cycle_traffic.hpp"

namespace octomg::detail {
namespace {

using kernels::Operation;
using kernels::Step;

bool prolongs(const Step& step) {
  return step.operation == Operation::prolong || step.operation == Operation::prolong_from_zero;
}

std::vector<Parcel> parcels_after(const Step& step) {
  const auto all_on = [](int level) {
    return Parcel{Parcel::faces, level, LevelTiles::number(level, LevelTiles::all_list)};
  };
  switch (step.operation) {
    case Operation::smooth_red:
    case Operation::interpolate_split:
      return {{Parcel::faces, step.level, step.list, kernels::red}};
    case Operation::smooth_black: return {{Parcel::faces, step.level, step.list, kernels::black}};
    case Operation::restrict:
    case Operation::restrict_from_zero:
      if (step.fas) return {{Parcel::up_with_u, step.level, 0}, all_on(step.level - 1)};
      return {{Parcel::up, step.level, 0}};
    case Operation::clear:  // finer tiles read the leaves across their T-junctions
      if (step.list == LevelTiles::number(step.level, LevelTiles::leaf_list))
        return {all_on(step.level), {Parcel::down, step.level + 1, 0}};
      return {all_on(step.level)};
    case Operation::add_flux:
    case Operation::repeat: return {};
    default: return {all_on(step.level)};
  }
}

}  // namespace

std::vector<std::vector<Parcel>> parcels_for(const std::vector<Step>& steps) {
  std::vector<std::vector<Parcel>> parcels(steps.size());
  for (std::size_t n = 1; n < steps.size(); ++n) {
    // Nothing reads a level's own faces again before the next restriction to it.
    parcels[n] = prolongs(steps[n]) ? std::vector<Parcel>{{Parcel::down, steps[n].level, 0}}
                                    : parcels_after(steps[n - 1]);
  }
  return parcels;
}

std::vector<Need> CycleNeeds::of(const Parcel& parcel) {
  if (parcel.route != Parcel::faces) {
    const std::vector<int>& parents =
        lists_[LevelTiles::number(parcel.level - 1, LevelTiles::inner_list)];
    return parcel.route == Parcel::down ? owners_.for_children(parents)
                                        : owners_.from_children(parents);
  }
  const auto [all, is_new] = faces_by_level_.try_emplace(parcel.level);
  if (is_new)
    all->second =
        owners_.faces(lists_[LevelTiles::number(parcel.level, LevelTiles::all_list)], false);
  std::vector<bool> has_changed(tile_count_);
  for (const int tile : lists_[parcel.list]) has_changed[tile] = true;
  std::vector<Need> needs;
  std::copy_if(all->second.begin(), all->second.end(), std::back_inserter(needs),
               [&](const Need& need) { return has_changed[need.tile]; });
  return needs;
}

}  // namespace octomg::detail
