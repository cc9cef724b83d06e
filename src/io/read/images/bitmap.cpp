// PNG and BMP slices, through stb.
#include <stb_image.h>

#include <memory>

#include "octomg/io/read/images/formats.hpp"

namespace octomg::io {

void keep_grey(const std::string& name, double* samples, std::size_t pixels, int per_pixel) {
  for (std::size_t n = 0; n < pixels && per_pixel > 1; ++n) {
    const double* const pixel = samples + n * per_pixel;
    if (per_pixel >= 3 && (pixel[0] != pixel[1] || pixel[0] != pixel[2]))
      refuse_image(
          name,
          fmt::format("is in colour, as ({}, {}, {}) shows; expected one label for each voxel",
                      pixel[0], pixel[1], pixel[2]));
    samples[n] = pixel[0];
  }
}

PictureStack open_bitmap(const std::filesystem::path& path) {
  const auto fail = [path] {
    refuse_image(path.string(),
                 fmt::format("is not a picture, or is damaged: {}", stbi_failure_reason()));
  };
  std::array<int, 3> size{};  // columns, rows, channels
  if (stbi_info(path.c_str(), &size[0], &size[1], &size[2]) == 0) fail();
  size[1] = std::abs(size[1]);
  return {1, size[1], size[0], [=](LabelImage& image, std::int64_t first) {
            const int bytes = stbi_is_16_bit(path.c_str()) != 0 ? 2 : 1;
            int columns = 0, rows = 0, channels = 0;
            void* const loaded =
                bytes == 2
                    ? static_cast<void*>(stbi_load_16(path.c_str(), &columns, &rows, &channels, 3))
                    : stbi_load(path.c_str(), &columns, &rows, &channels, 3);
            const std::unique_ptr<void, void (*)(void*)> pixels(loaded, stbi_image_free);
            if (!pixels || columns != size[0] || rows != size[1]) fail();
            std::vector<double> values(std::size_t{3} * columns);
            for (std::int64_t row = 0; row < rows; ++row) {
              SampleType{'u', bytes}.convert(
                  static_cast<char*>(loaded) + row * values.size() * bytes, values.size(),
                  values.data());
              keep_grey(path.string(), values.data(), columns, 3);
              image.set(first + row * columns, 1, values.data(), columns);
            }
          }};
}

}  // namespace octomg::io
