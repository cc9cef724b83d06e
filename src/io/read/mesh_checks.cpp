#include "octomg/io/read/mesh_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <map>
#include <utility>
#include <vector>

#include "octomg/core/error.hpp"
#include "octomg/io/read/text_file.hpp"

namespace octomg::io {
namespace {

/// Goes through the lines that are not blank, as words, and builds a tidy copy of the chosen ones.
class Lines {
 public:
  Lines(std::string text, std::string name) : text_(std::move(text)), name_(std::move(name)) {}

  bool next() {
    words.clear();
    while (words.empty() && at_ < text_.size()) {
      ++line_;
      const std::size_t end = std::min(text_.find('\n', at_), text_.size());
      const auto is_blank = [&] { return static_cast<unsigned char>(text_[at_]) <= ' '; };
      while (at_ < end && text_[at_] != '#') {
        const std::size_t start = at_;
        while (at_ < end && !is_blank()) ++at_;
        if (at_ > start) words.emplace_back(&text_[start], at_ - start);
        while (at_ < end && is_blank()) ++at_;
      }
      at_ = end + 1;
    }
    return !words.empty();
  }

  void keep() {
    for (const std::string_view word : words) tidy.append(word).push_back(' ');
    tidy.back() = '\n';
  }

  [[noreturn]] void fail(const std::string& problem) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line_, problem));
  }

  double number(std::size_t index) const {
    if (index >= words.size()) fail("the line has too few numbers; the file may be truncated");
    const std::string_view word = words[index].substr(words[index][0] == '+' ? 1 : 0);
    double value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc() || end != word.data() + word.size() || !std::isfinite(value)) {
      fail(fmt::format(
          "\"{:.40}\" is not a finite number{}", word,
          word.find(',') == std::string_view::npos ? "" : "; write decimals with a point"));
    }
    return value;
  }

  void require_point() const {
    for (std::size_t index = 1; index <= 3; ++index) number(index);
  }

  std::vector<std::string_view> words;
  std::string tidy;

 private:
  std::string text_, name_;
  std::size_t at_ = 0;
  std::size_t line_ = 0;
};

std::string checked_ascii_stl(std::string text, const std::string& name) {
  std::transform(text.begin(), text.end(), text.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  Lines lines(std::move(text), name);
  lines.tidy = "solid mesh\n";
  int corners = 0;
  bool is_open = false;
  while (lines.next()) {
    const std::string_view keyword = lines.words[0];
    is_open = keyword.substr(0, 8) != "endsolid" && keyword != "end";
    if (keyword == "vertex") {
      lines.require_point();
      if (corners++ == 0)
        lines.tidy += "facet normal 0 0 1\nouter loop\n";  // writers put anything here
      lines.keep();
    } else if (keyword == "endfacet") {
      if (std::exchange(corners, 0) != 3) lines.fail("a facet does not have three vertices");
      lines.tidy += "endloop\nendfacet\n";
    }
  }
  if (is_open || corners != 0)
    lines.fail("the file is truncated: it does not end with \"endsolid\"");
  if (lines.tidy.find("facet") == std::string::npos) lines.fail("the file has no triangles");
  return lines.tidy + "endsolid mesh\n";
}

struct PlyProperty {
  std::size_t count_bytes;  ///< 0 unless it is a list
  std::size_t value_bytes;
  bool is_vertex_list;
};

struct PlyElement {
  std::string name;
  std::size_t count;
  std::vector<PlyProperty> properties;
};

struct PlyHeader {
  std::string format;
  std::vector<PlyElement> elements;
  double vertices = 0;
};

PlyProperty read_property(const Lines& lines) {
  static const std::map<std::string_view, std::size_t> sizes = {
      {"char", 1},  {"uchar", 1},   {"int8", 1},   {"uint8", 1},  {"short", 2}, {"ushort", 2},
      {"int16", 2}, {"uint16", 2},  {"int", 4},    {"uint", 4},   {"int32", 4}, {"uint32", 4},
      {"float", 4}, {"float32", 4}, {"double", 8}, {"float64", 8}};
  const auto size = [&](std::size_t index) {
    if (index + 1 >= lines.words.size() || sizes.count(lines.words[index]) == 0)
      lines.fail("a property has an unknown type");
    return sizes.at(lines.words[index]);
  };
  if (lines.words.size() > 1 && lines.words[1] == "list")
    return {size(2), size(3), lines.words.back().substr(0, 10) == "vertex_ind"};
  return {0, size(1), false};
}

PlyHeader read_ply_header(Lines& lines) {
  if (!lines.next() || lines.words[0] != "ply") lines.fail("the file does not begin with \"ply\"");
  lines.keep();
  PlyHeader header;
  while (lines.words[0] != "end_header") {
    if (!lines.next()) lines.fail("the file is truncated: its header has no end");
    if (lines.words[0] == "format" && lines.words.size() > 1) {
      header.format = lines.words[1];
    } else if (lines.words[0] == "element") {
      if (lines.number(2) < 0 || lines.number(2) > 1e9)
        lines.fail("an element's count is not within the limit of 10^9");
      header.elements.push_back(
          {std::string(lines.words[1]), static_cast<std::size_t>(lines.number(2)), {}});
      if (lines.words[1] == "vertex") header.vertices = lines.number(2);
    } else if (lines.words[0] == "property" && !header.elements.empty()) {
      header.elements.back().properties.push_back(read_property(lines));
    } else if (lines.words[0] != "end_header") {
      continue;
    }
    lines.keep();
  }
  return header;
}

/// Walks one record. take(bytes) returns the next value, which matters only if it is an integer.
template <class Take, class Fail>
void walk_record(const PlyHeader& header, const PlyElement& element, const Take& take,
                 const Fail& fail) {
  for (const PlyProperty& property : element.properties) {
    const double count = property.count_bytes > 0 ? take(property.count_bytes) : 1;
    if (property.is_vertex_list && count < 1) fail("a face has no vertices");
    for (std::size_t n = 0; static_cast<double>(n) < count; ++n) {
      const double value = take(property.value_bytes);
      if (property.is_vertex_list && (value < 0 || value >= header.vertices)) {
        fail(fmt::format("a face uses vertex {} of {}", value, header.vertices));
      }
    }
  }
}

std::string checked_binary_ply(const std::string& bytes, std::size_t start,
                               const std::string& name) {
  Lines lines(decode_text(bytes.substr(0, start), name), name);
  const PlyHeader header = read_ply_header(lines);
  const auto fail = [&](const std::string& problem) {
    throw InputError(fmt::format("{}: {}", name, problem));
  };
  const bool is_big = header.format == "binary_big_endian";
  std::size_t at = start;
  const auto take = [&](std::size_t size) {
    if (size > bytes.size() - at)
      fail("the file is truncated: it ends before the elements that its header lists");
    double value = 0;
    for (std::size_t n = 0; n < size; ++n)
      value = 256 * value + static_cast<unsigned char>(bytes[at + (is_big ? n : size - 1 - n)]);
    at += size;
    return value;
  };
  for (const PlyElement& element : header.elements) {
    for (std::size_t n = 0; n < element.count && !element.properties.empty(); ++n)
      walk_record(header, element, take, fail);
  }
  // Assimp skips a line feed that follows the header's own, even if it is data; not after CR LF.
  lines.tidy.insert(lines.tidy.size() - 1, "\r");
  return lines.tidy + bytes.substr(start);
}

}  // namespace

