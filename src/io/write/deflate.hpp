// Compression in zlib's format.
#pragma once

#include <memory>
#include <vector>

namespace octomg::io {

/// Leaves new bytes unset.
template <class T>
struct Unset : std::allocator<T> {
  template <class U>
  struct rebind {            // NOLINT(readability-identifier-naming)
    using other = Unset<U>;  // NOLINT(readability-identifier-naming)
  };

  template <class U>
  void construct(U* /*place*/) {}
  template <class U, class Value>
  void construct(U* place, const Value& value) {
    *place = value;
  }
};

using Bytes = std::vector<unsigned char, Unset<unsigned char>>;

/// Through libdeflate. At level 0 the bytes are only framed.
Bytes deflated(const unsigned char* raw, std::size_t size, int level = 1);

/// For bytes that mostly come in long runs or repeats, on which ISA-L is ten times as fast.
Bytes deflated_runs(const unsigned char* raw, std::size_t size);

/// How many blocks to compress at once.
std::size_t compression_workers();

}  // namespace octomg::io
