#include "octomg/io/read/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>

#include "octomg/core/error.hpp"

namespace octomg::io {
namespace {

using namespace std::string_view_literals;

/// Converts as much as is valid, and returns how many bytes that was.
std::size_t convert(std::string_view bytes, const char* encoding, std::string& out) {
  out.resize(2 * bytes.size());
  char* from = const_cast<char*>(bytes.data());  // iconv does not write to it
  char* to = out.data();
  std::size_t from_left = bytes.size();
  std::size_t to_left = out.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  out.resize(out.size() - to_left);
  return bytes.size() - from_left;
}

}  // namespace

const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return bytes == "\xFF\xFE"sv ? "UTF-16LE" : nullptr;
  const std::string_view start = bytes.substr(0, 4);
  const auto zero = [&](int n) { return start[n] == '\0'; };
  if (start == "\xFF\xFE\0\0"sv) return "UTF-32LE";
  if (start == "\0\0\xFE\xFF"sv) return "UTF-32BE";
  if (start.substr(0, 2) == "\xFF\xFE"sv || (!zero(0) && zero(1) && !zero(2) && zero(3)))
    return "UTF-16LE";
  if (start.substr(0, 2) == "\xFE\xFF"sv || (zero(0) && !zero(1) && zero(2) && !zero(3)))
    return "UTF-16BE";
  return nullptr;
}

std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    throw InputError(fmt::format("{}: is a directory; expected a file", path.string()));
  }
  std::ifstream in(path, std::ios::binary);
  if (!in)
    throw InputError(fmt::format("{}: cannot be opened: {}", path.string(), std::strerror(errno)));
  const auto require_room = [&](std::size_t size) {
    if (size > max_bytes)
      throw LimitError(
          fmt::format("{}: is larger than the limit of {} MiB", path.string(), max_bytes >> 20U));
  };
  std::string bytes;
  if (const std::size_t size = std::filesystem::file_size(path, error);
      !error) {  // a pipe has none
    require_room(size);
    bytes.reserve(size);
  }
  std::array<char, 1U << 16U> block{};
  while (in.read(block.data(), block.size()) || in.gcount() > 0) {
    bytes.append(block.data(), in.gcount());
    require_room(bytes.size());
  }
  if (in.bad()) throw InputError(fmt::format("{}: could not be read to its end", path.string()));
  return bytes;
}

std::string lower_extension(const std::filesystem::path& path) {
  std::string text = path.extension().string();
  std::transform(text.begin(), text.end(), text.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  return text;
}

std::string decode_text(std::string bytes, const std::string& name) {
  if (const char* const encoding = wide_encoding(bytes)) {
    std::string converted;
    if (const std::size_t valid = convert(bytes, encoding, converted); valid < bytes.size()) {
      throw InputError(fmt::format("{}: looks like {} text but is damaged or cut off at byte {}",
                                   name, encoding, valid));
    }
    bytes = std::move(converted);
  }
  std::size_t from = 0;
  while (bytes.compare(from, 3, "\xEF\xBB\xBF") == 0) from += 3;
  std::size_t to = 0;
  for (; from < bytes.size(); ++from) {
    if (bytes[from] == '\r' && from + 1 < bytes.size() && bytes[from + 1] == '\n') continue;
    bytes[to++] = bytes[from] == '\r' ? '\n' : bytes[from];
  }
  bytes.resize(to);
  if (!bytes.empty() && bytes.back() == '\x1A') bytes.pop_back();  // DOS's end of file
  return bytes;
}

std::size_t find_invalid_utf8(const std::string& text, std::size_t start) {
  std::string ignored;
  const std::size_t end = start + convert(std::string_view(text).substr(start), "UTF-8", ignored);
  return end < text.size() ? end : std::string::npos;
}

}  // namespace octomg::io
