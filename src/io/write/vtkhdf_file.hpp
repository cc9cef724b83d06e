// VTK's HDF5 format, which ParaView, PyVista and any HDF5 library read.
#pragma once

#include <filesystem>

#include "octomg/io/snapshot.hpp"

namespace octomg::io {

/// An image if no tile is refined and `may_be_image`, and otherwise a conforming mesh.
void write_vtkhdf(const std::filesystem::path& path, const Snapshot& snapshot,
                  bool may_be_image = true);

}  // namespace octomg::io
