// Compression in zlib's format, through libdeflate.
#pragma once

#include <libdeflate.h>

#include <algorithm>
#include <memory>
#include <thread>
#include <vector>

namespace octomg::io {

using Bytes = std::vector<unsigned char>;

/// At level 0 the bytes are only framed.
inline Bytes deflated(const unsigned char* raw, std::size_t size, int level = 1) {
  const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  Bytes packed(libdeflate_zlib_compress_bound(compressor.get(), size));
  packed.resize(
      libdeflate_zlib_compress(compressor.get(), raw, size, packed.data(), packed.size()));
  return packed;
}

/// How many blocks to compress at once.
inline std::size_t compression_workers() {
  return std::clamp(std::thread::hardware_concurrency(), 2U, 8U);
}

}  // namespace octomg::io
