// Hands a solution to the writers of ParaView's files.
#pragma once

#include "octomg/io/snapshot.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::cli {

std::vector<io::SnapshotTile> snapshot_tiles(const Grid& grid);

/// It reads the solver, which must outlive it. `velocity` may be empty.
io::Snapshot take_snapshot(const Solver& solver, const CellField& pressure,
                           const FaceField& velocity = {}, bool with_vorticity = false);

}  // namespace octomg::cli
