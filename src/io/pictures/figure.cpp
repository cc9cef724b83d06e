#include "octomg/io/pictures/figure.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace octomg::io {
namespace {

constexpr int margin = 16;
constexpr int title_height = 40;
constexpr int legend_height = 64;

}  // namespace

/// Nine samples of viridis (van der Walt and Smith, CC0).
Colour colour_at(double fraction) {
  static const std::array<Colour, 9> stops = {{{68, 1, 84},
                                               {71, 45, 123},
                                               {59, 82, 139},
                                               {44, 114, 142},
                                               {33, 145, 140},
                                               {40, 174, 128},
                                               {94, 201, 98},
                                               {173, 220, 48},
                                               {253, 231, 37}}};
  const double place = 8 * (fraction > 0 ? std::min(fraction, 1.0) : 0);
  const std::size_t below = std::min<std::size_t>(static_cast<std::size_t>(place), 7);
  const double rest = place - static_cast<double>(below);
  Colour colour{};
  for (std::size_t n = 0; n < 3; ++n)
    colour[n] = ((1 - rest) * stops[below][n] + rest * stops[below + 1][n]) / 255;
  return colour;
}

Figure::Figure(int width, int height, const std::string& title, double low, double high)
    : width_(width),
      height_(height),
      canvas_(figure_pixels + 2 * margin, title_height + height + legend_height) {
  canvas_.write(margin, 12, title);
  const int top = title_height + height + 12;
  const int bar = figure_pixels - 160;
  for (int x = 0; x < bar; ++x)
    canvas_.fill(margin + x, top, margin + x + 1, top + 16, colour_at(1.0 * x / bar));
  canvas_.write(margin, top + 24, fmt::format("{:.4g}", low));
  const std::string last = fmt::format("{:.4g}", high);
  canvas_.write(margin + bar - Canvas::width_of(last), top + 24, last);
  canvas_.fill(margin + bar + 24, top, margin + bar + 40, top + 16, solid_colour);
  canvas_.write(margin + bar + 48, top, "not fluid");
}

void Figure::fill(int left, int top, int right, int bottom, const Colour& colour, double opacity) {
  const int x = margin + (figure_pixels - width_) / 2;
  canvas_.fill(x + std::max(left, 0), title_height + std::max(top, 0), x + std::min(right, width_),
               title_height + std::min(bottom, height_), colour, opacity);
}

}  // namespace octomg::io
