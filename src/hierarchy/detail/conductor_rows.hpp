// Floating conductors on the first sparse level. Each run of a conductor's links gets a row, and
// stiff edges chain a conductor's rows together. So no row is long, and matching merges them as it
// would the cells of any good conductor.
#pragma once

#include "octomg/discretization/detail/conductors.hpp"
#include "octomg/hierarchy/detail/part_graph.hpp"

namespace octomg::detail {

/// The runs' rows come last. The links, which anchored the parts, now lead to them.
Graph with_conductor_rows(const PartGraph& divided, const Conductors& conductors, double unit);

}  // namespace octomg::detail
