// Floating conductors on the first sparse level. Each run of a conductor's links gets a row, and
// stiff edges chain a conductor's rows together. So no row is long, and matching merges them as it
// would the cells of any good conductor.
#pragma once

#include "octomg/discretization/detail/conductors.hpp"
#include "octomg/hierarchy/detail/part_graph.hpp"

namespace octomg::detail {

/// The runs take the cover's spare rows, of which it returns the first. The links, which anchored
/// the parts, now lead to them.
int add_conductor_rows(PartGraph& divided, const Conductors& conductors, double unit,
                       const Ranks& ranks);

}  // namespace octomg::detail
