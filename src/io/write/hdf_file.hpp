// Writes an HDF5 file in chunks, which other threads compress meanwhile.
#pragma once

#include <hdf5.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <filesystem>
#include <functional>
#include <future>
#include <utility>

#include "octomg/io/write/deflate.hpp"

namespace octomg::io {

using Extent = std::vector<hsize_t>;

template <class T>
hid_t hdf_type() {
  if (std::is_floating_point_v<T>) return sizeof(T) == 8 ? H5T_NATIVE_DOUBLE : H5T_NATIVE_FLOAT;
  if (sizeof(T) == 1) return H5T_NATIVE_UINT8;
  return sizeof(T) == 8 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
}

class HdfFile {
 public:
  /// Creates a file and has `fill` write it, as write_file does. Throws OutputError.
  static void write(const std::filesystem::path& path, const std::function<void(HdfFile&)>& fill);

  ~HdfFile();

  hid_t group(const std::string& name);
  void attribute(hid_t owner, const char* name, const std::string& text);
  template <class T>
  void attribute(hid_t owner, const char* name, const std::vector<T>& values) {
    const hsize_t count = values.size();
    attribute(owner, name, hdf_type<T>(), kept(H5Screate_simple(1, &count, nullptr)),
              values.data());
  }

  struct Dataset {
    hid_t id;
    std::size_t value_bytes;
    bool is_compressed;
  };

  /// With an extent of 0 along its first axis, it grows there.
  Dataset dataset(const std::string& name, hid_t type, const Extent& extent, const Extent& chunk,
                  bool is_compressed);
  void resize(const Dataset& dataset, const Extent& extent);
  /// A whole chunk, even where it reaches past the extent.
  void put(const Dataset& dataset, Extent corner, Bytes values);

 private:
  struct Chunk {
    hid_t dataset;
    Extent corner;
    std::future<Bytes> bytes;
  };

  explicit HdfFile(const std::filesystem::path& path);
  void attribute(hid_t owner, const char* name, hid_t type, hid_t space, const void* values);
  hid_t kept(hid_t id);
  void write_until(std::size_t pending);
  void finish();

  std::vector<hid_t> open_;  ///< the file comes first
  hid_t file_ = -1;
  std::deque<Chunk> pending_;
};

/// A dataset that is written row by row.
template <class T>
class HdfRows {
 public:
  HdfRows(HdfFile& file, const std::string& name, hsize_t columns, bool is_compressed,
          hsize_t chunk_rows)
      : file_(file),
        columns_(columns),
        dataset_(file.dataset(name, hdf_type<T>(), shape(0, columns), shape(chunk_rows, columns),
                              is_compressed)),
        chunk_(chunk_rows * columns * sizeof(T)) {}

  void add(T value) {
    add(1, [&](std::size_t /*only*/) { return value; });
  }

  /// Adds value(n) for n in [0, count).
  template <class F>
  void add(std::size_t count, const F& value) {
    for (std::size_t done = 0; done < count;) {
      const std::size_t more = std::min(count - done, (chunk_.size() - filled_) / sizeof(T));
      T* const out = reinterpret_cast<T*>(&chunk_[filled_]);
      for (std::size_t n = 0; n < more; ++n) out[n] = static_cast<T>(value(done + n));
      done += more;
      filled_ += more * sizeof(T);
      if (filled_ == chunk_.size()) flush();
    }
  }

  /// Once, after the last row.
  void flush() {
    if (filled_ == 0) return;
    std::memset(chunk_.data() + filled_, 0, chunk_.size() - filled_);
    const hsize_t first =
        std::exchange(rows_, rows_ + std::exchange(filled_, 0) / sizeof(T) / columns_);
    file_.resize(dataset_, shape(rows_, columns_));
    file_.put(dataset_, shape(first, 0), std::exchange(chunk_, Bytes(chunk_.size())));
  }

 private:
  Extent shape(hsize_t rows, hsize_t columns) const {
    return columns_ == 1 ? Extent{rows} : Extent{rows, columns};
  }

  HdfFile& file_;
  hsize_t columns_, rows_ = 0;
  HdfFile::Dataset dataset_;
  Bytes chunk_;
  std::size_t filled_ = 0;
};

}  // namespace octomg::io
