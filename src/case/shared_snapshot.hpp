// One file from several ranks. The first writes it, and fetches a few tiles at a time from the
// rest.
#pragma once

#include "octomg/grid/grid.hpp"
#include "octomg/io/snapshot.hpp"

namespace octomg::cli {

/// Collective. `own` is this rank's snapshot, and `write` gets that of the whole grid.
void write_as_one(const Grid& grid, const io::Snapshot& own,
                  const std::function<void(const io::Snapshot&)>& write);

}  // namespace octomg::cli
