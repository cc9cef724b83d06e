#include "octomg/io/write/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>
#include <future>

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

/// The disk works while a long write goes on, so that little is left for the last flush.
bool write_and_flush(const fs::path& path, const std::function<bool(const fs::path&)>& write) {
  std::future<int> cause;  // an errno; it outlives the promise, whose end stops the thread
  std::promise<void> written;
  cause =
      std::async(std::launch::async | std::launch::deferred, [&path, end = written.get_future()] {
        while (end.wait_for(std::chrono::milliseconds(100)) == std::future_status::timeout) {
          if (!flush_to_disk(path) && errno != ENOENT) return errno;
        }
        return 0;
      });
  const int own_cause = write(path) ? 0 : (errno != 0 ? errno : EIO);
  written.set_value();
  const int flush_cause = cause.get();
  errno = own_cause != 0 ? own_cause : flush_cause;
  return errno == 0 && flush_to_disk(path);
}

/// Whether it is named as write_file names its temporary files, by a process that is gone.
bool is_left_over(const fs::path& path) {
  const std::string number = path.stem().extension().string();
  const bool is_ours = path.extension() == ".partial" && path.stem().stem().has_extension() &&
                       number.size() > 1 && number.size() < 10 &&
                       number.find_first_not_of("0123456789", 1) == std::string::npos;
  return is_ours && kill(std::stoi(number.substr(1)), 0) != 0 && errno == ESRCH;
}

}  // namespace

void write_file(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  std::error_code error;
  if (fs::exists(path, error) && !fs::is_regular_file(path, error)) {
    if (!write_to(path, write)) fail(path, std::strerror(errno));
    return;
  }
  write_by_name(path, [&](const fs::path& temporary) { return write_to(temporary, write); });
}

void write_by_name(const fs::path& path, const std::function<bool(const fs::path&)>& write) {
  std::error_code error;
  if (fs::exists(path, error) && !fs::is_regular_file(path, error))
    fail(path, "it is not a regular file");
  const fs::path target = fs::is_symlink(path, error) ? fs::weakly_canonical(path, error) : path;
  const fs::path temporary = fmt::format("{}.{}.partial", target.string(), getpid());
  try {
    if (!write_and_flush(temporary, write)) fail(path, std::strerror(errno));
    fs::rename(temporary, target, error);
    if (error) fail(path, error.message());
  } catch (...) {
    fs::remove(temporary, error);
    throw;
  }
}

OutputDirectory::OutputDirectory(const fs::path& path, bool is_exclusive) {
  if (path.empty()) return;
  std::error_code error;
  fs::create_directories(path, error);
  if (error) fail(path, error.message());
  if (access(path.c_str(), W_OK) != 0) fail(path, std::strerror(errno));
  // Where the file system has no locks, the run goes on without one, and removes nothing.
  handle_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (flock(handle_, LOCK_EX | LOCK_NB) == 0) {
    for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
      if (is_left_over(entry.path())) fs::remove(entry.path(), error);
    }
  } else if (errno == EWOULDBLOCK && is_exclusive) {
    close(handle_);
    fail(path, "another run is using it; wait for that one, or set another output.directory");
  }
  if (!is_exclusive) flock(handle_, LOCK_SH | LOCK_NB);
}

OutputDirectory::~OutputDirectory() {
  if (handle_ >= 0) close(handle_);
}

fs::path set_aside(const fs::path& path) {
  std::error_code error;
  for (int number = 1;; ++number) {
    fs::path target = fmt::format("{}.{}", path.string(), number);
    if (fs::exists(target, error)) continue;
    fs::rename(path, target, error);
    if (error) fail(target, error.message());
    return target;
  }
}

}  // namespace octomg::io
