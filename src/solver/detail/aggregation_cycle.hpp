// The cycle that follows the coefficients: tiles smooth, and all coarser levels are sparse.
#pragma once

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/hierarchy/detail/part_graph.hpp"
#include "octomg/solver/detail/conductor_transfers.hpp"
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
                   std::optional<int> level = std::nullopt);

  /// Brings u closer to A⁻¹·b. With `from_zero`, u counts as zero.
  void apply(kernels::TileField<T> u, kernels::TileField<T> b, bool from_zero) const;

 private:
  void cycle(kernels::TileField<T> u, kernels::TileField<T> b, bool from_zero) const;
  void half_sweep(kernels::TileField<T> u, kernels::TileField<T> b, int colour, T omega) const;
  void average_up(kernels::TileField<T> u) const;

  kernels::Matrix<Real> matrix_;
  kernels::Launch launch_;
  int cycles_, sweeps_;
  T omega_;
  TileSet all_, junctions_;
  std::vector<TileSet> by_level_;
  std::vector<Halo> faces_;  ///< what each of those reads of other ranks
  Array<kernels::BlockParts> parts_;
  std::optional<KCycle> coarse_;
  std::optional<ConductorTransfers<T>> conductors_;
};

extern template class AggregationCycle<float, float>;
extern template class AggregationCycle<float, double>;
extern template class AggregationCycle<double, double>;

}  // namespace octomg::detail
