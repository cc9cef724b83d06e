// Writes a file so that a full disk or a kill leaves what was there before.
#pragma once

#include <filesystem>
#include <functional>
#include <ostream>

namespace octomg::io {

/// Calls `write` on a temporary file beside `path`, flushes that to the disk, and renames it.
/// Devices and pipes are written in place. Throws OutputError.
void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

/// Creates a directory and checks that it is writable, so that long work does not fail at its end.
void prepare_directory(const std::filesystem::path& path);

}  // namespace octomg::io
