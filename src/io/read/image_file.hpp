// Reads a segmented image in the format that its name says. docs/images.md lists them.
#pragma once

#include <filesystem>

#include "octomg/images/label_image.hpp"

namespace octomg::io {

struct ImageSource {
  std::filesystem::path file;         ///< or a folder of slices
  std::string key{};                  ///< of the array in an archive that has several
  std::vector<std::int64_t> shape{};  ///< of raw bytes, as is the next
  std::string dtype{};
  LabelImage::Chooser choose{};
};

/// Throws InputError, naming the file. A size past the memory is refused before it is unpacked.
LabelImage read_image(const ImageSource& source);

}  // namespace octomg::io
