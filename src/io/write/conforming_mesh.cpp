#include "octomg/io/write/conforming_mesh.hpp"

#include <algorithm>
#include <bitset>

namespace octomg::io {
namespace {

constexpr std::uint8_t tetrahedron = 10, voxel = 11, pyramid = 14;

using Three = std::array<int, 3>;

Three moved(Three place, int axis, int by) {
  place[axis] += by;
  return place;
}

/// Calls f from `low` to `high`, both included, x fastest.
template <class F>
void for_lattice(const Three& low, const Three& high, int step, const F& f) {
  for (int z = low[2]; z <= high[2]; z += step) {
    for (int y = low[1]; y <= high[1]; y += step) {
      for (int x = low[0]; x <= high[0]; x += step) f(Three{x, y, z});
    }
  }
}

/// On the 17³ lattice of half a tile's cells.
int half_node_of(const Three& at) { return at[0] + 17 * at[1] + 289 * at[2]; }

/// In a tile whose points are `step` apart, which is a power of two.
int node_of(const Three& place, const Three& low, int step) {
  return (place[0] - low[0] + 9 * (place[1] - low[1]) + 81 * (place[2] - low[2])) >>
         __builtin_ctz(step);
}

}  // namespace

std::int64_t ConformingMesh::Owned::number_of(int node) const {
  const std::uint64_t bit = std::uint64_t{1} << (node % 64);
  if ((bits[node / 64] & bit) == 0) return -1;
  std::size_t before = std::bitset<64>(bits[node / 64] & (bit - 1)).count();
  for (int word = 0; word < node / 64; ++word) before += std::bitset<64>(bits[word]).count();
  return first + static_cast<std::int64_t>(before);
}

ConformingMesh::ConformingMesh(const Snapshot& snapshot)
    : snapshot_(snapshot), tiles_(snapshot.tiles) {
  std::stable_sort(tiles_.begin(), tiles_.end(),
                   [](const SnapshotTile& a, const SnapshotTile& b) { return a.level > b.level; });
  unit_ = snapshot.cell_size / step_on(0);
  by_address_.resize(tiles_[0].level + 1);
  for (std::size_t n = 0; n < tiles_.size(); ++n) by_address_[tiles_[n].level][tiles_[n].at] = n;
}

void ConformingMesh::next_piece(MeshPiece& piece) {
  const SnapshotTile& tile = tiles_[owned_.size()];
  step_ = step_on(tile.level);
  Three first{}, last{};
  for (int axis = 0; axis < 3; ++axis) {
    low_[axis] = 8 * step_ * tile.at[axis];
    high_[axis] = low_[axis] + step_ * tile.cells[axis];
    first[axis] = std::max(low_[axis] - 1, 0) / (8 * step_on(0));
    last[axis] = high_[axis] / (8 * step_on(0));
  }
  nodes_.fill(-1);
  halfway_.clear();
  hanging_.clear();
  piece_.points.clear();
  piece_.corners.clear();
  piece_.elements.clear();
  for_lattice(first, last, 1, [&](const Three& at) { take_points_from(0, at); });
  number_own_points();

  add_cells(tile.cells);
  std::swap(piece, piece_);
}

void ConformingMesh::add_cells(const Place& cells) {
  const bool has_hanging_points = !halfway_.empty();
  if (has_hanging_points) {
    for_lattice({}, cells, 1, [&](const Three& at) {
      halfway_[2 * half_node_of(at)] = nodes_[node_of(at, {}, 1)];
    });
  }
  for_lattice({}, {cells[0] - 1, cells[1] - 1, cells[2] - 1}, 1, [&](const Three& at) {
    const auto cell = static_cast<std::int16_t>(at[0] + 8 * at[1] + 64 * at[2]);
    const auto is_outermost = [&](int axis) {
      return at[axis] == 0 || at[axis] == cells[axis] - 1;
    };
    const bool may_be_cut =
        has_hanging_points && (is_outermost(0) || is_outermost(1) || is_outermost(2));
    if (may_be_cut && add_cut_cell(at, cell)) return;
    const std::int64_t* const n = &nodes_[node_of(at, {}, 1)];
    piece_.corners.insert(piece_.corners.end(),
                          {n[0], n[1], n[9], n[10], n[81], n[82], n[90], n[91]});
    piece_.elements.push_back({cell, voxel, 8});
  });
}

/// Returns false if no point hangs on the cell. If any does, one does at the middle of an edge.
bool ConformingMesh::add_cut_cell(const Place& at, std::int16_t cell) {
  const std::int64_t* const first = &halfway_[2 * half_node_of(at)];
  std::array<std::int64_t, 27> around{};
  std::uint32_t present = 0;
  for_lattice({}, {2, 2, 2}, 1, [&](const Three& half) {
    const int n = half[0] + 3 * half[1] + 9 * half[2];
    around[n] = first[half_node_of(half)];
    present |= std::uint32_t{around[n] >= 0} << n;
  });
  if (std::bitset<27>(present).count() == 8) return false;

  const Place corner{low_[0] + step_ * at[0], low_[1] + step_ * at[1], low_[2] + step_ * at[2]};
  const std::int64_t apex = around[13] =
      new_point({corner[0] + step_ / 2, corner[1] + step_ / 2, corner[2] + step_ / 2});
  const auto known = hanging_.empty() ? cuts_.find(present) : cuts_.end();
  if (known != cuts_.end()) {
    for (const std::uint8_t n : known->second.corners) piece_.corners.push_back(around[n]);
    for (const MeshPiece::Element element : known->second.elements)
      piece_.elements.push_back({cell, element.type, element.corners});
    return true;
  }
  const auto first_corner = static_cast<std::ptrdiff_t>(piece_.corners.size());
  const auto first_element = static_cast<std::ptrdiff_t>(piece_.elements.size());
  for (int side = 0; side < 6; ++side)
    add_cones(moved(corner, side / 2, side % 2 * step_), step_, side, apex, cell);
  if (!hanging_.empty()) return true;
  Cut& cut = cuts_[present];
  cut.elements.assign(piece_.elements.begin() + first_element, piece_.elements.end());
  std::transform(piece_.corners.begin() + first_corner, piece_.corners.end(),
                 std::back_inserter(cut.corners), [&](std::int64_t point) {
                   return std::find(around.begin(), around.end(), point) - around.begin();
                 });
  return true;
}

/// From the earlier leaves within a tile, which need not exist.
void ConformingMesh::take_points_from(int level, const Place& at) {
  const int side = 8 * step_on(level);
  for (int axis = 0; axis < 3; ++axis) {
    const int start = at[axis] * side;
    if (start > high_[axis] || start + side < low_[axis] ||
        start >= snapshot_.cells[axis] * step_on(0))
      return;
  }
  if (const auto leaf = by_address_[level].find(at); leaf != by_address_[level].end()) {
    if (leaf->second < owned_.size()) take_points_of(leaf->second);
    return;
  }
  const Three first{2 * at[0], 2 * at[1], 2 * at[2]};
  for_lattice(first, {first[0] + 1, first[1] + 1, first[2] + 1}, 1,
              [&](const Three& child) { take_points_from(level + 1, child); });
}

void ConformingMesh::take_points_of(std::size_t other) {
  const SnapshotTile& tile = tiles_[other];
  const int step = step_on(tile.level);
  Place start{}, from{}, to{};
  for (int axis = 0; axis < 3; ++axis) {
    start[axis] = 8 * step * tile.at[axis];
    from[axis] = std::max(start[axis], low_[axis]);
    to[axis] = std::min(start[axis] + step * tile.cells[axis], high_[axis]);
  }
  for_lattice(from, to, step, [&](const Place& place) {
    const std::int64_t number = owned_[other].number_of(node_of(place, start, step));
    if (number < 0) return;
    if (((place[0] | place[1] | place[2]) & (step_ - 1)) == 0) {
      nodes_[node_of(place, low_, step_)] = number;
      return;
    }
    halfway_.resize(std::size_t{17} * 17 * 17, -1);
    const int node = halfway_node(place);
    (node >= 0 ? halfway_[node] : hanging_[place]) = number;
  });
}

int ConformingMesh::halfway_node(const Place& place) const {
  if (((place[0] | place[1] | place[2]) & (step_ / 2 - 1)) != 0) return -1;
  return half_node_of({place[0] - low_[0], place[1] - low_[1], place[2] - low_[2]}) >>
         __builtin_ctz(step_ / 2);
}

void ConformingMesh::number_own_points() {
  Owned& owned = owned_.emplace_back(Owned{point_count_});
  for_lattice(low_, high_, step_, [&](const Place& place) {
    const int node = node_of(place, low_, step_);
    if (nodes_[node] >= 0) return;
    nodes_[node] = new_point(place);
    owned.bits[node / 64] |= std::uint64_t{1} << (node % 64);
  });
}

std::int64_t ConformingMesh::new_point(const Place& place) {
  for (int axis = 0; axis < 3; ++axis)
    piece_.points.push_back(snapshot_.lower[axis] + place[axis] * unit_);
  return point_count_++;
}

std::int64_t ConformingMesh::point_at(const Place& place) const {
  if (((place[0] | place[1] | place[2]) & (step_ - 1)) == 0)
    return nodes_[node_of(place, low_, step_)];
  if (const int node = halfway_node(place); node >= 0) return halfway_[node];
  const auto found = hanging_.empty() ? hanging_.end() : hanging_.find(place);
  return found == hanging_.end() ? -1 : found->second;
}

/// Appends the points of an edge, but for its start.
void ConformingMesh::points_along(const Place& from, int axis, int length,
                                  std::vector<std::int64_t>& chain) const {
  const Place middle = moved(from, axis, length / 2);
  if (point_at(middle) < 0) return chain.push_back(point_at(moved(from, axis, length)));
  points_along(from, axis, length / 2, chain);
  points_along(middle, axis, length / 2, chain);
}

/// From a square on a cell's side to its centre. The cell across divides the square alike.
void ConformingMesh::add_cones(const Place& corner, int length, int side, std::int64_t apex,
                               std::int16_t cell) {
  const int a = (side / 2 + 1) % 3;
  const int b = (side / 2 + 2) % 3;
  if (const int half = length / 2; point_at(moved(moved(corner, a, half), b, half)) >= 0) {
    for (int n = 0; n < 4; ++n)
      add_cones(moved(moved(corner, a, n % 2 * half), b, n / 2 * half), half, side, apex, cell);
    return;
  }
  const auto add = [&](std::initializer_list<std::int64_t> base) {
    piece_.corners.insert(piece_.corners.end(), base);
    if (side % 2 != 0)
      std::reverse(piece_.corners.end() - static_cast<int>(base.size()), piece_.corners.end());
    piece_.corners.push_back(apex);
    piece_.elements.push_back({cell, base.size() == 4 ? pyramid : tetrahedron,
                               static_cast<std::uint8_t>(base.size() + 1)});
  };
  // The two ways around to the far corner. A triangle with points of both is never flat.
  auto& [right, left] = chains_;
  right.clear();
  left.clear();
  points_along(corner, a, length, right);
  points_along(moved(corner, a, length), b, length, right);
  points_along(corner, b, length, left);
  points_along(moved(corner, b, length), a, length, left);
  if (right.size() + left.size() == 4) return add({point_at(corner), right[0], right[1], left[0]});
  add({point_at(corner), right[0], left[0]});
  for (std::size_t r = 0, l = 0; r + 1 < right.size();) {
    if (l + 2 < left.size() && (l < r || r + 2 == right.size())) {
      add({right[r], left[l + 1], left[l]});
      ++l;
    } else {
      add({right[r], right[r + 1], left[l]});
      ++r;
    }
  }
}

}  // namespace octomg::io
