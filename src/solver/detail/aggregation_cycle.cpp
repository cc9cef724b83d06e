#include "octomg/solver/detail/aggregation_cycle.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/hierarchy/detail/conductor_rows.hpp"
#include "octomg/kernels/part_transfers.hpp"
#include "octomg/kernels/smooth.hpp"
#include "octomg/solver/detail/workspace.hpp"

namespace octomg::detail {
namespace {

/// A constant in each part is too stiff, so its correction falls short by about this factor.
constexpr double aggregate_overcorrection = 1.65;

}  // namespace

template <class Real, class T>
AggregationCycle<Real, T>::AggregationCycle(const Hierarchy<Real>& hierarchy,
                                            const Options& options, std::optional<int> level)
    : matrix_(hierarchy.matrix()),
      launch_(launch_of(options)),
      cycles_(level ? 2 : 1),
      sweeps_(level ? 2 : options.sweeps),
      omega_(static_cast<T>(level ? 1.15 : options.omega.value_or(1.15))) {
  const ProfileRegion region("octomg::aggregation");
  const Grid& grid = hierarchy.grid();
  const Tree& tree = grid.tree();
  const Tree& whole = grid.whole().tree();
  const bool is_shared =
      !grid.share().is_whole() && !(level && grid.share().owners().is_for_everyone(*level));
  const Ranks ranks = is_shared ? grid.ranks() : Ranks();
  std::vector<std::vector<int>> lists(2);  // all, those at T-junctions, and then by level
  for (int n = level.value_or(tree.base_level); n <= level.value_or(tree.finest_level); ++n) {
    const std::vector<int> tiles = hierarchy.active(level ? whole.all_on(n) : whole.leaves_on(n));
    faces_.push_back(grid.share().faces(tiles, !level));
    lists.push_back(grid.share().own(tiles));
    for (const int tile : lists.back()) {
      lists[0].push_back(tile);
      if (tree.nodes[tile].coarser != 0) lists[1].push_back(tile);
    }
  }
  const kernels::Topology topology = tree.topology();
  const std::vector<TileSet> sets = TileSet::several(lists, &topology);
  all_ = sets[0];
  junctions_ = sets[1];
  by_level_.assign(sets.begin() + 2, sets.end());
  const Couplings* const couplings = hierarchy.couplings();
  const bool has_conductors = !level && couplings != nullptr && couplings->conductors;
  const Cover cover{all_,
                    !level,
                    level ? tree.tile_count() : tree.leaf_count,
                    has_conductors,
                    has_conductors ? couplings->conductors->view().runs : 0,
                    is_shared ? &grid : nullptr};
  PartGraph divided = divide_into_parts(matrix_, cover, aggregate_overcorrection);
  parts_ = divided.parts;
  if (has_conductors) {
    conductors_.emplace(
        *couplings, hierarchy.unit(),
        add_conductor_rows(divided, *couplings->conductors, hierarchy.unit(), ranks));
  }
  coarse_.emplace(std::move(divided.graph), std::move(divided.ghosts), ranks);
}

template <class Real, class T>
void AggregationCycle<Real, T>::apply(kernels::TileField<T> u, kernels::TileField<T> b,
                                      bool from_zero) const {
  const ProfileRegion region("aggregation");
  for (int n = 0; n < cycles_; ++n) cycle(u, b, from_zero && n == 0);
}

template <class Real, class T>
void AggregationCycle<Real, T>::cycle(kernels::TileField<T> u, kernels::TileField<T> b,
                                      bool from_zero) const {
  using namespace kernels;
  if (from_zero) {
    for_each_tile("octomg::smooth_from_zero", launch_, all_.list(),
                  SmoothFromZero<Real, T>{matrix_, u, b, omega_});
  }
  for (int half = from_zero ? 1 : 0; half < 2 * std::max(sweeps_ - 1, 1); ++half)
    half_sweep(u, b, half % 2, omega_);
  average_up(u);
  for (const Halo& faces : faces_) faces.deliver<T>(InTiles<T>{u});
  fill(coarse_->b(), 0.0);
  for_each_tile("octomg::restrict_to_parts", launch_, all_.list(),
                RestrictToParts<Real, T>{matrix_, u, b, parts_.data(), coarse_->b().data()});
  if (conductors_) conductors_->restrict_to(u.leaves, coarse_->b().data());
  const double* const correction = coarse_->solve().data();
  if (conductors_) conductors_->add_sources(correction, aggregate_overcorrection, b.leaves);
  for_each_tile("octomg::prolong_from_parts", launch_, all_.list(),
                ProlongFromParts<T>{u, parts_.data(), correction, aggregate_overcorrection});
  // The last falls short, which shares the residual between the colours.
  for (int left = 2 * sweeps_; left > 0; --left)
    half_sweep(u, b, 1 - left % 2, left > 1 ? omega_ : static_cast<T>(0.7));
  if (conductors_) conductors_->restore(b.leaves);
}

/// Level by level, since a fine cell reads coarse leaves of either colour.
template <class Real, class T>
void AggregationCycle<Real, T>::half_sweep(kernels::TileField<T> u, kernels::TileField<T> b,
                                           int colour, T omega) const {
  using namespace kernels;
  average_up(u);
  for (std::size_t n = 0; n < by_level_.size(); ++n) {
    const TileSet& tiles = by_level_[n];
    faces_[n].deliver<T>(InTiles<T>{u});
    if (colour == red) {
      for_each_tile("octomg::smooth", launch_, tiles.list(),
                    Smooth<Real, red, T>{matrix_, u, b, omega});
    } else {
      for_each_tile("octomg::smooth", launch_, tiles.list(),
                    Smooth<Real, black, T>{matrix_, u, b, omega});
    }
  }
}

template <class Real, class T>
void AggregationCycle<Real, T>::average_up(kernels::TileField<T> u) const {
  kernels::for_each_tile("octomg::average_up", launch_, junctions_.list(),
                         kernels::AverageUp<Real, T>{matrix_, u});
}

template class AggregationCycle<float, float>;
template class AggregationCycle<float, double>;
template class AggregationCycle<double, double>;

}  // namespace octomg::detail
