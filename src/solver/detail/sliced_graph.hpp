// A sparse level in the layout that its kernels read: sliced ELLPACK.
//
// The rows of a slice are interleaved and padded to one length. So a CPU runs eight independent
// sums with no branch to mispredict, and the loads of a warp are contiguous.
#pragma once

#include "octomg/hierarchy/detail/graph.hpp"
#include "octomg/kernels/layout/tile.hpp"

namespace octomg::detail {

constexpr int slice_rows = kernels::on_host ? 8 : kernels::warp_lanes;
/// The rows that one thread takes at a time.
constexpr int bundle_rows = kernels::on_host ? slice_rows : 1;

struct SlicedView {
  const int* first;  ///< by slice, in columns of slice_rows edges
  const Edge* edges;
  const float* anchor;

  /// Calls f(row, (A·x)_row) for the rows of a bundle.
  template <class F>
  OCTOMG_INLINE void multiply(const double* x, Index bundle, const F& f) const {
    const Index row = bundle * bundle_rows;
    double centre[bundle_rows];
    double sum[bundle_rows];
    kernels::unrolled<bundle_rows>([&](int n) {
      centre[n] = x[row + n];
      sum[n] = anchor[row + n] * centre[n];
    });
    const Index last = first[row / slice_rows + 1];
    for (Index column = first[row / slice_rows]; column < last; ++column) {
      const Edge* const next = edges + column * slice_rows + row % slice_rows;
      kernels::unrolled<bundle_rows>(
          [&](int n) { sum[n] += next[n].weight * (centre[n] - x[next[n].to]); });
    }
    kernels::unrolled<bundle_rows>([&](int n) { f(row + n, sum[n]); });
  }
};

/// Empty rows fill its last slice.
struct SlicedGraph {
  Array<int> first;
  Array<Edge> edges;
  Array<float> anchor, inverse_diagonal;

  int rows() const { return static_cast<int>(anchor.size()); }
  int bundles() const { return rows() / bundle_rows; }
  SlicedView view() const { return {first.data(), edges.data(), anchor.data()}; }
};

SlicedGraph slice(const Graph& graph);

}  // namespace octomg::detail
