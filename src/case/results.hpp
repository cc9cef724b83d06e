// Brings a solution to the host, for the report and the files.
#pragma once

#include "octomg/io/pictures/slice_picture.hpp"
#include "octomg/io/write/report.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::cli {

/// The keys that every report has, but for the times and the warnings.
io::Report describe(const Solver& solver, const CellField& pressure, const Result& result);

/// `velocity` may be empty.
io::Snapshot take_snapshot(const Solver& solver, const CellField& pressure,
                           const FaceField& velocity, bool with_vorticity);

/// The case's slice. By default it is normal to the shortest axis, z if they tie, and passes
/// through `focus`. Throws InputError if it misses the domain.
io::Slice choose_slice(const io::Case& settings, io::Shown by_default,
                       std::optional<Vec3> focus = std::nullopt);

}  // namespace octomg::cli
