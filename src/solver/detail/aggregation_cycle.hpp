// The cycle that follows the coefficients: tiles smooth, and all coarser levels are sparse.
#pragma once

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/hierarchy/detail/part_graph.hpp"
#include "octomg/solver/detail/conductor_transfers.hpp"
#include "octomg/solver/detail/cycle_fronts.hpp"
#include "octomg/solver/detail/k_cycle.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::detail {

/// The coefficients are in Real, and the fields in T.
template <class Real, class T>
class AggregationCycle {
 public:
  /// On the leaves. Or on one level, no finer than the base: it then runs twice, to be as good as
  /// the tuned cycle that it ends.
  AggregationCycle(const Hierarchy<Real>& hierarchy, const Options& options,
                   std::optional<int> level = std::nullopt, FrontLimits limits = {});

  /// Brings u closer to A⁻¹·b. With `from_zero`, u counts as zero.
  void apply(kernels::TileField<T> u, kernels::TileField<T> b, bool from_zero) const;

 private:
  void cycle(kernels::TileField<T> u, kernels::TileField<T> b, bool from_zero) const;
  /// with_step(n, call) calls call(label, kernel). With `starts_locally`, step 0 reads no other
  /// tile.
  template <class WithStep>
  void run(kernels::TileField<T> u, bool starts_locally, int count, const Wavefront* front,
           const WithStep& with_step) const;
  int steps_down() const { return 2 * std::max(sweeps_ - 1, 1) + 1; }
  int steps_up() const { return 2 * sweeps_ + 1; }

  kernels::Matrix<Real> matrix_;
  kernels::Launch launch_;
  int cycles_, sweeps_;
  T omega_;
  TileSet all_, junctions_;
  std::vector<TileSet> by_level_;
  std::vector<Halo> faces_;                     ///< what each of those reads of other ranks
  std::shared_ptr<const Wavefront> down_, up_;  ///< null if the steps run one by one
  Array<kernels::BlockParts> parts_;
  std::optional<KCycle> coarse_;
  std::optional<ConductorTransfers<T>> conductors_;
};

extern template class AggregationCycle<float, float>;
extern template class AggregationCycle<float, double>;
extern template class AggregationCycle<double, double>;

}  // namespace octomg::detail
