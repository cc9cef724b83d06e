#include "octomg/core/detail/dense_products.hpp"

#include "octomg/core/detail/lanes.hpp"
#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// In eight sums, which a CPU keeps in one vector.
OCTOMG_INLINE double inner_product(const double* a, const double* b, Index count) {
  double sums[8] = {};
  Index n = 0;
  for (; n + 8 <= count; n += 8) unrolled<8>([&](int k) { sums[k] += a[n + k] * b[n + k]; });
  for (; n < count; ++n) sums[0] += a[n] * b[n];
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

}  // namespace

void multiply_rows(const Array<double>& matrix, const Array<double>& x, const Array<double>& out) {
  const Index columns = length(matrix) / length(out);
  Kokkos::parallel_for(
      "octomg::exterior_product", Range(0, length(out)), KOKKOS_LAMBDA(Index row) {
        out(row) = inner_product(&matrix(row * columns), x.data(), columns);
      });
}

/// In blocks of 3 × 3, so that each load serves three products.
void multiply_by_transpose(const Array<double>& a, const Array<double>& b, Index count,
                           const Array<double>& out) {
  const Index width = length(a) / count;
  const Index blocks = (count + 2) / 3;
  Kokkos::parallel_for(
      "octomg::exterior_energies", Range(0, blocks * blocks), KOKKOS_LAMBDA(Index block) {
        const Index first_i = block / blocks * 3;
        const Index first_j = block % blocks * 3;
        const auto row = [&](const Array<double>& of, Index n) {
          return &of(lesser(n, count - 1) * width);
        };
        const double* const left[3] = {row(a, first_i), row(a, first_i + 1), row(a, first_i + 2)};
        const double* const right[3] = {row(b, first_j), row(b, first_j + 1), row(b, first_j + 2)};
        Lanes sums[9] = {};
        Index n = 0;
        for (; n + lane_count <= width; n += lane_count) {
          unrolled<9>([&](int k) {
            sums[k] += load_lanes(left[k / 3] + n) * load_lanes(right[k % 3] + n);
          });
        }
        unrolled<9>([&](int k) {
          const double sum =
              sum_of_lanes(sums[k]) + inner_product(left[k / 3] + n, right[k % 3] + n, width - n);
          if (first_i + k / 3 < count && first_j + k % 3 < count)
            out((first_i + k / 3) * count + first_j + k % 3) = sum;
        });
      });
}

}  // namespace octomg::detail
