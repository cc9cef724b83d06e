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
                                            const Options& options, std::optional<int> level,
                                            FrontLimits limits)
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
  if (launch_.simd && !level && grid.whole().levels() == 0 && steps_up() <= Wavefront::most_steps &&
      gains_from_a_front<T>(hierarchy, all_.list(), limits)) {
    down_ = make_front(grid, all_.list(), std::vector(steps_down(), all_.list()));
    up_ = make_front(grid, all_.list(), std::vector(steps_up(), all_.list()));
  }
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
  const auto half_sweep = [&](int colour, T omega, const auto& call) {
    if (colour == red) return call("octomg::smooth", Smooth<Real, red, T>{matrix_, u, b, omega});
    call("octomg::smooth", Smooth<Real, black, T>{matrix_, u, b, omega});
  };
  fill(coarse_->b(), 0.0);
  run(u, from_zero, steps_down(), from_zero ? down_.get() : nullptr, [&](int n, const auto& call) {
    if (n == 0 && from_zero)
      return call("octomg::smooth_from_zero", SmoothFromZero<Real, T>{matrix_, u, b, omega_});
    if (n + 1 < steps_down()) return half_sweep(n % 2, omega_, call);
    call("octomg::restrict_to_parts",
         RestrictToParts<Real, T>{matrix_, u, b, parts_.data(), coarse_->b().data()});
  });
  if (conductors_) conductors_->restrict_to(u.leaves, coarse_->b().data());
  const double* const correction = coarse_->solve().data();
  if (conductors_) conductors_->add_sources(correction, aggregate_overcorrection, b.leaves);
  run(u, true, steps_up(), up_.get(), [&](int n, const auto& call) {
    if (n == 0)
      return call("octomg::prolong_from_parts",
                  ProlongFromParts<T>{u, parts_.data(), correction, aggregate_overcorrection});
    // The last falls short, which shares the residual between the colours.
    half_sweep(n % 2, n + 1 < steps_up() ? omega_ : static_cast<T>(0.7), call);
  });
  if (conductors_) conductors_->restore(b.leaves);
}

template <class Real, class T>
template <class WithStep>
void AggregationCycle<Real, T>::run(kernels::TileField<T> u, bool starts_locally, int count,
                                    const Wavefront* front, const WithStep& with_step) const {
  const auto launch = [&](int step, kernels::TileList list) {
    with_step(step, [&](const char* label, const auto& kernel) {
      kernels::for_each_tile(label, launch_, list, kernel);
    });
  };
  if (front != nullptr) {
    run_parts(*front, [&](int step, const auto& call) {
      with_step(step, [&](const char* /*label*/, const auto& kernel) { call(kernel); });
    });
    for (const Wavefront::Run& rest : front->rest()) {
      faces_[0].deliver<T>(InTiles<T>{u});
      launch(rest.step, rest.list());
    }
    return;
  }
  if (starts_locally) launch(0, all_.list());
  for (int step = starts_locally ? 1 : 0; step < count; ++step) {
    kernels::for_each_tile("octomg::average_up", launch_, junctions_.list(),
                           kernels::AverageUp<Real, T>{matrix_, u});
    // Level by level, since a fine cell reads coarse leaves of either colour.
    for (std::size_t n = 0; n < by_level_.size(); ++n) {
      faces_[n].deliver<T>(InTiles<T>{u});
      launch(step, by_level_[n].list());
    }
  }
}

template class AggregationCycle<float, float>;
template class AggregationCycle<float, double>;
template class AggregationCycle<double, double>;

}  // namespace octomg::detail
