// The preconditioner: runs the steps of a planned cycle.
#pragma once

#include "octomg/hierarchy/detail/splitting.hpp"
#include "octomg/solver/detail/aggregation_cycle.hpp"
#include "octomg/solver/detail/cycle_fronts.hpp"
#include "octomg/solver/detail/cycle_plan.hpp"
#include "octomg/solver/detail/cycle_traffic.hpp"
#include "octomg/solver/detail/pace.hpp"

namespace octomg::detail {

template <class Real>
class Multigrid {
 public:
  Multigrid(const Hierarchy<Real>& hierarchy, const Options& options, FrontLimits limits = {});

  /// u ≈ A⁻¹·b on the leaves. The inner tiles of both fields are its workspace.
  void apply(kernels::TileField<Real> u, kernels::TileField<Real> b, Pace pace = Pace::fast) const;

  const std::vector<kernels::Step>& steps() const { return plan_for(Pace::fast).steps; }
  /// The tiles of each CycleTiles, in the numbering of the whole grid.
  const std::vector<std::vector<int>>& lists() const { return lists_; }
  const Splitting<Real>& splitting() const { return splitting_; }

 private:
  struct Plan {
    std::vector<kernels::Step> steps;
    Array<kernels::Step> on_device;
    std::vector<std::vector<const Halo*>> due;  ///< before each step; empty on a rank alone
    CycleFronts fronts;
  };

  void list_tiles(const Hierarchy<Real>& hierarchy);
  Plan prepared(const Grid& grid, const std::vector<kernels::Step>& steps);

  const Plan& plan_for(Pace pace) const {
    return pace != Pace::careful && sawtooth_ ? *sawtooth_ : symmetric_;
  }

  kernels::Matrix<Real> matrix_;
  Splitting<Real> splitting_;
  kernels::Launch launch_;
  std::optional<AggregationCycle<Real, Real>> below_seams_;
  std::vector<std::vector<int>> lists_;
  std::map<Parcel, Halo> halos_;
  std::vector<LevelTiles> levels_;
  std::vector<std::string> level_names_;
  Plan symmetric_;
  std::optional<Plan> sawtooth_;
  int small_levels_ = 0;  ///< levels below this one run within one launch
};

/// Launches one step by itself.
template <class Real>
void launch_step(const kernels::Step& step, const kernels::CycleFields<Real>& fields,
                 const kernels::Launch& launch);

extern template class Multigrid<float>;
extern template class Multigrid<double>;

}  // namespace octomg::detail
