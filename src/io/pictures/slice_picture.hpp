// A picture of a plane through the solution, with solids and tile outlines.
#pragma once

#include "octomg/io/read/case_file.hpp"
#include "octomg/io/snapshot.hpp"

namespace octomg::io {

struct Slice {
  int axis;  ///< normal to the plane
  double at;
  Shown shown;
  std::string note;  ///< added to the title
};

void write_slice(const std::filesystem::path& path, const Snapshot& snapshot, const Slice& slice);

}  // namespace octomg::io
