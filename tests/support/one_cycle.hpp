// Applies the preconditioner by itself.
#pragma once

#include "octomg/solver/detail/multigrid.hpp"
#include "octomg/solver/detail/workspace.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

template <class Real = double>
std::vector<double> after_one_cycle(const Grid& grid, const Problem& problem, const CellField& b,
                                    const Options& options, detail::FrontLimits limits = {}) {
  const detail::Discretization discrete(grid, problem);
  const detail::Hierarchy<Real> hierarchy(discrete, {false, true, detail::launch_of(options)});
  const detail::Buffer<Real> u("u", grid.cell_count(), detail::inner_cell_count(grid));
  const detail::Buffer<Real> rhs("b", grid.cell_count(), detail::inner_cell_count(grid));
  const std::vector<double> values = to_host(b);
  detail::upload(std::vector<Real>(values.begin(), values.end()), rhs.leaves);
  detail::Multigrid<Real>(hierarchy, options, limits).apply(u.field(), rhs.field());
  const std::vector<Real> result = to_host(u.leaves);
  return {result.begin(), result.end()};
}

}  // namespace octomg::test
