// Files that ParaView opens.
#pragma once

#include <filesystem>
#include <string>

#include "octomg/io/snapshot.hpp"

namespace octomg::io {

/// An unstructured grid with a voxel for each leaf cell, compressed.
void write_vtu(const std::filesystem::path& path, const Snapshot& snapshot);

/// A time series of files in the same directory, as (time, name).
void write_pvd(const std::filesystem::path& path,
               const std::vector<std::pair<double, std::string>>& files);

}  // namespace octomg::io
