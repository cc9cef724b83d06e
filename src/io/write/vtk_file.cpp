#include "octomg/io/write/vtk_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <deque>
#include <future>

#include "octomg/io/write/deflate.hpp"
#include "octomg/io/write/output_file.hpp"

namespace octomg::io {
namespace {

constexpr std::size_t block_bytes = std::size_t{1} << 20U;
constexpr std::uint8_t vtk_voxel = 11;

/// How many cells and points come before each tile, and in all.
struct Counts {
  std::vector<std::size_t> cells{0}, points{0};

  explicit Counts(const Snapshot& s) {
    for (const SnapshotTile& tile : s.tiles) {
      const auto [x, y, z] = tile.cells;
      cells.push_back(cells.back() + static_cast<std::size_t>(x * y * z));
      points.push_back(points.back() + static_cast<std::size_t>((x + 1) * (y + 1) * (z + 1)));
    }
  }
};

/// An array that is produced a tile at a time, so that it is never whole in memory.
struct DataArray {
  using Fill = std::function<void(std::size_t tile, unsigned char* out)>;

  std::string section, attributes;
  const std::vector<std::size_t>* before;  ///< items, by tile
  std::size_t item_bytes;
  /// For the tiles from `first` to before `last`. Any thread may call what it returns.
  std::function<Fill(std::size_t first, std::size_t last)> load;
  bool compresses = true;

  std::size_t start_of(std::size_t tile) const { return (*before)[tile] * item_bytes; }
  std::size_t bytes() const { return before->back() * item_bytes; }
};

/// item(tile, x, y, z) gives the values of one cell or point, as a std::array.
template <class F>
DataArray::Fill fill_with(const Snapshot& s, int more, F item) {
  return [&s, more, item = std::move(item)](std::size_t tile, unsigned char* out) {
    constexpr std::size_t bytes = sizeof item(0, 0, 0, 0);
    const std::array<int, 3> cells = s.tiles[tile].cells;
    for (int z = 0; z < cells[2] + more; ++z) {
      for (int y = 0; y < cells[1] + more; ++y) {
        for (int x = 0; x < cells[0] + more; ++x, out += bytes)
          std::memcpy(out, item(tile, x, y, z).data(), bytes);
      }
    }
  };
}

template <class Item>
DataArray empty_array(const Counts& counts, const std::string& section, const std::string& name) {
  using T = typename Item::value_type;
  const std::string kind =
      std::is_floating_point_v<T> ? "Float" : (std::is_signed_v<T> ? "Int" : "UInt");
  return {section,
          fmt::format(R"(type="{}{}" Name="{}" NumberOfComponents="{}")", kind, 8 * sizeof(T), name,
                      section == "Cells" ? 1 : std::tuple_size_v<Item>),
          section == "Points" ? &counts.points : &counts.cells,
          sizeof(Item),
          {}};
}

template <class F>
DataArray array_of(const Snapshot& s, const Counts& counts, const std::string& section,
                   const char* name, F item) {
  DataArray array = empty_array<decltype(item(0, 0, 0, 0))>(counts, section, name);
  array.load = [fill = fill_with(s, int{section == "Points"}, item)](auto...) { return fill; };
  return array;
}

/// Workers cannot read a field, so each gets a copy of its tiles.
template <std::size_t Components, class T>
DataArray cell_data(const Snapshot& s, const Counts& counts, const SnapshotField& field) {
  DataArray array = empty_array<std::array<T, Components>>(counts, "CellData", field.name);
  array.compresses = field.compresses;
  array.load = [&s, &field](std::size_t first, std::size_t last) {
    std::vector<int> numbers;
    for (std::size_t tile = first; tile < last; ++tile) numbers.push_back(s.tiles[tile].number);
    return fill_with(
        s, 0, [first, values = field.read(numbers)](std::size_t tile, int x, int y, int z) {
          std::array<T, Components> item{};
          std::copy_n(&values[Components * (512 * (tile - first) + (x + 8 * y + 64 * z))],
                      Components, item.begin());
          return item;
        });
  };
  return array;
}

template <class Id>
std::vector<DataArray> arrays_of(const Snapshot& s, const Counts& counts) {
  const auto point = [&](std::size_t tile, int x, int y, int z) {
    const std::array<int, 3>& at = s.tiles[tile].at;
    const double h = s.size_on(s.tiles[tile].level);
    return std::array{s.lower[0] + (8 * at[0] + x) * h, s.lower[1] + (8 * at[1] + y) * h,
                      s.lower[2] + (8 * at[2] + z) * h};
  };
  const auto corners = [&](std::size_t tile, int x, int y, int z) {
    const Id row = s.tiles[tile].cells[0] + 1;
    const Id layer = row * (s.tiles[tile].cells[1] + 1);
    const Id a = static_cast<Id>(counts.points[tile]) + x + row * y + layer * z;
    const Id b = a + layer;
    return std::array<Id, 8>{a, a + 1, a + row, a + row + 1, b, b + 1, b + row, b + row + 1};
  };
  const auto end = [&](std::size_t tile, int x, int y, int z) {
    const std::array<int, 3>& cells = s.tiles[tile].cells;
    return std::array<Id, 1>{
        8 * (static_cast<Id>(counts.cells[tile]) + 1 + x + cells[0] * (y + cells[1] * z))};
  };
  std::vector<DataArray> arrays = {
      array_of(s, counts, "Points", "points", point),
      array_of(s, counts, "Cells", "connectivity", corners),
      array_of(s, counts, "Cells", "offsets", end),
      array_of(s, counts, "Cells", "types", [](auto...) { return std::array{vtk_voxel}; })};
  arrays[2].compresses = false;  // offsets shrink by a third at most, and very slowly
  for (const SnapshotField& field : s.fields) {
    with_type(field.stored, [&](auto type) {
      using T = decltype(type);
      arrays.push_back(field.components == 1 ? cell_data<1, T>(s, counts, field)
                                             : cell_data<3, T>(s, counts, field));
    });
  }
  return arrays;
}

/// Offsets have a fixed width, so that the header can be written again once they are known.
std::string header(const std::vector<DataArray>& arrays, const std::vector<std::streamoff>& offsets,
                   const Counts& counts) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
      "byte_order=\"{}\" header_type=\"UInt64\" "
      "compressor=\"vtkZLibDataCompressor\">\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" "
      "NumberOfCells=\"{}\">\n",
      __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian",
      counts.points.back(), counts.cells.back());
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

std::future<Bytes> compress_block(const DataArray& array, std::size_t block) {
  const std::size_t start = block * block_bytes;
  const std::size_t size = std::min(block_bytes, array.bytes() - start);
  const auto tile_at = [&](std::size_t byte) -> std::size_t {
    const std::vector<std::size_t>& before = *array.before;
    return std::upper_bound(before.begin(), before.end(), byte / array.item_bytes) -
           before.begin() - 1;
  };
  const std::size_t first = tile_at(start);
  const std::size_t last = tile_at(start + size - 1) + 1;
  return std::async([=, &array, fill = array.load(first, last)] {
    Bytes raw(array.start_of(last) - array.start_of(first));
    for (std::size_t tile = first; tile < last; ++tile)
      fill(tile, &raw[array.start_of(tile) - array.start_of(first)]);
    const unsigned char* const bytes = &raw[start - array.start_of(first)];
    return array.compresses ? deflated_runs(bytes, size) : deflated(bytes, size, 0);
  });
}

template <class Vector>
void write_raw(std::ostream& out, const Vector& values) {
  out.write(reinterpret_cast<const char*>(values.data()),
            static_cast<std::streamsize>(values.size() * sizeof values[0]));
}

void write_array(std::ostream& out, const DataArray& array) {
  const std::size_t blocks = (array.bytes() + block_bytes - 1) / block_bytes;
  std::vector<std::uint64_t> sizes = {blocks, block_bytes, array.bytes() % block_bytes};
  sizes.resize(3 + blocks);
  const std::streampos start = out.tellp();
  write_raw(out, sizes);
  std::deque<std::future<Bytes>> jobs;
  for (std::size_t block = 0, next = 0; block < blocks && out; ++block, jobs.pop_front()) {
    while (next < std::min(block + 2 * compression_workers(), blocks))
      jobs.push_back(compress_block(array, next++));
    const Bytes packed = jobs.front().get();
    sizes[3 + block] = packed.size();
    write_raw(out, packed);
  }
  write_raw(out.seekp(start), sizes);
  out.seekp(0, std::ios::end);
}

}  // namespace