std::string checked_stl(std::string bytes, const std::string& name, std::size_t max_triangles) {
  constexpr std::size_t header_bytes = 84;
  std::uint32_t count = 0;
  if (bytes.size() >= header_bytes) std::memcpy(&count, &bytes[80], sizeof count);
  const std::size_t expected = header_bytes + std::size_t{50} * count;
  if (bytes.size() != expected) {
    // A binary header may begin with "solid" too, so look at what follows.
    const std::string start = decode_text(bytes.substr(0, 1024), name);
    const bool is_text =
        std::none_of(start.begin(), start.end(), [](char c) { return c >= 0 && c < '\t'; });
    if (is_text) return checked_ascii_stl(decode_text(std::move(bytes), name), name);
  }
  if (bytes.size() < expected) {
    throw InputError(
        fmt::format("{}: the file is truncated: {} triangles need {} bytes, and it has {}", name,
                    count, expected, bytes.size()));
  }
  if (count > max_triangles)
    throw LimitError(
        fmt::format("{}: has {} triangles; the limit is {}", name, count, max_triangles));
  if (bytes.size() >= expected + 50 &&
      bytes.find_first_not_of('\0', expected) != std::string::npos) {
    throw InputError(
        fmt::format("{}: its header lists {} triangles, but the file holds more", name, count));
  }
  bytes.resize(expected);
  return bytes;
}

std::string checked_obj(std::string bytes, const std::string& name) {
  std::string text = decode_text(std::move(bytes), name);
  for (std::size_t at = text.find("\\\n"); at != std::string::npos; at = text.find("\\\n", at))
    text[at] = text[at + 1] = ' ';
  Lines lines(std::move(text), name);
  bool has_faces = false;
  while (lines.next()) {
    if (lines.words[0] == "v") {
      lines.require_point();
      lines.words.resize(4);
      lines.keep();
    } else if (lines.words[0] == "f") {
      if (lines.words.size() < 4)
        lines.fail("a face has fewer than three vertices; the file may be truncated");
      for (std::size_t n = 1; n < lines.words.size(); ++n) {
        lines.words[n] =
            lines.words[n].substr(0, std::max<std::size_t>(1, lines.words[n].find('/')));
        if (lines.number(n) != std::floor(lines.number(n)))
          lines.fail("a vertex number is not a whole number");
      }
      lines.keep();
      has_faces = true;
    }
  }
  if (!has_faces) lines.fail("the file has no faces; it may be truncated");
  return lines.tidy;
}

std::string checked_ply(std::string bytes, const std::string& name) {
  const std::size_t end = bytes.find('\n', bytes.find("end_header"));
  if (end != std::string::npos && bytes.find("format binary") < end)
    return checked_binary_ply(bytes, end + 1, name);
  Lines lines(decode_text(std::move(bytes), name), name);
  const PlyHeader header = read_ply_header(lines);
  if (header.format != "ascii")
    lines.fail("the header's format is not ascii, binary_little_endian or binary_big_endian");
  for (const PlyElement& element : header.elements) {
    for (std::size_t n = 0; n < element.count; ++n) {
      if (!lines.next())
        lines.fail(fmt::format("the file is truncated: it has {} of {} {} lines", n, element.count,
                               element.name));
      std::size_t index = 0;
      walk_record(
          header, element, [&](std::size_t) { return lines.number(index++); },
          [&](const std::string& problem) { lines.fail(problem); });
      lines.keep();
    }
  }
  return lines.tidy;
}

}  // namespace octomg::io
