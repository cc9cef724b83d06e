// An RGB image with text, saved as PNG through stb.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace octomg::io {

using Colour = std::array<double, 3>;  ///< 0 to 1

class Canvas {
 public:
  Canvas(int width, int height);

  /// Blends a colour into the pixels [left, right) × [top, bottom).
  void fill(int left, int top, int right, int bottom, const Colour& colour, double opacity = 1);
  void write(int left, int top, std::string text);
  static int width_of(std::string text);

  void save(const std::filesystem::path& path) const;

 private:
  int width_, height_;
  std::vector<std::uint8_t> pixels_;
};

}  // namespace octomg::io
