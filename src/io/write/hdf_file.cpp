#include "octomg/io/write/hdf_file.hpp"

#include <algorithm>
#include <cerrno>

#include "octomg/io/write/output_file.hpp"

namespace octomg::io {
namespace {

struct HdfFailure {
  int cause;  ///< an errno
};

template <class Status>
Status checked(Status status) {
  if (status < 0) throw HdfFailure{errno != 0 ? errno : EIO};
  return status;
}

/// HDF5's shuffle filter: the first byte of every value, then the second, and so on.
template <std::size_t Width>
Bytes shuffled(const Bytes& values) {
  constexpr std::size_t run = 256;  // gathered on the stack, where the compiler sees no overlap
  const std::size_t count = values.size() / Width;
  Bytes planes(values.size());
  for (std::size_t first = 0; first < count; first += run) {
    const std::size_t length = std::min(run, count - first);
    const unsigned char* const from = &values[first * Width];
    unsigned char gathered[Width][run];
    for (std::size_t n = 0; n < length; ++n) {
      for (std::size_t byte = 0; byte < Width; ++byte) gathered[byte][n] = from[n * Width + byte];
    }
    for (std::size_t byte = 0; byte < Width; ++byte)
      std::memcpy(&planes[byte * count + first], gathered[byte], length);
  }
  return planes;
}

Bytes filtered(Bytes values, std::size_t width) {
  if (width > 1) values = width == 4 ? shuffled<4>(values) : shuffled<8>(values);
  return deflated_runs(values.data(), values.size());
}

}  // namespace

void HdfFile::write(const std::filesystem::path& path, const std::function<void(HdfFile&)>& fill) {
  H5dont_atexit();  // its clean-up crashes on a file that could not be closed
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  write_by_name(path, [&](const std::filesystem::path& temporary) {
    try {
      errno = 0;
      HdfFile file(temporary);
      fill(file);
      file.finish();
      return true;
    } catch (const HdfFailure& failure) {
      errno = failure.cause;
      return false;
    }
  });
}

HdfFile::HdfFile(const std::filesystem::path& path) {
  const hid_t access = checked(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  H5Pset_file_locking(access, false,
                      true);  // the name is ours alone, and clusters often have no locks
#endif
  file_ = H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  H5Pclose(access);
  kept(file_);
}

HdfFile::~HdfFile() {
  for (; !open_.empty(); open_.pop_back()) H5Idec_ref(open_.back());
}

void HdfFile::finish() {
  write_until(0);
  checked(H5Fflush(file_, H5F_SCOPE_GLOBAL));
  while (!open_.empty()) {
    const hid_t last = open_.back();
    open_.pop_back();
    checked(H5Idec_ref(last));
  }
}

hid_t HdfFile::kept(hid_t id) { return open_.emplace_back(checked(id)); }

hid_t HdfFile::group(const std::string& name) {
  const hid_t properties = kept(H5Pcreate(H5P_GROUP_CREATE));
  checked(H5Pset_obj_track_times(properties, false));  // so that equal runs give equal files
  return kept(H5Gcreate2(file_, name.c_str(), H5P_DEFAULT, properties, H5P_DEFAULT));
}

void HdfFile::attribute(hid_t owner, const char* name, const std::string& text) {
  const hid_t type = kept(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, text.size()));
  checked(H5Tset_strpad(type, H5T_STR_NULLPAD));
  attribute(owner, name, type, kept(H5Screate(H5S_SCALAR)), text.data());
}

void HdfFile::attribute(hid_t owner, const char* name, hid_t type, hid_t space,
                        const void* values) {
  checked(
      H5Awrite(kept(H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT)), type, values));
}

HdfFile::Dataset HdfFile::dataset(const std::string& name, hid_t type, const Extent& extent,
                                  const Extent& chunk, bool is_compressed) {
  const int rank = static_cast<int>(extent.size());
  Extent most = extent;
  if (extent[0] == 0) most[0] = H5S_UNLIMITED;
  const hid_t space = kept(H5Screate_simple(rank, extent.data(), most.data()));
  const hid_t properties = kept(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_obj_track_times(properties, false));
  checked(H5Pset_chunk(properties, rank, chunk.data()));
  if (is_compressed) {
    checked(H5Pset_shuffle(properties));
    checked(H5Pset_deflate(properties, 1));
  }
  return {kept(H5Dcreate2(file_, name.c_str(), type, space, H5P_DEFAULT, properties, H5P_DEFAULT)),
          H5Tget_size(type), is_compressed};
}

void HdfFile::resize(const Dataset& dataset, const Extent& extent) {
  checked(H5Dset_extent(dataset.id, extent.data()));
}

void HdfFile::put(const Dataset& dataset, Extent corner, Bytes values) {
  const auto when =
      dataset.is_compressed ? std::launch::async | std::launch::deferred : std::launch::deferred;
  pending_.push_back({dataset.id, std::move(corner),
                      std::async(when, [dataset, raw = std::move(values)]() mutable {
                        return dataset.is_compressed ? filtered(std::move(raw), dataset.value_bytes)
                                                     : std::move(raw);
                      })});
  write_until(2 * compression_workers());
}

void HdfFile::write_until(std::size_t pending) {
  for (; pending_.size() > pending; pending_.pop_front()) {
    Chunk& chunk = pending_.front();
    const Bytes bytes = chunk.bytes.get();
    checked(H5Dwrite_chunk(chunk.dataset, H5P_DEFAULT, 0, chunk.corner.data(), bytes.size(),
                           bytes.data()));
  }
}

}  // namespace octomg::io
