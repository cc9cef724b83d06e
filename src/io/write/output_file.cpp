#include "octomg/io/write/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "octomg/core/error.hpp"

namespace octomg::io {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const fs::path& path, const std::string& reason) {
  throw OutputError(fmt::format("{}: cannot be written: {}", path.string(), reason));
}

bool write_to(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  std::ofstream out(path, std::ios::binary);
  if (out) write(out);
  out.close();
  return out.good();
}

bool flush_to_disk(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY);
  if (file < 0) return false;
  const bool flushed = fsync(file) == 0;
  return close(file) == 0 && flushed;
}

}  // namespace

void write_file(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  std::error_code error;
  if (fs::exists(path, error) && !fs::is_regular_file(path, error)) {
    if (!write_to(path, write)) fail(path, std::strerror(errno));
    return;
  }
  const fs::path target = fs::is_symlink(path, error) ? fs::weakly_canonical(path, error) : path;
  const fs::path temporary = fmt::format("{}.{}.partial", target.string(), getpid());
  try {
    if (!write_to(temporary, write) || !flush_to_disk(temporary)) fail(path, std::strerror(errno));
    fs::rename(temporary, target, error);
    if (error) fail(path, error.message());
  } catch (...) {
    fs::remove(temporary, error);
    throw;
  }
}

void prepare_directory(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) fail(path, error.message());
  if (access(path.c_str(), W_OK) != 0) fail(path, std::strerror(errno));
}

}  // namespace octomg::io
