#include "octomg/io/read/meshes/mesh_stream.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <memory>

#include "octomg/core/error.hpp"
#include "octomg/io/read/text_file.hpp"

#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace octomg::io {
namespace {

constexpr std::size_t max_mesh_bytes = (std::size_t{4} << 30U) - 1;
constexpr std::size_t stream_block = std::size_t{1} << 18U;

void require_within_limit(std::size_t bytes, const std::string& name) {
  if (bytes > max_mesh_bytes)
    throw LimitError(
        fmt::format("{}: is larger than the limit of {} MiB", name, max_mesh_bytes >> 20U));
}

}  // namespace

MeshStream::MeshStream(const std::filesystem::path& path) : name_(path.string()) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) fail("is a directory; expected a file");
  gzFile opened = gzopen(path.c_str(), "rb");
  if (opened == nullptr) fail(fmt::format("cannot be opened: {}", std::strerror(errno)));
  const std::shared_ptr<gzFile_s> file(opened, gzclose);
  if (const std::size_t bytes = std::filesystem::file_size(path, error); !error) size_ = bytes;
  require_within_limit(size_.value_or(0), name_);
  source_ = [file, name = name_](char* out, std::size_t count) {
    const int got = gzread(file.get(), out, static_cast<unsigned>(count));
    int status = Z_OK;
    gzerror(file.get(), &status);
    if (status == Z_ERRNO) throw InputError(name + ": could not be read to its end");
    if (status != Z_OK) throw InputError(name + ": its compressed data is damaged or truncated");
    return static_cast<std::size_t>(got);
  };
}

MeshStream::MeshStream(std::string bytes, std::string name)
    : name_(std::move(name)), buffer_(std::move(bytes)), size_(buffer_.size()) {}

bool MeshStream::refill() {
  if (!source_) return false;
  buffer_.erase(0, at_);
  at_ = 0;
  const std::size_t had = buffer_.size();
  buffer_.resize(had + stream_block);
  buffer_.resize(had + source_(&buffer_[had], stream_block));
  require_within_limit(bytes_read_ += buffer_.size() - had, name_);
  if (buffer_.size() == had) source_ = nullptr;
  return buffer_.size() > had;
}

std::string_view MeshStream::peek(std::size_t count) {
  while (buffer_.size() - at_ < count && refill()) continue;
  return std::string_view(buffer_).substr(at_, count);
}

std::string_view MeshStream::take(std::size_t count) {
  const std::string_view bytes = peek(count);
  at_ += bytes.size();
  return bytes;
}

void MeshStream::begin_text() {
  if (wide_encoding(peek(4)) != nullptr) {
    buffer_ = decode_text(std::string(peek(SIZE_MAX)), name_);
    at_ = 0;
  }
  while (peek(3) == "\xEF\xBB\xBF") take(3);
}

bool MeshStream::append_line() {
  if (ended_in_return_ && peek(1) == "\n") take(1);
  if (peek(1).empty()) return false;
  ++line_number_;
  do {
    const char* const first = buffer_.data() + at_;
    const char* const last = buffer_.data() + buffer_.size();
    const char* const end =
        std::find_if(first, last, [](char c) { return c == '\n' || c == '\r'; });
    line_.append(first, end);
    at_ += end - first;
  } while (at_ == buffer_.size() && refill());
  ended_in_return_ = take(1) == "\r";
  return true;
}

bool MeshStream::next_line(bool joins) {
  const auto is_blank = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
  for (words.clear(); words.empty();) {
    line_.clear();
    if (!append_line()) return false;
    while (joins && !line_.empty() && line_.back() == '\\' &&
           line_.find('#') == std::string::npos) {
      line_.back() = ' ';
      append_line();
    }
    const char* const last = line_.data() + line_.size();
    const char* at = line_.data();
    while ((at = std::find_if_not(at, last, is_blank)) != last && *at != '#') {
      const char* const end = std::find_if(at, last, is_blank);
      words.emplace_back(at, end - at);
      at = end;
    }
  }
  return true;
}

double MeshStream::number(std::size_t index) const {
  if (index >= words.size()) fail("the line has too few numbers; the file may be truncated");
  const std::string_view word = words[index].substr(words[index].substr(0, 1) == "+" ? 1 : 0);
  double value = 0;
#ifdef __cpp_lib_to_chars
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  const bool is_whole = error == std::errc() && end == word.data() + word.size();
#else  // libc++ reads only integers that way
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  const std::string copy(word);
  char* end = nullptr;
  value = strtod_l(copy.c_str(), &end, plain);
  const bool is_whole = !copy.empty() && end == copy.c_str() + copy.size();
#endif
  if (!is_whole) {
    fail(fmt::format(
        "\"{}\" is not a finite number{}", word.substr(0, 40),
        word.find(',') == std::string_view::npos ? "" : "; write decimals with a point"));
  }
  return value;
}

double MeshStream::finite_number(std::size_t index) const {
  const double value = number(index);
  if (!std::isfinite(value)) fail(fmt::format("\"{}\" is not a finite number", value));
  return value;
}

void MeshStream::fail(const std::string& problem) const {
  throw InputError(line_number_ > 0 ? fmt::format("{}:{}: {}", name_, line_number_, problem)
                                    : fmt::format("{}: {}", name_, problem));
}

}  // namespace octomg::io
