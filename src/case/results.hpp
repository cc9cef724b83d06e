// Brings a solution to the host, for the report and the files.
#pragma once

#include "octomg/io/read/case_file.hpp"
#include "octomg/io/write/report.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::cli {

/// Collective, as are the others.
io::Team team_of(const Ranks& ranks, double load_imbalance);

/// The keys that every report has, but for the times and the warnings.
io::Report describe(const Solver& solver, const CellField& pressure, const Result& result);

void write_surfaces(const std::filesystem::path& path, const Solver& solver,
                    const CellField& pressure);

/// `velocity` may be empty.
std::vector<io::Probe> read_probes(const io::OutputEntry& output, const Solver& solver,
                                   const CellField& pressure, const FaceField& velocity);

}  // namespace octomg::cli
