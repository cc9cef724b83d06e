#include "octomg/io/write/vtk_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cstdint>
#include <future>
#include <thread>

#include "octomg/core/error.hpp"
#include "octomg/io/write/output_file.hpp"

namespace octomg::io {
namespace {

constexpr std::size_t cells = 512;
constexpr std::size_t nodes = 729;
constexpr std::size_t block_tiles = 64;
constexpr std::uint8_t vtk_voxel = 11;

/// An array that is produced a tile at a time, so that it is never whole in memory.
struct DataArray {
  std::string section, attributes;
  std::size_t tile_bytes;
  std::function<void(std::size_t tile, unsigned char* out)> fill;
};

template <class T, class F>
DataArray array_of(const char* section, const char* name, int components, std::size_t per_tile,
                   F value) {
  const std::string kind =
      std::is_floating_point_v<T> ? "Float" : (std::is_signed_v<T> ? "Int" : "UInt");
  return {section,
          fmt::format(R"(type="{}{}" Name="{}" NumberOfComponents="{}")", kind, 8 * sizeof(T), name,
                      components),
          per_tile * sizeof(T), [=](std::size_t tile, unsigned char* out) {
            for (std::size_t n = 0; n < per_tile; ++n) {
              const auto item = static_cast<T>(value(tile, n));
              std::memcpy(out + n * sizeof item, &item, sizeof item);
            }
          }};
}

template <class T>
DataArray cell_data(const char* name, const std::vector<T>& values, int components = 1) {
  const std::size_t count = cells * components;
  return array_of<T>(
      "CellData", name, components, count,
      [&values, count](std::size_t tile, std::size_t n) { return values[tile * count + n]; });
}

template <class Id>
std::vector<DataArray> arrays_of(const Snapshot& s) {
  const auto coordinate = [&s](std::size_t tile, std::size_t n) {
    const std::array<std::size_t, 3> at = {n / 3 % 9, n / 27 % 9, n / 243};
    return s.tiles[tile].lower[n % 3] + static_cast<double>(at[n % 3]) * s.tiles[tile].cell_size;
  };
  const auto corner = [](std::size_t tile, std::size_t n) {
    return tile * nodes + (n / 8 % 8 + n % 2) + 9 * (n / 64 % 8 + n / 2 % 2) +
           81 * (n / 512 + n / 4 % 2);
  };
  std::vector<DataArray> arrays = {
      array_of<double>("Points", "points", 3, 3 * nodes, coordinate),
      array_of<Id>("Cells", "connectivity", 1, 8 * cells, corner),
      array_of<Id>("Cells", "offsets", 1, cells,
                   [](std::size_t tile, std::size_t n) { return 8 * (tile * cells + n + 1); }),
      array_of<std::uint8_t>("Cells", "types", 1, cells,
                             [](std::size_t, std::size_t) { return vtk_voxel; }),
      cell_data("pressure", s.pressure),
      cell_data("fluid_fraction", s.fluid_fraction),
      array_of<std::uint8_t>("CellData", "level", 1, cells,
                             [&s](std::size_t tile, std::size_t) { return s.tiles[tile].level; })};
  if (!s.velocity.empty()) arrays.push_back(cell_data("velocity", s.velocity, 3));
  if (!s.vorticity.empty()) arrays.push_back(cell_data("vorticity", s.vorticity));
  return arrays;
}

/// Offsets have a fixed width, so that the header can be written again once they are known.
std::string header(const std::vector<DataArray>& arrays, const std::vector<std::streamoff>& offsets,
                   std::size_t tiles) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
      "byte_order=\"{}\" header_type=\"UInt64\" "
      "compressor=\"vtkZLibDataCompressor\">\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" "
      "NumberOfCells=\"{}\">\n",
      __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian", tiles * nodes,
      tiles * cells);
  for (const std::string section : {"Points", "Cells", "CellData"}) {
    text += fmt::format("<{}{}>\n", section, section == "CellData" ? " Scalars=\"pressure\"" : "");
    for (std::size_t n = 0; n < arrays.size(); ++n) {
      if (arrays[n].section != section) continue;
      text += fmt::format("<DataArray {} format=\"appended\" {:<24}/>\n", arrays[n].attributes,
                          fmt::format("offset=\"{}\"", offsets[n]));
    }
    text += fmt::format("</{}>\n", section);
  }
  return text + "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
}

std::vector<unsigned char> compress_block(const DataArray& array, std::size_t first,
                                          std::size_t count) {
  std::vector<unsigned char> raw(count * array.tile_bytes);
  for (std::size_t n = 0; n < count; ++n) array.fill(first + n, &raw[n * array.tile_bytes]);
  uLongf size = compressBound(raw.size());
  std::vector<unsigned char> packed(size);
  if (compress2(packed.data(), &size, raw.data(), raw.size(), Z_BEST_SPEED) != Z_OK)
    throw OutputError("zlib failed to compress a block");
  packed.resize(size);
  return packed;
}

template <class T>
void write_raw(std::ostream& out, const std::vector<T>& values) {
  out.write(reinterpret_cast<const char*>(values.data()),
            static_cast<std::streamsize>(values.size() * sizeof(T)));
}

void write_array(std::ostream& out, const DataArray& array, std::size_t tiles) {
  const std::size_t blocks = (tiles + block_tiles - 1) / block_tiles;
  std::vector<std::uint64_t> sizes = {blocks, block_tiles * array.tile_bytes,
                                      tiles % block_tiles * array.tile_bytes};
  sizes.resize(3 + blocks);
  const std::streampos start = out.tellp();
  write_raw(out, sizes);
  const std::size_t workers = std::clamp(std::thread::hardware_concurrency(), 2U, 16U);
  for (std::size_t first = 0; first < blocks && out; first += workers) {
    std::vector<std::future<std::vector<unsigned char>>> jobs;
    for (std::size_t block = first; block < std::min(first + workers, blocks); ++block) {
      jobs.push_back(std::async(compress_block, std::cref(array), block * block_tiles,
                                std::min(block_tiles, tiles - block * block_tiles)));
    }
    for (std::size_t n = 0; n < jobs.size(); ++n) {
      const std::vector<unsigned char> packed = jobs[n].get();
      sizes[3 + first + n] = packed.size();
      write_raw(out, packed);
    }
  }
  write_raw(out.seekp(start), sizes);
  out.seekp(0, std::ios::end);
}

}  // namespace

void write_vtu(const std::filesystem::path& path, const Snapshot& snapshot) {
  const std::size_t tiles = snapshot.tiles.size();
  const std::vector<DataArray> arrays = 8 * cells * tiles < INT32_MAX
                                            ? arrays_of<std::int32_t>(snapshot)
                                            : arrays_of<std::int64_t>(snapshot);
  write_file(path, [&](std::ostream& out) {
    std::vector<std::streamoff> offsets(arrays.size());
    const std::streampos start = (out << header(arrays, offsets, tiles)).tellp();
    for (std::size_t n = 0; n < arrays.size(); ++n) {
      offsets[n] = out.tellp() - start;
      write_array(out, arrays[n], tiles);
    }
    out << "\n</AppendedData>\n</VTKFile>\n";
    out.seekp(0) << header(arrays, offsets, tiles);
  });
}

void write_pvd(const std::filesystem::path& path,
               const std::vector<std::pair<double, std::string>>& files) {
  write_file(path, [&](std::ostream& out) {
    out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
    for (const auto& [time, name] : files)
      out << fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", time, name);
    out << "</Collection>\n</VTKFile>\n";
  });
}

}  // namespace octomg::io
