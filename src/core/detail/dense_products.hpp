// Products of small dense matrices, stored by rows on the device. The library links no BLAS.
#pragma once

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

/// out = matrix·x, where x may be longer than a row.
void multiply_rows(const Array<double>& matrix, const Array<double>& x, const Array<double>& out);

/// out = a·bᵀ, where both have `count` rows.
void multiply_by_transpose(const Array<double>& a, const Array<double>& b, Index count,
                           const Array<double>& out);

}  // namespace octomg::detail
