// The composite operator on the leaves, and the passes over them that end in a sum.
#pragma once

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/kernels/vector_updates.hpp"
#include "octomg/solver/detail/workspace.hpp"

namespace octomg::detail {

template <class Real>
class LeafOperator {
 public:
  template <class T>
  using Field = kernels::TileField<T>;
  using Sums = kernels::Sums<double>;

  LeafOperator(const Hierarchy<Real>& hierarchy, const Options& options);

  /// q = A·p. Leaves p·q and r·p in *total, on the device.
  void apply(Field<Real> p, Field<Real> r, Field<Real> q, Sums* total) const;

  /// r = scale·(b − A·x), evaluated in double. Returns ‖r‖₂.
  template <class Out>
  double true_residual(const CellField& x, const Array<const double>& b, double scale,
                       Field<Out> r) const;

  /// Leaves a·b in total->first, on the device.
  void dot(Field<Real> a, Field<Real> b, Sums* total) const;

  /// to = scale·from in the active cells, unless `to` is null. Returns its 2-norm.
  template <class From, class To>
  double rescale(const From* from, double scale, To* to) const {
    return norm_after("octomg::rescale",
                      kernels::Rescale<Real, From, To>{matrix_, leaf_field(from, grid_),
                                                       leaf_field(to, grid_), scale, sums()});
  }

  /// The 2-norm over the active cells, safe from overflow and underflow.
  double norm(const double* values) const;

  /// A caller's field with the block means that T-junctions need.
  Field<double> with_means(const CellField& x) const;

  template <class Kernel>
  void for_leaves(const std::string& label, const Kernel& kernel) const {
    kernels::for_each_tile(label, launch_, leaves_.list(), kernel);
  }

  /// Runs a kernel that leaves sums of squares, and waits for the root of their total.
  template <class Kernel>
  double norm_after(const std::string& label, const Kernel& kernel) const {
    for_leaves(label, kernel);
    add_up(total_.data());
    download(total_, total_on_host_);
    return std::sqrt(total_on_host_[0].first);
  }

  const kernels::Matrix<Real>& matrix() const { return matrix_; }
  Sums* sums() const { return tile_sums_.data(); }

 private:
  void add_up(Sums* total) const;

  Grid grid_;
  kernels::Matrix<Real> matrix_;
  kernels::Launch launch_;
  bool direct_;
  TileSet leaves_, junctions_;
  Array<Sums> tile_sums_, run_sums_, total_;
  mutable std::vector<Sums> total_on_host_{1};
  Array<double> means_;
  CellField direct_rhs_;
};

extern template class LeafOperator<float>;
extern template class LeafOperator<double>;

}  // namespace octomg::detail
