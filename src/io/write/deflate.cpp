#include "octomg/io/write/deflate.hpp"

#include <isa-l/igzip_lib.h>
#include <libdeflate.h>

#include <algorithm>
#include <thread>

namespace octomg::io {

Bytes deflated(const unsigned char* raw, std::size_t size, int level) {
  const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  Bytes packed(libdeflate_zlib_compress_bound(compressor.get(), size));
  packed.resize(
      libdeflate_zlib_compress(compressor.get(), raw, size, packed.data(), packed.size()));
  return packed;
}

/// At ISA-L's lowest level, since the next two do not always give the same bytes.
Bytes deflated_runs(const unsigned char* raw, std::size_t size) {
  const auto stream = std::make_unique<isal_zstream>();
  isal_deflate_stateless_init(stream.get());
  Bytes packed(size + 1024);
  stream->gzip_flag = IGZIP_ZLIB;
  stream->end_of_stream = 1;
  stream->next_in = const_cast<unsigned char*>(raw);  // it only reads them
  stream->next_out = packed.data();
  stream->avail_in = static_cast<std::uint32_t>(size);
  stream->avail_out = static_cast<std::uint32_t>(packed.size());
  if (isal_deflate_stateless(stream.get()) != COMP_OK) return deflated(raw, size, 0);
  packed.resize(stream->total_out);
  return packed;
}

std::size_t compression_workers() {
  return std::clamp(std::thread::hardware_concurrency(), 2U, 8U);
}

}  // namespace octomg::io
