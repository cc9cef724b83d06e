// VTK's XML files, and time series.
#pragma once

#include <filesystem>
#include <string>

#include "octomg/io/snapshot.hpp"

namespace octomg::io {

/// An unstructured grid with a voxel for each leaf cell, compressed.
void write_vtu(const std::filesystem::path& path, const Snapshot& snapshot);

/// Files in one directory, as (time, name).
using Series = std::vector<std::pair<double, std::string>>;

void write_pvd(const std::filesystem::path& path, const Series& files);
/// ParaView's JSON list, for the formats that a .pvd file cannot name.
void write_series(const std::filesystem::path& path, const Series& files);

}  // namespace octomg::io
