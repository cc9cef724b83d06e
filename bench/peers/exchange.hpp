// Arrays in raw binary files: how a system reaches a peer in another process, and its solution
// comes back. MatrixMarket would spend longer on parsing than the peers do on solving.
#pragma once

#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <vector>

namespace octomg::bench {

template <class T>
void save_array(const std::filesystem::path& path, const std::vector<T>& values) {
  std::ofstream out(path, std::ios::binary);
  out.write(reinterpret_cast<const char*>(values.data()),
            static_cast<std::streamsize>(values.size() * sizeof(T)));
  if (!out.flush()) throw std::runtime_error(path.string() + " cannot be written");
}

template <class T>
std::size_t array_length(const std::filesystem::path& path) {
  return std::filesystem::file_size(path) / sizeof(T);
}

template <class T>
std::vector<T> load_array(const std::filesystem::path& path, std::size_t first, std::size_t last) {
  std::vector<T> values(last - first);
  std::ifstream in(path, std::ios::binary);
  in.seekg(static_cast<std::streamoff>(first * sizeof(T)));
  in.read(reinterpret_cast<char*>(values.data()),
          static_cast<std::streamsize>(values.size() * sizeof(T)));
  if (!in) throw std::runtime_error(path.string() + " cannot be read");
  return values;
}

}  // namespace octomg::bench
