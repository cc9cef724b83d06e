// The composite operator on the leaves, and the passes over them that end in a sum.
#pragma once

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/kernels/vector_updates.hpp"
#include "octomg/solver/detail/linked_copy.hpp"
#include "octomg/solver/detail/right_hand_side.hpp"
#include "octomg/solver/detail/workspace.hpp"

namespace octomg::detail {

/// A residual's 2-norm and its sum.
struct ResidualSums {
  double norm, sum;
};

/// Its kernels apply the stored matrix, which is A over `unit`.
template <class Real>
class LeafOperator {
 public:
  template <class T>
  using Field = kernels::TileField<T>;
  using Sums = kernels::Sums<double>;

  LeafOperator(const Hierarchy<Real>& hierarchy, const Options& options);

  /// q = A·p. Leaves p·q and r·p in *total, on the device.
  template <class T>
  void apply(Field<T> p, Field<T> r, Field<T> q, Sums* total) const;

  /// x += unscale·z and r −= A·z. Only where the stencils are all of the operator.
  template <class Solution>
  ResidualSums correct(Field<Solution> x, double unscale, Field<Real> z, Field<Real> r) const;
  bool is_all_stencils() const { return !direct_ && couplings_ == nullptr; }
  bool has_free_sides() const { return couplings_ != nullptr && couplings_->free_sides; }

  /// r = scale·(b − A·x), evaluated in double.
  template <class Out>
  ResidualSums true_residual(const CellField& x, const Array<const double>& b, double scale,
                             Field<Out> r) const;

  /// Leaves a·b in total->first, on the device.
  template <class T>
  void dot(Field<T> a, Field<T> b, Sums* total) const {
    for_leaves("octomg::dot", kernels::Dot<T>{a, b, sums()});
    add_up(total);
  }

  /// to = scale·from in the active cells, unless `to` is null. Returns its norms.
  template <class From, class To>
  Norms rescale(const From* from, double scale, To* to) const {
    const Sums total = sums_after(
        "octomg::rescale", kernels::Rescale<Real, From, To>{matrix_, leaf_field(from, grid_),
                                                            leaf_field(to, grid_), scale, sums()});
    return {std::sqrt(total.first), total.second};
  }

  /// Over the active cells, safe from overflow and underflow.
  Norms norms(const double* values) const;

  /// A caller's field with the block means that T-junctions need, and other ranks' face layers.
  Field<double> with_means(const CellField& x) const;

  template <class Kernel>
  void for_leaves(const std::string& label, const Kernel& kernel) const {
    kernels::for_each_tile(label, launch_, leaves_.list(), kernel);
  }

  /// Runs a kernel that leaves sums, and waits for their total.
  template <class Kernel>
  Sums sums_after(const std::string& label, const Kernel& kernel) const {
    for_leaves(label, kernel);
    add_up(total_.data());
    download(total_, total_on_host_);
    return total_on_host_[0];
  }

  const kernels::Matrix<Real>& matrix() const { return matrix_; }
  const Grid& grid() const { return grid_; }
  double unit() const { return unit_; }
  Sums* sums() const { return tile_sums_.data(); }

 private:
  void add_up(Sums* total) const;
  /// Whether some terms join cells that the stencils do not.
  bool has_more_fluxes() const {
    return direct_ || (couplings_ != nullptr && couplings_->interfaces);
  }
  /// Gives p all that the operator reads besides this rank's leaves.
  template <class T>
  void complete(Field<T> p) const;

  Grid grid_;
  kernels::Matrix<Real> matrix_;
  double unit_;
  kernels::Launch launch_;
  bool direct_;
  const Couplings* couplings_;
  TileSet leaves_, junctions_;
  Halo faces_;
  Array<Sums> tile_sums_, run_sums_, total_;
  mutable std::vector<Sums> total_on_host_{1};
  Array<double> means_;
  // b, less the terms of A·x that the stencils do not hold: all of it, or else the tiles with
  // pulls.
  CellField amended_rhs_;
  std::optional<LinkedCopy> pulled_rhs_;
};

extern template class LeafOperator<float>;
extern template class LeafOperator<double>;

}  // namespace octomg::detail
