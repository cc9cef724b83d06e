// A picture of a field, with a title above it and a colour bar below.
#pragma once

#include "octomg/io/pictures/canvas.hpp"

namespace octomg::io {

constexpr int figure_pixels = 1024;  ///< along a picture's longer side
constexpr Colour solid_colour = {0.55, 0.55, 0.55};

/// At a place from 0 to 1 along the colour bar.
Colour colour_at(double fraction);

class Figure {
 public:
  Figure(int width, int height, const std::string& title, double low, double high);

  /// As Canvas::fill, from the picture's own top left corner.
  void fill(int left, int top, int right, int bottom, const Colour& colour, double opacity = 1);
  void set(int x, int y, const Colour& colour) { fill(x, y, x + 1, y + 1, colour); }

  void save(const std::filesystem::path& path) const { canvas_.save(path); }

 private:
  int width_, height_;
  Canvas canvas_;
};

}  // namespace octomg::io
