// The leaves as a mesh without hanging points, in which contours close.
//
// Tiles share their points. A cell that has points of finer cells on its faces or edges is cut into
// pyramids and tetrahedra around its centre; every other cell is one voxel.
#pragma once

#include <unordered_map>

#include "octomg/io/snapshot.hpp"

namespace octomg::io {

/// One tile's part of the mesh.
struct MeshPiece {
  struct Element {
    std::int16_t cell;     ///< of the tile, x fastest
    std::uint8_t type;     ///< in VTK's numbering
    std::uint8_t corners;  ///< how many
  };
  std::vector<double> points;  ///< the new ones, three numbers each
  std::vector<std::int64_t> corners;
  std::vector<Element> elements;
};

class ConformingMesh {
 public:
  explicit ConformingMesh(const Snapshot& snapshot);

  /// The finest come first, so that each finds its hanging points numbered.
  const std::vector<SnapshotTile>& tiles() const { return tiles_; }
  /// Of each of those tiles in turn. It takes the room of what `piece` held.
  void next_piece(MeshPiece& piece);
  std::int64_t point_count() const { return point_count_; }

 private:
  /// On a lattice of half the finest cell.
  using Place = std::array<int, 3>;

  struct HashPlace {
    std::size_t operator()(const Place& p) const noexcept {
      return (p[0] * std::size_t{1000003} + p[1]) * 1000003 + p[2];
    }
  };

  /// Which of a tile's 9³ points it numbered itself.
  struct Owned {
    std::int64_t first;
    std::array<std::uint64_t, 12> bits{};

    std::int64_t number_of(int node) const;  ///< or −1
  };

  /// How a cell is cut, with its points numbered on a lattice of 3³.
  struct Cut {
    std::vector<std::uint8_t> corners;
    std::vector<MeshPiece::Element> elements;
  };

  int step_on(int level) const { return 2 << (tiles_[0].level - level); }
  void take_points_from(int level, const Place& at);
  void take_points_of(std::size_t other);
  int halfway_node(const Place& place) const;  ///< or −1
  void number_own_points();
  std::int64_t new_point(const Place& place);
  std::int64_t point_at(const Place& place) const;  ///< or −1
  void add_cells(const Place& cells);
  bool add_cut_cell(const Place& at, std::int16_t cell);
  void points_along(const Place& from, int axis, int length,
                    std::vector<std::int64_t>& chain) const;
  void add_cones(const Place& corner, int length, int side, std::int64_t apex, std::int16_t cell);

  const Snapshot& snapshot_;
  std::vector<SnapshotTile> tiles_;
  std::vector<std::unordered_map<Place, std::size_t, HashPlace>> by_address_;  ///< by level
  std::vector<Owned> owned_;
  std::unordered_map<std::uint32_t, Cut> cuts_;  ///< by the points of that lattice that exist
  std::int64_t point_count_ = 0;
  double unit_ = 0;  ///< of a Place

  // Of the tile at hand.
  Place low_{}, high_{};
  int step_ = 0;
  std::array<std::int64_t, 729> nodes_{};
  std::vector<std::int64_t> halfway_;  ///< its points on a lattice of half its cells, if any hangs
  std::unordered_map<Place, std::int64_t, HashPlace> hanging_;  ///< and the few finer ones
  MeshPiece piece_;
  std::array<std::vector<std::int64_t>, 2> chains_;  ///< room for add_cones
};

}  // namespace octomg::io
