#include "octomg/io/pictures/canvas.hpp"

#include <stb_easy_font.h>
#include <stb_image_write.h>

#include <algorithm>
#include <cmath>

#include "octomg/core/error.hpp"
#include "octomg/io/write/output_file.hpp"

namespace octomg::io {

constexpr int font_scale = 2;

Canvas::Canvas(int width, int height)
    : width_(width), height_(height), pixels_(std::size_t{3} * width * height, 255) {}

void Canvas::fill(int left, int top, int right, int bottom, const Colour& colour, double opacity) {
  for (int y = std::max(top, 0); y < std::min(bottom, height_); ++y) {
    for (int x = std::max(left, 0); x < std::min(right, width_); ++x) {
      for (int channel = 0; channel < 3; ++channel) {
        std::uint8_t& value = pixels_[3 * (y * width_ + x) + channel];
        const double blend =
            (1 - opacity) * value + opacity * 255 * std::clamp(colour[channel], 0.0, 1.0);
        value = static_cast<std::uint8_t>(std::nearbyint(blend));
      }
    }
  }
}

void Canvas::write(int left, int top, std::string text) {
  // The font is made of rectangles: four vertices of four floats each.
  std::vector<std::array<float, 16>> quads(32 * text.size());
  quads.resize(stb_easy_font_print(0, 0, text.data(), nullptr, quads.data(),
                                   static_cast<int>(quads.size() * sizeof quads[0])));
  const auto pixel = [](float at) { return font_scale * static_cast<int>(at); };
  for (const auto& quad : quads) {
    fill(left + pixel(quad[0]), top + pixel(quad[1]), left + pixel(quad[8]), top + pixel(quad[9]),
         {0.15, 0.15, 0.15});
  }
}

int Canvas::width_of(std::string text) { return font_scale * stb_easy_font_width(text.data()); }

void Canvas::save(const std::filesystem::path& path) const {
  write_file(path, [&](std::ostream& out) {
    const auto put = [](void* stream, void* data, int size) {
      static_cast<std::ostream*>(stream)->write(static_cast<char*>(data), size);
    };
    if (stbi_write_png_to_func(put, &out, width_, height_, 3, pixels_.data(), 3 * width_) == 0) {
      throw OutputError(path.string() + ": the picture could not be encoded");
    }
  });
}

}  // namespace octomg::io
