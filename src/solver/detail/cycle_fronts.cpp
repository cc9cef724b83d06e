#include "octomg/solver/detail/cycle_fronts.hpp"

namespace octomg::detail {
namespace {

/// Whether it reads its level only across the faces of its tile, and sends only those faces to
/// other ranks. A prolongation always comes first on its level, and a restriction last.
bool may_join_a_front(const kernels::Step& step) {
  using kernels::Operation;
  switch (step.operation) {
    case Operation::prolong:
    case Operation::prolong_from_zero:
    case Operation::interpolate_split:
    case Operation::smooth_from_zero:
    case Operation::smooth_red:
    case Operation::smooth_black:
    case Operation::restrict: return true;
    default: return false;
  }
}

}  // namespace

std::shared_ptr<const Wavefront> make_front(const Grid& grid, kernels::TileList level,
                                            const std::vector<kernels::TileList>& steps) {
  const Share& share = grid.share();
  const auto is_remote = [&](int tile) {
    const int owner = share.owner(share.whole_tile(tile));
    return owner != grid.ranks().rank() && owner != everyone;
  };
  return std::make_shared<Wavefront>(grid.tree().topology(), level, steps, kernels::concurrency(),
                                     is_remote);
}

template <class Real>
CycleFronts::CycleFronts(const Hierarchy<Real>& hierarchy, const std::vector<LevelTiles>& levels,
                         const std::vector<kernels::Step>& steps, FrontLimits limits) {
  std::vector<bool> gains;
  gains.reserve(levels.size());
  for (const LevelTiles& level : levels)
    gains.push_back(gains_from_a_front<Real>(hierarchy, level.all.own.list(), limits));
  std::map<std::vector<int>, std::shared_ptr<const Wavefront>> by_lists;
  for (Index first = 0; first < length(steps);) {
    const int level = steps[first].level;
    std::vector<int> numbers;
    std::vector<kernels::TileList> lists;
    for (Index n = first;
         gains[level] && n < std::min(first + Wavefront::most_steps, length(steps)); ++n) {
      if (steps[n].level != level || !may_join_a_front(steps[n])) break;
      numbers.push_back(steps[n].list);
      lists.push_back(steps[n].tiles);
    }
    if (lists.size() > 2) {
      auto& front = by_lists[numbers];
      if (!front) front = make_front(hierarchy.grid(), levels[level].all.own.list(), lists);
      by_first_step_[first] = front;
    }
    first += std::max(length(lists), Index{1});
  }
}

template CycleFronts::CycleFronts(const Hierarchy<float>&, const std::vector<LevelTiles>&,
                                  const std::vector<kernels::Step>&, FrontLimits);
template CycleFronts::CycleFronts(const Hierarchy<double>&, const std::vector<LevelTiles>&,
                                  const std::vector<kernels::Step>&, FrontLimits);

}  // namespace octomg::detail
