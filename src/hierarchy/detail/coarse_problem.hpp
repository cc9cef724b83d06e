// The same problem on a coarser grid, for the geometric baseline.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

/// Discretizes the problem afresh with the finest tiles merged, or returns nothing if the domain
/// would not be a whole number of tiles. Shapes are sampled again. A caller's cell becomes
/// Dirichlet if any child is, else fluid if any is (McAdams, Sifakis and Teran 2010).
std::optional<Discretization> without_finest_level(const Discretization& fine);

}  // namespace octomg::detail
