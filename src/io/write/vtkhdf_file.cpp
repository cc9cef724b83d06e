#include "octomg/io/write/vtkhdf_file.hpp"

#include <limits>
#include <map>

#include "octomg/io/write/conforming_mesh.hpp"
#include "octomg/io/write/hdf_file.hpp"

namespace octomg::io {
namespace {

std::string path_of(const SnapshotField& field) { return "VTKHDF/CellData/" + field.name; }

/// HDF5 has the fastest axis last.
Extent reversed(const std::array<int, 3>& sizes, const SnapshotField& field, hsize_t last) {
  Extent extent(sizes.rbegin(), sizes.rend());
  if (field.components > 1) extent.push_back(last);
  return extent;
}

template <class T>
Bytes brick_of(const SnapshotField& field, const std::vector<SnapshotTile>& tiles,
               const std::array<int, 3>& size) {
  std::vector<int> numbers;
  numbers.reserve(tiles.size());
  for (const SnapshotTile& tile : tiles) numbers.push_back(tile.number);
  const std::vector<double> values = field.read(numbers);
  const int width = field.components;
  Bytes brick(sizeof(T) * width * size[0] * size[1] * size[2], 0);
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    const SnapshotTile& tile = tiles[n];
    for (int z = 0; z < tile.cells[2]; ++z) {
      for (int y = 0; y < tile.cells[1]; ++y) {
        std::array<T, 24> row{};
        std::copy_n(&values[width * (512 * n + 64 * z + 8 * y)], 8 * width, row.begin());
        const int place =
            8 * tile.at[0] % size[0] + size[0] * (8 * tile.at[1] % size[1] + y + size[1] * z);
        std::memcpy(&brick[sizeof(T) * width * place], row.data(),
                    sizeof(T) * width * tile.cells[0]);
      }
    }
  }
  return brick;
}

void write_image(HdfFile& file, hid_t root, const Snapshot& s) {
  file.attribute(root, "Type", "ImageData");
  file.attribute<std::int64_t>(root, "WholeExtent", {0, s.cells[0], 0, s.cells[1], 0, s.cells[2]});
  file.attribute<double>(root, "Origin", {s.lower[0], s.lower[1], s.lower[2]});
  file.attribute<double>(root, "Spacing", {s.cell_size, s.cell_size, s.cell_size});
  file.attribute<double>(root, "Direction", {1, 0, 0, 0, 1, 0, 0, 0, 1});
  const std::array<int, 3> size{std::min(s.cells[0], 128), std::min(s.cells[1], 64),
                                std::min(s.cells[2], 8)};
  std::map<std::array<int, 3>, std::vector<SnapshotTile>> bricks;
  for (const SnapshotTile& tile : s.tiles)
    bricks[{tile.at[0] / 16 * 128, tile.at[1] / 8 * 64, 8 * tile.at[2]}].push_back(tile);
  for (const SnapshotField& field : s.fields) {
    with_type(field.stored, [&](auto type) {
      using T = decltype(type);
      const HdfFile::Dataset dataset =
          file.dataset(path_of(field), hdf_type<T>(), reversed(s.cells, field, 3),
                       reversed(size, field, 3), field.compresses);
      for (const auto& brick : bricks)
        file.put(dataset, reversed(brick.first, field, 0), brick_of<T>(field, brick.second, size));
    });
  }
}

/// A field's dataset, in which each element has the value of its cell.
struct MeshColumn {
  std::function<void(const double* tile_values, const MeshPiece&)> add;
  std::function<void()> flush;
};

MeshColumn column_of(HdfFile& file, const SnapshotField& field, hsize_t chunk_rows) {
  MeshColumn column;
  with_type(field.stored, [&](auto type) {
    using T = decltype(type);
    const auto rows = std::make_shared<HdfRows<T>>(file, path_of(field), field.components,
                                                   field.compresses, chunk_rows);
    column.add = [rows, is_scalar = field.components == 1](const double* values,
                                                           const MeshPiece& piece) {
      const MeshPiece::Element* const elements = piece.elements.data();
      if (is_scalar)
        return rows->add(piece.elements.size(), [=](auto n) { return values[elements[n].cell]; });
      rows->add(3 * piece.elements.size(),
                [=](auto n) { return values[3 * elements[n / 3].cell + n % 3]; });
    };
    column.flush = [rows] { rows->flush(); };
  });
  return column;
}

/// The mesh has more corners than its type of number can count.
struct TooManyCorners {};

template <class Id>
void write_mesh(HdfFile& file, hid_t root, const Snapshot& s) {
  file.attribute(root, "Type", "UnstructuredGrid");
  const hsize_t chunk_rows = std::min<hsize_t>(512 * s.tiles.size(), 1U << 15U);
  HdfRows<double> points(file, "VTKHDF/Points", 3, true, chunk_rows);
  HdfRows<Id> corners(file, "VTKHDF/Connectivity", 1, true, 4 * chunk_rows);
  HdfRows<Id> offsets(file, "VTKHDF/Offsets", 1, true, chunk_rows);
  HdfRows<std::uint8_t> types(file, "VTKHDF/Types", 1, true, 4 * chunk_rows);
  std::vector<MeshColumn> columns;
  for (const SnapshotField& field : s.fields) columns.push_back(column_of(file, field, chunk_rows));

  ConformingMesh mesh(s);
  std::int64_t corner_count = 0;
  std::size_t element_count = 0;
  offsets.add(0);
  std::vector<MeshPiece> pieces(batch_tiles), coming(batch_tiles);
  const auto mesh_from = [&](std::size_t first) {
    return std::async(std::launch::async | std::launch::deferred, [&, first] {
      for (std::size_t n = first; n < std::min(first + batch_tiles, s.tiles.size()); ++n)
        mesh.next_piece(coming[n - first]);
    });
  };
  std::future<void> meshing = mesh_from(0);  // a batch ahead
  for_batches(mesh.tiles(), [&](std::size_t first, const std::vector<int>& numbers) {
    std::vector<std::vector<double>> values;
    for (const SnapshotField& field : s.fields) values.push_back(field.read(numbers));
    meshing.get();
    pieces.swap(coming);
    meshing = mesh_from(first + batch_tiles);
    for (std::size_t tile = 0; tile < numbers.size(); ++tile) {
      const MeshPiece& piece = pieces[tile];
      if (corner_count + static_cast<std::int64_t>(piece.corners.size()) >
          std::numeric_limits<Id>::max())
        throw TooManyCorners{};
      points.add(piece.points.size(), [from = piece.points.data()](auto n) { return from[n]; });
      corners.add(piece.corners.size(), [from = piece.corners.data()](auto n) { return from[n]; });
      const MeshPiece::Element* const elements = piece.elements.data();
      offsets.add(piece.elements.size(),
                  [&](auto n) { return corner_count += elements[n].corners; });
      types.add(piece.elements.size(), [=](auto n) { return elements[n].type; });
      element_count += piece.elements.size();
      for (std::size_t n = 0; n < columns.size(); ++n)
        columns[n].add(&values[n][512 * tile * s.fields[n].components], piece);
    }
  });
  meshing.get();
  points.flush();
  corners.flush();
  offsets.flush();
  types.flush();
  for (const MeshColumn& column : columns) column.flush();
  HdfRows<std::int64_t>(file, "VTKHDF/NumberOfPoints", 1, false, 1).add(mesh.point_count());
  HdfRows<std::int64_t>(file, "VTKHDF/NumberOfCells", 1, false, 1)
      .add(static_cast<std::int64_t>(element_count));
  HdfRows<std::int64_t>(file, "VTKHDF/NumberOfConnectivityIds", 1, false, 1).add(corner_count);
}

}  // namespace

void write_vtkhdf(const std::filesystem::path& path, const Snapshot& snapshot, bool may_be_image) {
  const bool is_uniform = std::all_of(snapshot.tiles.begin(), snapshot.tiles.end(),
                                      [](const SnapshotTile& tile) { return tile.level == 0; });
  const auto write = [&](void (*body)(HdfFile&, hid_t, const Snapshot&)) {
    HdfFile::write(path, [&](HdfFile& file) {
      const hid_t root = file.group("VTKHDF");
      file.attribute<std::int64_t>(root, "Version", {1, 0});
      file.attribute(file.group("VTKHDF/CellData"), "Scalars", snapshot.fields.at(0).name);
      body(file, root, snapshot);
    });
  };
  if (is_uniform && may_be_image) return write(write_image);
  try {
    if (snapshot.tiles.size() < INT32_MAX / (8 * 512)) return write(write_mesh<std::int32_t>);
  } catch (const TooManyCorners&) {  // for all the cells that were cut up
  }
  write(write_mesh<std::int64_t>);
}

}  // namespace octomg::io
