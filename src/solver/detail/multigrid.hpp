// The preconditioner: runs the steps of a planned cycle.
#pragma once

#include "octomg/discretization/detail/hierarchy.hpp"
#include "octomg/solver/detail/cycle_plan.hpp"

namespace octomg::detail {

template <class Real>
class Multigrid {
 public:
  Multigrid(const Hierarchy<Real>& hierarchy, const Options& options);

  /// u ≈ A⁻¹·b on the leaves. The inner tiles of both fields are its workspace.
  void apply(kernels::TileField<Real> u, kernels::TileField<Real> b) const;

  const std::vector<kernels::Step>& steps() const { return steps_; }

 private:
  kernels::Matrix<Real> matrix_;
  kernels::Launch launch_;
  std::vector<LevelTiles> levels_;
  std::vector<std::string> level_names_;
  std::vector<kernels::Step> steps_;
  Array<kernels::Step> device_steps_;
  int small_levels_ = 0;  ///< levels below this one run within one launch
};

/// Launches one step by itself.
template <class Real>
void launch_step(const kernels::Step& step, const kernels::CycleFields<Real>& fields,
                 const kernels::Launch& launch);

extern template class Multigrid<float>;
extern template class Multigrid<double>;

}  // namespace octomg::detail
