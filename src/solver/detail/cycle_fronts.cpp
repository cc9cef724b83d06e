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

/// Of u, b and the weights.
template <class Real>
double bytes_swept(const Hierarchy<Real>& hierarchy, kernels::TileList list) {
  const auto has_weights = [&](int tile) {
    return hierarchy.stencils()[tile].slot >= 0 && !hierarchy.stencils()[tile].is_shared;
  };
  const auto stored = std::count_if(list.tiles, list.tiles + list.count, has_weights);
  return sizeof(Real) * (2.0 * kernels::tile_cells * list.count +
                         1.0 * kernels::tile_faces * static_cast<double>(stored));
}

}  // namespace

template <class Real>
CycleFronts::CycleFronts(const Hierarchy<Real>& hierarchy, const std::vector<LevelTiles>& levels,
                         const std::vector<kernels::Step>& steps, FrontLimits limits) {
  const Grid& grid = hierarchy.grid();
  const int parts = kernels::concurrency();
  std::vector<bool> gains;
  gains.reserve(levels.size());
  for (const LevelTiles& level : levels) {
    const kernels::TileList all = level.all.own.list();
    gains.push_back(all.count >= parts * limits.least_tiles_in_a_part &&
                    grid.ranks().size_on_machine() * bytes_swept(hierarchy, all) >=
                        limits.least_bytes);
  }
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
      if (!front)
        front = std::make_shared<Wavefront>(grid.tree().topology(), levels[level].all.own.list(),
                                            lists, parts, !grid.share().is_whole());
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