void write_vtu(const std::filesystem::path& path, const Snapshot& snapshot) {
  const Counts counts(snapshot);
  const std::vector<DataArray> arrays = 8 * counts.cells.back() < INT32_MAX
                                            ? arrays_of<std::int32_t>(snapshot, counts)
                                            : arrays_of<std::int64_t>(snapshot, counts);
  write_file(path, [&](std::ostream& out) {
    std::vector<std::streamoff> offsets(arrays.size());
    const std::streampos start = (out << header(arrays, offsets, counts)).tellp();
    for (std::size_t n = 0; n < arrays.size(); ++n) {
      offsets[n] = out.tellp() - start;
      write_array(out, arrays[n]);
    }
    out << "\n</AppendedData>\n</VTKFile>\n";
    out.seekp(0) << header(arrays, offsets, counts);
  });
}

void write_pvd(const std::filesystem::path& path, const Series& files) {
  write_file(path, [&](std::ostream& out) {
    out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
    for (const auto& [time, name] : files)
      out << fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", time, name);
    out << "</Collection>\n</VTKFile>\n";
  });
}

void write_series(const std::filesystem::path& path, const Series& files) {
  write_file(path, [&](std::ostream& out) {
    out << R"({"file-series-version": "1.0", "files": [)";
    for (std::size_t n = 0; n < files.size(); ++n)
      out << fmt::format("{}\n  {{\"name\": \"{}\", \"time\": {}}}", n > 0 ? "," : "",
                         files[n].second, files[n].first);
    out << "\n]}\n";
  });
}

}  // namespace octomg::io
