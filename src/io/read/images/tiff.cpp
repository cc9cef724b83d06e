// TIFF files, through libtiff.
#include <tiffio.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <memory>

#include "octomg/io/read/images/formats.hpp"

namespace octomg::io {
namespace {

thread_local std::string tiff_error;

void keep_tiff_error(const char* /*module*/, const char* format, va_list arguments) {
  std::array<char, 256> text{};
  std::vsnprintf(text.data(), text.size(), format, arguments);
  tiff_error = text.data();
}

/// libtiff's handlers belong to the process, and others in it may use them.
class QuietTiff {
 public:
  QuietTiff() { tiff_error.clear(); }
  ~QuietTiff() {
    TIFFSetErrorHandler(on_error_);
    TIFFSetWarningHandler(on_warning_);
  }

 private:
  TIFFErrorHandler on_error_ = TIFFSetErrorHandler(keep_tiff_error);
  TIFFErrorHandler on_warning_ = TIFFSetWarningHandler(nullptr);
};

class TiffStack {
 public:
  TiffStack(std::string name, int descriptor) : name_(std::move(name)), descriptor_(descriptor) {
    const QuietTiff quiet;
    file_.reset(TIFFFdOpen(descriptor, name_.c_str(), "rm"));
    if (!file_) {
      close(descriptor);
      fail();
    }
    do {
      if (!is_thumbnail()) directories_.push_back(TIFFCurrentDirOffset(file_.get()));
    } while (TIFFReadDirectory(file_.get()) != 0);
    if (!tiff_error.empty() || directories_.empty() ||
        TIFFSetSubDirectory(file_.get(), directories_[0]) == 0)
      fail();
    rows = field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    columns = field<std::uint32_t>(TIFFTAG_IMAGEWIDTH);
    if (imagej_count("channels") > 1 || (imagej_count("frames") > 1 && imagej_count("slices") > 1))
      refuse_image(name_, "is a stack with several channels or times; save one of them by itself");
    pages = std::max(static_cast<std::int64_t>(directories_.size()), imagej_count("images"));
  }

  void read_into(LabelImage& image, std::int64_t first) {
    const QuietTiff quiet;
    if (pages > static_cast<std::int64_t>(directories_.size()))
      return read_in_one_piece(image, first);
    for (std::int64_t page = 0; page < pages; ++page) {
      if (TIFFSetSubDirectory(file_.get(), directories_[page]) == 0) fail();
      if (field<std::uint32_t>(TIFFTAG_IMAGELENGTH) != rows ||
          field<std::uint32_t>(TIFFTAG_IMAGEWIDTH) != columns)
        refuse_image(name_,
                     fmt::format("page {} is not {} x {}, as the first is", page, rows, columns));
      read_page(image, first + page * rows * columns);
    }
  }

  std::int64_t pages = 0, rows = 0, columns = 0;

 private:
  [[noreturn]] void fail() const {
    refuse_image(name_, "is not a TIFF file, or is damaged or cut off: " + tiff_error);
  }

  template <class T>
  T field(ttag_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(file_.get(), tag, &value);
    return value;
  }

