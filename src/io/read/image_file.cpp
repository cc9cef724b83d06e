#include "octomg/io/read/image_file.hpp"

#include <fcntl.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstring>
#include <fstream>

#include "octomg/io/read/images/formats.hpp"

namespace octomg::io {
namespace {

namespace fs = std::filesystem;

bool is_tiff(const std::string& format) {
  return format == ".tif" || format == ".tiff" || format == ".btf" || format == ".tf8";
}
bool is_picture(const std::string& format) {
  return is_tiff(format) || format == ".png" || format == ".bmp";
}

[[noreturn]] void refuse_to_open(const fs::path& path) {
  refuse_image(path.string(), fmt::format("cannot be opened: {}", std::strerror(errno)));
}

PictureStack open_picture(const fs::path& path) {
  if (!is_tiff(lower_extension(path))) return open_bitmap(path);
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) refuse_to_open(path);
  return open_tiff(path.string(), descriptor);
}

/// With its numbers padded, so that slice2 sorts before slice10.
std::string natural_key(const std::string& name) {
  std::string key;
  for (std::size_t n = 0; n < name.size();) {
    const std::size_t digits = std::min(name.find_first_not_of("0123456789", n), name.size()) - n;
    if (digits > 0) key += fmt::format("{:0>24}", name.substr(n, digits));
    if (digits == 0) key += static_cast<char>(std::tolower(static_cast<unsigned char>(name[n])));
    n += std::max<std::size_t>(digits, 1);
  }
  return key + name;
}

LabelImage read_folder(const fs::path& folder, const LabelImage::Chooser& choose) {
  std::map<std::string, fs::path> slices;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename().string();
    if (name[0] != '.' && is_picture(lower_extension(name)))
      slices[natural_key(name)] = entry.path();
  }
  if (slices.empty())
    refuse_image(folder.string(), "is a folder with no TIFF, PNG or BMP file in it");
  const fs::path& start = slices.begin()->second;
  const PictureStack first = open_picture(start);
  LabelImage image(folder.string(),
                   {static_cast<std::int64_t>(slices.size()), first.rows, first.columns}, choose);
  std::int64_t done = 0;
  for (const auto& [key, path] : slices) {
    const PictureStack slice = open_picture(path);
    if (slice.pages != 1 || slice.rows != first.rows || slice.columns != first.columns) {
      refuse_image(path.string(),
                   fmt::format("is {} x {} x {}; expected one slice of {} x {}, as in {}",
                               slice.pages, slice.rows, slice.columns, first.rows, first.columns,
                               start.filename().string()));
    }
    slice.read_into(image, done++ * first.rows * first.columns);
  }
  return image;
}

LabelImage read_raw(const ImageSource& source, const ByteSource& read) {
  const std::string name = source.file.string();
  const std::string dtype = source.dtype.empty() ? "uint8" : source.dtype;
  const SampleType type = SampleType::named(name, dtype);
  const LabelImage::Shape shape = padded_shape(name, source.shape);
  double expected = type.bytes;
  for (const std::int64_t count : shape) expected *= static_cast<double>(count);
  std::error_code is_a_pipe;
  if (const std::uintmax_t size = fs::file_size(source.file, is_a_pipe);
      !is_a_pipe && static_cast<double>(size) != expected)
    refuse_image(name, fmt::format("has {} bytes, but {} voxels of {} make {:.0f}", size,
                                   fmt::join(source.shape, " x "), dtype, expected));
  LabelImage image(name, shape, source.choose);
  read_samples(name, read, type, false, image);
  return image;
}

}  // namespace

LabelImage read_image(const ImageSource& source) {
  const std::string name = source.file.string();
  const std::string format = lower_extension(source.file);
  std::error_code error;
  const bool is_folder = fs::is_directory(source.file, error);
  const bool is_archive = format == ".npz" || format == ".zip";
  const bool is_raw = !is_folder && !is_archive && !is_picture(format) && format != ".npy";
  if (!is_raw && (!source.shape.empty() || !source.dtype.empty()))
    refuse_image(name, "has its own shape and dtype; those are for raw bytes");
  if (!is_archive && !source.key.empty())
    refuse_image(name, "is not an archive, so it takes no key");
  if (is_folder) return read_folder(source.file, source.choose);

  std::ifstream in(source.file, std::ios::binary);
  if (!in) refuse_to_open(source.file);
  if (is_archive) return read_archive(source.file, source.key, source.choose);
  if (is_picture(format)) return open_picture(source.file).image(name, source.choose);
  const ByteSource read = [&](char* to, std::size_t count) {
    return static_cast<std::size_t>(in.read(to, static_cast<std::streamsize>(count)).gcount());
  };
  if (!is_raw) return read_npy(name, read, source.choose);
  if (source.shape.empty())
    refuse_image(
        name,
        "is not named as a TIFF, PNG, BMP, .npy or .npz file. If it is raw bytes, state its shape");
  return read_raw(source, read);
}

}  // namespace octomg::io
