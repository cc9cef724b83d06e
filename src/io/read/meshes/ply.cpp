#include <algorithm>
#include <cstring>
#include <map>

#include "octomg/io/read/meshes/face_list.hpp"

namespace octomg::io {
namespace {

struct PlyType {
  std::size_t bytes;
  char kind;  ///< 'i', 'u' or 'f'
};

struct PlyProperty {
  std::optional<PlyType> count;  ///< if it is a list
  PlyType type;
  int axis = -1;  ///< if it is a vertex's coordinate
  bool lists_corners = false;
};

struct PlyElement {
  std::string name;
  std::size_t count;
  std::vector<PlyProperty> properties;
};

class PlyReader {
 public:
  PlyReader(MeshStream& in, std::size_t max_triangles) : in_(in), faces_(in, max_triangles) {}

  MeshData read() {
    read_header();
    for (const PlyElement& element : elements_) {
      for (std::size_t n = 0; n < element.count && !element.properties.empty(); ++n) {
        if (is_text_ && !in_.next_line())
          in_.fail(fmt::format("the file is truncated: it has {} of {} {} lines", n, element.count,
                               element.name));
        read_record(element);
      }
    }
    return faces_.finish(std::move(vertices_));
  }

 private:
  PlyType type_at(std::size_t index) const {
    static const std::map<std::string_view, PlyType> types = {
        {"char", {1, 'i'}},   {"int8", {1, 'i'}},   {"uchar", {1, 'u'}},  {"uint8", {1, 'u'}},
        {"short", {2, 'i'}},  {"int16", {2, 'i'}},  {"ushort", {2, 'u'}}, {"uint16", {2, 'u'}},
        {"int", {4, 'i'}},    {"int32", {4, 'i'}},  {"uint", {4, 'u'}},   {"uint32", {4, 'u'}},
        {"int64", {8, 'i'}},  {"uint64", {8, 'u'}}, {"float", {4, 'f'}},  {"float32", {4, 'f'}},
        {"double", {8, 'f'}}, {"float64", {8, 'f'}}};
    if (index + 1 >= in_.words.size() || types.count(in_.words[index]) == 0)
      in_.fail("a property has an unknown type");
    return types.at(in_.words[index]);
  }

  PlyProperty read_property(const std::string& element) const {
    const std::string_view name = in_.words.back();
    if (in_.words.size() > 1 && in_.words[1] == "list") {
      const bool has_faces = element == "face" || element == "tristrips";
      return {type_at(2), type_at(3), -1, has_faces && name.substr(0, 10) == "vertex_ind"};
    }
    const std::size_t axis = std::string_view("xyzXYZ").find(name);
    const bool is_coordinate =
        element == "vertex" && name.size() == 1 && axis != std::string_view::npos;
    return {std::nullopt, type_at(1), is_coordinate ? static_cast<int>(axis % 3) : -1};
  }

  void read_header() {
    in_.begin_text();
    if (!in_.next_line() || in_.words[0] != "ply") in_.fail("the file does not begin with \"ply\"");
    std::string format;
    bool has_line_feeds = false;
    while (in_.words[0] != "end_header") {
      has_line_feeds = has_line_feeds || in_.peek(1) == "\n";
      if (!in_.next_line()) in_.fail("the file is truncated: its header has no end");
      if (in_.words[0] == "format" && in_.words.size() > 1) format = in_.words[1];
      if (in_.words[0] == "element") {
        if (const double count = in_.finite_number(2); count < 0 || count > 1e9)
          in_.fail("an element's count is not within the limit of 10^9");
        elements_.push_back(
            {std::string(in_.words[1]), static_cast<std::size_t>(in_.number(2)), {}});
      }
      if (in_.words[0] == "property" && !elements_.empty())
        elements_.back().properties.push_back(read_property(elements_.back().name));
    }
    is_text_ = format == "ascii";
    is_big_ = format == "binary_big_endian";
    if (!is_text_ && !is_big_ && format != "binary_little_endian")
      in_.fail("the header's format is not ascii, binary_little_endian or binary_big_endian");
    count_vertices();
    if (is_text_) return;
    if (in_.ended_in_return() && has_line_feeds && in_.peek(1) == "\n") in_.take(1);
    in_.leave_text();
  }

