// stb's code, compiled here because most systems have its headers alone.
#include <algorithm>
#include <cstdlib>

#include "octomg/io/write/deflate.hpp"

namespace {

/// In the place of stb's own, which is slow.
unsigned char* compress_picture(unsigned char* raw, int size, int* packed_size, int /*quality*/) {
  const octomg::io::Bytes packed = octomg::io::deflated(raw, size);
  auto* const copy = static_cast<unsigned char*>(std::malloc(packed.size()));
  if (copy != nullptr) std::copy(packed.begin(), packed.end(), copy);
  *packed_size = static_cast<int>(packed.size());
  return copy;
}

}  // namespace

#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_PNG
#define STBI_ONLY_BMP
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBIW_ZLIB_COMPRESS compress_picture
#include <stb_image.h>
#include <stb_image_write.h>
