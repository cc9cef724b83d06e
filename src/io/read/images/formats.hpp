// The readers of each format of image, and what they share.
#pragma once

#include <fmt/format.h>

#include <functional>

#include "octomg/core/error.hpp"
#include "octomg/io/read/image_file.hpp"
#include "octomg/io/read/text_file.hpp"

namespace octomg::io {

[[noreturn]] inline void refuse_image(const std::string& name, const std::string& problem) {
  throw InputError(fmt::format("{}: {}", name, problem));
}

/// Reads up to so many bytes, and returns how many. Fewer mean that the file has ended.
using ByteSource = std::function<std::size_t(char* to, std::size_t count)>;

/// As NumPy describes it.
struct SampleType {
  char kind;  ///< u, i or f
  int bytes;
  bool is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

  /// From a name such as "uint16" or a code such as ">u2".
  static SampleType named(const std::string& file, const std::string& word);
  void convert(const char* from, std::size_t count, double* to) const;
};

/// One or two counts stand for an image that is flat along its last axes.
LabelImage::Shape padded_shape(const std::string& name, std::vector<std::int64_t> counts);

/// Bare samples, the last axis fastest unless `is_fortran`.
void read_samples(const std::string& name, const ByteSource& read, SampleType type, bool is_fortran,
                  LabelImage& image);
LabelImage read_npy(const std::string& name, const ByteSource& read,
                    const LabelImage::Chooser& choose = {});
/// An .npz file, or any zip archive with an array or a TIFF file in it.
LabelImage read_archive(const std::filesystem::path& path, const std::string& key,
                        const LabelImage::Chooser& choose);

/// Pictures of one size, in a file or several.
struct PictureStack {
  std::int64_t pages, rows, columns;
  /// Sets the image's voxels from `first` on.
  std::function<void(LabelImage& image, std::int64_t first)> read_into;

  /// A single page is a flat image.
  LabelImage image(const std::string& name, const LabelImage::Chooser& choose) const {
    LabelImage made(
        name,
        pages > 1 ? LabelImage::Shape{pages, rows, columns} : LabelImage::Shape{rows, columns, 1},
        choose);
    read_into(made, 0);
    return made;
  }
};

/// It takes over the descriptor.
PictureStack open_tiff(const std::string& name, int descriptor);
/// A PNG or BMP file.
PictureStack open_bitmap(const std::filesystem::path& path);

/// Keeps the first of each pixel's samples. Throws unless the pixel is grey.
void keep_grey(const std::string& name, double* samples, std::size_t pixels, int per_pixel);

}  // namespace octomg::io
