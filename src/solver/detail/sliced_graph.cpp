#include "octomg/solver/detail/sliced_graph.hpp"

#include "octomg/kernels/stencil.hpp"

namespace octomg::detail {

using namespace kernels;

SlicedGraph slice(const Graph& graph) {
  const GraphView from = graph.view();
  const int rows = graph.rows();
  const Index slices = (rows + slice_rows - 1) / slice_rows;
  const auto first = uninitialized<int>("first_column", slices + 1);
  Kokkos::parallel_for(
      "octomg::measure_slices", Range(0, slices), KOKKOS_LAMBDA(Index n) {
        int width = 0;
        for (Index row = n * slice_rows; row < rows && row < (n + 1) * slice_rows; ++row)
          width = greater(width, from.last[row] - from.first[row]);
        first(n) = width;
      });
  SlicedGraph out{first,
                  uninitialized<Edge>("sliced_edges", Index{counts_to_starts(first)} * slice_rows),
                  uninitialized<float>("anchors", slices * slice_rows),
                  uninitialized<float>("inverse_diagonal", slices * slice_rows)};
  Kokkos::parallel_for(
      "octomg::slice_graph", Range(0, out.rows()), KOKKOS_LAMBDA(Index row) {
        Index column = first(row / slice_rows);
        const auto put = [&](Edge edge) {
          out.edges(column++ * slice_rows + row % slice_rows) = edge;
        };
        const bool is_real = row < rows;
        if (is_real) from.for_edges(row, put);
        while (column < first(row / slice_rows + 1)) put({static_cast<int>(row), 0});
        out.anchor(row) = is_real ? from.anchor[row] : 0;
        out.inverse_diagonal(row) =
            is_real ? quotient(1.0F, from.weight_of(row) + from.anchor[row]) : 0;
      });
  return out;
}

}  // namespace octomg::detail
