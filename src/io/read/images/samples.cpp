// Raw samples, and NumPy's .npy files, which are raw samples after a header.
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <sstream>

#include "octomg/io/read/images/formats.hpp"

namespace octomg::io {
namespace {

template <class T>
void convert_as(const char* from, std::size_t count, bool swaps, double* to) {
  for (std::size_t n = 0; n < count; ++n, from += sizeof(T)) {
    std::array<char, sizeof(T)> bytes{};
    std::copy_n(from, sizeof(T), bytes.begin());
    if (swaps) std::reverse(bytes.begin(), bytes.end());
    T value{};
    std::memcpy(&value, bytes.data(), sizeof value);
    to[n] = static_cast<double>(value);
  }
}

template <class Unsigned>
auto integer_converter(char kind) {
  return kind == 'i' ? convert_as<std::make_signed_t<Unsigned>> : convert_as<Unsigned>;
}

/// What stands between the first `open` after a key and the next `close`.
std::string value_in(const std::string& name, const std::string& header, const char* key, char open,
                     char close) {
  const std::size_t start = header.find(open, header.find(':', header.find(key)));
  const std::size_t end = start == std::string::npos ? start : header.find(close, start + 1);
  if (end == std::string::npos)
    refuse_image(name, fmt::format("has a damaged header, with no {}", key));
  return header.substr(start + 1, end - start - 1);
}

}  // namespace

SampleType SampleType::named(const std::string& file, const std::string& word) {
  for (const char kind : {'u', 'i', 'f'}) {
    for (int bytes = kind == 'f' ? 4 : 1; bytes <= 8; bytes *= 2) {
      const std::string code = fmt::format("{}{}", kind, bytes);
      const char* const family = kind == 'u' ? "uint" : (kind == 'i' ? "int" : "float");
      if (word == fmt::format("{}{}", family, 8 * bytes) || word == code || word == '<' + code ||
          word == '|' + code)
        return {kind, bytes, false};
      if (word == '>' + code) return {kind, bytes, true};
    }
  }
  if (word == "bool" || word == "|b1") return {'u', 1};
  refuse_image(file, fmt::format("samples of the type \"{:.40}\" cannot be read; expected one such "
                                 "as uint8, int32, float32 or >u2",
                                 word));
}

void SampleType::convert(const char* from, std::size_t count, double* to) const {
  auto converter = integer_converter<std::uint8_t>(kind);
  if (bytes == 2) converter = integer_converter<std::uint16_t>(kind);
  if (bytes == 4)
    converter = kind == 'f' ? convert_as<float> : integer_converter<std::uint32_t>(kind);
  if (bytes == 8)
    converter = kind == 'f' ? convert_as<double> : integer_converter<std::uint64_t>(kind);
  converter(from, count, is_big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__), to);
}

LabelImage::Shape padded_shape(const std::string& name, std::vector<std::int64_t> counts) {
  if (counts.empty() || counts.size() > 3)
    refuse_image(name, fmt::format("has the shape ({}); expected one to three axes",
                                   fmt::join(counts, ", ")));
  counts.resize(3, 1);
  return {counts[0], counts[1], counts[2]};
}

void read_samples(const std::string& name, const ByteSource& read, SampleType type, bool is_fortran,
                  LabelImage& image) {
  const auto [x, y, z] = image.shape();
  const std::int64_t total = x * y * z;
  const std::int64_t run = is_fortran ? x : std::int64_t{1} << 14;
  std::vector<char> bytes(run * type.bytes);
  std::vector<double> values(run);
  for (std::int64_t done = 0; done < total; done += run) {
    const std::int64_t count = std::min(run, total - done);
    if (read(bytes.data(), count * type.bytes) != static_cast<std::size_t>(count * type.bytes))
      refuse_image(name, fmt::format("is cut off before the last of its {} voxels", total));
    type.convert(bytes.data(), count, values.data());
    const std::int64_t line = done / x;
    image.set(is_fortran ? line % y * z + line / y : done, is_fortran ? y * z : 1, values.data(),
              count);
  }
}

LabelImage read_npy(const std::string& name, const ByteSource& read,
                    const LabelImage::Chooser& choose) {
  std::array<char, 12> start{};
  if (read(start.data(), 10) != 10 || std::memcmp(start.data(), "\x93NUMPY", 6) != 0)
    refuse_image(name, "is not a NumPy array file");
  if (start[6] > 1) read(&start[10], 2);
  double size = 0;
  SampleType{'u', 4, false}.convert(&start[8], 1, &size);
  std::string header(static_cast<std::size_t>(std::min(size, 1e5)), ' ');
  if (read(header.data(), header.size()) != static_cast<std::size_t>(size))
    refuse_image(name, "has a damaged header");

  std::string shape = value_in(name, header, "shape", '(', ')');
  std::replace_if(
      shape.begin(), shape.end(), [](char c) { return c == ',' || c == 'L'; }, ' ');
  std::istringstream words(shape);
  std::vector<std::int64_t> counts;
  for (std::int64_t count = 0; words >> count;) counts.push_back(count);
  if (!words.eof()) refuse_image(name, "has a damaged header, with no shape");
  const SampleType type = SampleType::named(name, value_in(name, header, "descr", '\'', '\''));
  LabelImage image(name, padded_shape(name, counts), choose);
  read_samples(name, read, type, header.find("True") != std::string::npos, image);
  return image;
}

}  // namespace octomg::io
