// The [image] table of a case, and the same words on the command line.
#pragma once

#include "octomg/io/read/case_file.hpp"

namespace octomg::io {

class Entry;

/// Reads the image too, and sets the grid from it.
void read_image_table(const Entry& root, const std::filesystem::path& folder, Case& out,
                      const LabelImage::Chooser& choose);

/// From words such as "85=0.01". Throws InputError.
LabelBetas read_label_betas(const std::vector<std::string>& words);

}  // namespace octomg::io