  void count_vertices() {
    for (const PlyElement& element : elements_) {
      if (element.name != "vertex") continue;
      vertex_count_ += element.count;
      for (int axis = 0; axis < 3; ++axis) {
        if (std::none_of(element.properties.begin(), element.properties.end(),
                         [=](const PlyProperty& p) { return p.axis == axis; }))
          in_.fail(fmt::format("the header gives the vertices no property {}", "xyz"[axis]));
      }
    }
    if (vertex_count_ > 1000000000) in_.fail("the vertices are not within the limit of 10^9");
  }

  /// In text, a value that is not needed may be any word.
  double value(PlyType type, bool is_needed) {
    if (is_text_)
      return is_needed || word_ >= in_.words.size() ? in_.number(word_++) : (++word_, 0.0);
    const std::string_view bytes = in_.take(type.bytes);
    if (bytes.size() < type.bytes)
      in_.fail("the file is truncated: it ends before the elements that its header lists");
    std::uint64_t bits = 0;
    for (std::size_t n = 0; n < type.bytes; ++n)
      bits = bits << 8U | static_cast<unsigned char>(bytes[is_big_ ? n : type.bytes - 1 - n]);
    if (type.kind == 'u') return static_cast<double>(bits);
    if (type.kind == 'i') {
      const std::uint64_t sign = std::uint64_t{1} << (8 * type.bytes - 1) % 64;
      return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
    }
    return type.bytes == 4 ? from_bits<float>(static_cast<std::uint32_t>(bits))
                           : from_bits<double>(bits);
  }

  template <class T, class Bits>
  static double from_bits(Bits bits) {
    T number = 0;
    std::memcpy(&number, &bits, sizeof number);
    return number;
  }

  void read_record(const PlyElement& element) {
    word_ = 0;
    std::array<double, 3> vertex{};
    for (const PlyProperty& property : element.properties) {
      if (property.count) {
        read_list(property, element.name == "tristrips");
      } else if (const double number = value(property.type, property.axis >= 0);
                 property.axis >= 0) {
        if (!std::isfinite(number))
          in_.fail(fmt::format("vertex {} is not finite", vertices_.size()));
        vertex[property.axis] = number;
      }
    }
    if (element.name == "vertex") vertices_.push_back(vertex);
  }

  void read_list(const PlyProperty& property, bool is_strip) {
    const double count = value(*property.count, true);
    if (!(count >= 0)) in_.fail("a list's length is not 0 or more");
    corners_.clear();
    for (std::size_t n = 0; static_cast<double>(n) < count; ++n) {
      const double number = value(property.type, property.lists_corners);
      if (!property.lists_corners) continue;
      if (is_strip && (number == -1 || number == UINT32_MAX)) {  // a new strip begins
        corners_.clear();
        continue;
      }
      if (!(number >= 0 && number < static_cast<double>(vertex_count_)) ||
          number != std::floor(number))
        in_.fail(fmt::format("a face uses vertex {} of {}", number, vertex_count_));
      corners_.push_back(static_cast<int>(number));
      if (is_strip && corners_.size() >= 3) add_end_of_strip();
    }
    if (!is_strip) faces_.add(corners_);
  }

  /// Every second triangle of a strip is wound the other way.
  void add_end_of_strip() {
    const int* const last = &corners_.back();
    if (last[0] == last[-1] || last[0] == last[-2] || last[-1] == last[-2]) return;
    const bool is_turned = corners_.size() % 2 == 0;
    faces_.add({last[is_turned ? -1 : -2], last[is_turned ? -2 : -1], last[0]});
  }

  MeshStream& in_;
  FaceList faces_;
  std::vector<PlyElement> elements_;
  std::vector<std::array<double, 3>> vertices_;
  std::vector<int> corners_;
  std::size_t vertex_count_ = 0, word_ = 0;
  bool is_text_ = false, is_big_ = false;
};

}  // namespace

MeshData read_ply(MeshStream& in, std::size_t max_triangles) {
  return PlyReader(in, max_triangles).read();
}

}  // namespace octomg::io
