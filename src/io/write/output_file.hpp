// Writes a file so that a full disk or a kill leaves what was there before.
#pragma once

#include <filesystem>
#include <functional>
#include <ostream>

namespace octomg::io {

/// Calls `write` on a temporary file beside `path`, flushes that to the disk, and renames it.
/// Devices and pipes are written in place. Throws OutputError.
void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

/// The same for a library that opens the file itself. `write` returns false, with errno set, if it
/// fails.
void write_by_name(const std::filesystem::path& path,
                   const std::function<bool(const std::filesystem::path&)>& write);

/// Creates a directory and checks that it is writable, so that long work does not fail at its end.
/// It holds a lock there while it lives, and removes the temporary files of runs that were killed.
class OutputDirectory {
 public:
  /// An empty path does nothing. With `is_exclusive`, another run there is an OutputError.
  OutputDirectory(const std::filesystem::path& path, bool is_exclusive);
  ~OutputDirectory();
  OutputDirectory(const OutputDirectory&) = delete;
  OutputDirectory& operator=(const OutputDirectory&) = delete;

 private:
  int handle_ = -1;
};

/// Renames a file to the first of NAME.1, NAME.2, ... that is free, and returns that.
std::filesystem::path set_aside(const std::filesystem::path& path);

}  // namespace octomg::io