  bool is_thumbnail() const {
    return (field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0;
  }

  std::int64_t imagej_count(const std::string& key) const {
    const char* const given = field<const char*>(TIFFTAG_IMAGEDESCRIPTION);
    const std::string text = given != nullptr ? given : "";
    const std::size_t place = text.find('\n' + key + '=');
    return text.find("ImageJ=") != 0 || place == std::string::npos
               ? 0
               : std::strtoll(&text[place + key.size() + 2], nullptr, 10);
  }

  /// Its `bytes` are 0 if the samples are packed.
  SampleType sample_type() const {
    const int bits = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
    const int format = field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
    const char kind =
        format == SAMPLEFORMAT_IEEEFP ? 'f' : (format == SAMPLEFORMAT_INT ? 'i' : 'u');
    const bool is_whole = bits == 8 || bits == 16 || bits == 32 || bits == 64;
    if (format > SAMPLEFORMAT_VOID || (kind == 'f' && bits < 32) ||
        (!is_whole && (kind != 'u' || bits > 32)))
      refuse_image(name_, fmt::format("has {}-bit samples of a kind that cannot be read; expected "
                                      "integers or 32-bit floats",
                                      bits));
    return {kind, is_whole ? bits / 8 : 0};
  }

  /// Past 4 GiB, ImageJ describes the first page alone, and the others follow it.
  void read_in_one_piece(LabelImage& image, std::int64_t first) const {
    SampleType type = sample_type();
    type.is_big_endian = TIFFIsBigEndian(file_.get()) != 0;
    if (directories_.size() > 1 || first > 0 || type.bytes == 0 ||
        field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL) > 1 ||
        field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE)
      refuse_image(name_, fmt::format("has {} of its {} pages", directories_.size(), pages));
    auto offset = static_cast<off_t>(TIFFGetStrileOffset(file_.get(), 0));
    const ByteSource read = [&](char* to, std::size_t count) {
      const ssize_t done = std::max<ssize_t>(pread(descriptor_, to, count, offset), 0);
      offset += done;
      return static_cast<std::size_t>(done);
    };
    read_samples(name_, read, type, false, image);
  }

  static void unpack(const char* from, int bits, std::size_t count, double* to) {
    std::uint64_t held = 0;
    int left = 0;
    for (std::size_t n = 0; n < count; ++n, left -= bits) {
      for (; left < bits; left += 8) held = held << 8U | static_cast<unsigned char>(*from++);
      to[n] = static_cast<double>(held >> (left - bits) & ((std::uint64_t{1} << bits) - 1));
    }
  }

  /// A strip is read as a tile that is as wide as the page.
  void read_page(LabelImage& image, std::int64_t first) const {
    TIFF* const file = file_.get();
    const SampleType type = sample_type();
    const int bits = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
    const int samples = field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
    if (samples > 1 && field<std::uint16_t>(TIFFTAG_PLANARCONFIG) != PLANARCONFIG_CONTIG)
      refuse_image(name_, "has colour planes; expected a grey page for each slice");
    if (field<std::uint32_t>(TIFFTAG_IMAGEDEPTH) > 1)
      refuse_image(name_, "has pages with a depth; expected a page for each slice");
    const bool is_tiled = TIFFIsTiled(file) != 0;
    const std::int64_t width = is_tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : columns;
    const std::int64_t height =
        is_tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH)
                 : std::min<std::int64_t>(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), rows);
    if (width < 1 || height < 1 || width > columns + 4096 || height > rows + 4096 || samples > 4)
      fail();
    const std::int64_t row_bytes = (width * samples * bits + 7) / 8;
    std::vector<char> block(row_bytes * height);
    std::vector<double> values(width * samples);
    std::uint32_t number = 0;
    for (std::int64_t top = 0; top < rows; top += height) {
      for (std::int64_t left = 0; left < columns; left += width) {
        const std::int64_t lines = std::min(height, rows - top);
        const std::int64_t count = std::min(width, columns - left);
        const auto decode = is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
        if (decode(file, number++, block.data(), static_cast<tmsize_t>(block.size())) <
            lines * row_bytes)
          fail();
        for (std::int64_t line = 0; line < lines; ++line) {
          if (type.bytes == 0)
            unpack(&block[line * row_bytes], bits, count * samples, values.data());
          if (type.bytes != 0)
            type.convert(&block[line * row_bytes], count * samples, values.data());
          keep_grey(name_, values.data(), count, samples);
          image.set(first + (top + line) * columns + left, 1, values.data(), count);
        }
      }
    }
  }

  std::string name_;
  int descriptor_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> file_{nullptr, TIFFClose};
  std::vector<std::uint64_t> directories_;
};

}  // namespace

PictureStack open_tiff(const std::string& name, int descriptor) {
  const auto stack = std::make_shared<TiffStack>(name, descriptor);
  return {stack->pages, stack->rows, stack->columns,
          [stack](LabelImage& image, std::int64_t first) { stack->read_into(image, first); }};
}

}  // namespace octomg::io
