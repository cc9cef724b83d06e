#include "octomg/geometry/detail/sheets.hpp"

#include <map>

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/detail/chords.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

constexpr int every_corner = 255;

/// The corners on the low side of a cell.
OCTOMG_INLINE constexpr int low_corners(int axis) {
  return axis == 0 ? 0x55 : (axis == 1 ? 0x33 : 0x0f);
}

/// The fluid corners that edges lead to from these. `passable` has the edges by their low corners.
OCTOMG_INLINE int flooded(int corners, int fluid, const int* passable) {
  for (int before = 0; before != corners;) {
    before = corners;
    unrolled<3>([&](int axis) {
      corners |= fluid & ((corners & passable[axis]) << (1 << axis) |
                          (corners >> (1 << axis) & passable[axis]));
    });
  }
  return corners;
}

struct Dip {
  int edge;  ///< (the tile's place · 3 + axis) · 729 + its low node
  double low, high;

  bool operator<(const Dip& other) const { return edge < other.edge; }
};

struct FindDips {
  GridView grid;
  const double* values;
  DipTest may_dip;
  Findings<Dip> dips;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const double* const phi = values + Index{place} * tile_nodes;
    const Int3 left = grid.cells_left(tile);
    unrolled<3>([&](int axis) {
      const int last = lesser(left[axis], 8);
      team.for_each(81, [&](int line) {
        const Int3 at = Int3{}.with((axis + 1) % 3, line % 9).with((axis + 2) % 3, line / 9);
        if (at.x > left.x || at.y > left.y || at.z > left.z) return;
        for (int step = 0; step < last; ++step) {
          const int node = node_index(at.with(axis, step));
          if (may_dip(phi + node, node_stride(axis), step > 0, step + 2 <= last))
            dips.add(
                {(place * 3 + axis) * tile_nodes + node, phi[node], phi[node + node_stride(axis)]});
        }
      });
    });
  }
};

struct FindSplitCells {
  const Crossings* crossings;
  Findings<SplitCell> found;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const Crossings& cuts = crossings[place];
    if (cuts.solid_nodes == tile_nodes || (cuts.solid_nodes == 0 && !cuts.any_blocked)) return;
    team.for_each(tile_cells, [&](int n) {
      const Int3 at{n & 7, (n >> 3) & 7, n >> 6};
      const int corners = taken_corners(cuts, node_index(at));
      if (corners == every_corner) return look_for_rims(cuts, {tile, at});
      int others = 0;
      int blocked = 0;
      for (int corner = 0; corner < 8; ++corner) {
        const int node = node_index(at + bits_of(corner));
        others |= int{!cuts.solid[node]} << corner;
        blocked |= cuts.blocked[node] & ~corner;
      }
      found.add({CellAt{tile, at}.index(), corners, blocked != 0 ? 0 : others & ~corners});
    });
  }

  OCTOMG_INLINE void look_for_rims(const Crossings& cuts, CellAt cell) const {
    for (int axis = 0; axis < 3 && cuts.any_blocked; ++axis) {
      int edges = 0;
      double at = 0;
      for (int corner = 0; corner < 8; ++corner) {
        const int node = node_index(cell.at + bits_of(corner));
        if (bit_of(corner, axis) != 0 || bit_of(cuts.blocked[node], axis) == 0) continue;
        ++edges;
        at += cuts.open[axis][node];
      }
      if (edges > 1)
        found.add({cell.index(), every_corner, 0, 2 * axis + int{2 * at < edges ? 0 : 1}, edges});
    }
  }

  /// Or every corner, if the cell is not split.
  OCTOMG_INLINE static int taken_corners(const Crossings& cuts, int node) {
    int fluid = 0;
    int passable[3] = {low_corners(0), low_corners(1),
                       low_corners(2)};  // edges, by their low corner
    unrolled<8>([&](int corner) {
      fluid |= int{!cuts.solid[node + node_index(bits_of(corner))]} << corner;
    });
    if (fluid == 0 || (fluid == every_corner && !cuts.any_blocked)) return every_corner;
    for (int corner = 0; corner < 8 && cuts.any_blocked; ++corner) {
      const int blocked = cuts.blocked[node + node_index(bits_of(corner))];
      unrolled<3>([&](int axis) { passable[axis] &= ~(bit_of(blocked, axis) << corner); });
    }
    int best = 0;
    double largest = -1;
    for (int rest = fluid; rest != 0;) {
      const int side = flooded(rest & -rest, fluid, passable);
      if (side == fluid) return every_corner;
      rest &= ~side;
      if (const double size = size_of(cuts, node, side); size > largest) {
        largest = size;
        best = side;
      }
    }
    return best;
  }

  /// The sum over the corners of how far their edges reach.
  OCTOMG_INLINE static double size_of(const Crossings& cuts, int node, int corners) {
    double size = 0;
    for (int n = 0; n < 24; ++n) {
      const int corner = n / 3;
      const int axis = n % 3;
      if (bit_of(corners, corner) == 0) continue;
      const int low = node + node_index(bits_of(corner).with(axis, 0));
      if (cuts.solid[low] != cuts.solid[low + node_stride(axis)]) {
        size += cuts.open[axis][low];
      } else if (bit_of(cuts.blocked[low], axis) != 0) {
        size += bit_of(corner, axis) == 0 ? cuts.open[axis][low] : 1 - cuts.open[axis][low];
      } else {
        size += 1;
      }
    }
    return size;
  }
};

struct CloseSplitCells {
  GridView grid;
  const std::uint8_t* taken;
  const int* slots;
  CutTile* pool;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    if (slots[tile] < 0) return;
    team.for_each(tile_faces, [&](int face) {
      const CellSide owner = owner_of_face(face);
      if (!connects({tile, owner.cell}, owner.side)) pool[slots[tile]].area[face] = 0;
    });
  }

  /// At a T-junction the corners do not match, so any split closes the face.
  OCTOMG_INLINE bool connects(CellAt cell, int side) const {
    const int axis = axis_of(side);
    // The owner of a face on the domain's high side may be padding.
    if (!grid.holds(cell)) {
      const CellAt below = grid.topology.across(cell, side);
      if (is_high(side) != 0 || !grid.is_peer(cell, below) || !grid.holds(below)) return true;
      cell = below;
      side ^= 1;
    }
    const CellAt other = grid.beside(cell, side);
    const int own = taken[cell.index()];
    const auto on_face = [&](int corners, int high) {
      return corners >> (high << axis) & low_corners(axis);
    };
    if (other.tile == no_tile) return on_face(own, is_high(side)) != 0;
    if (grid.topology.is_inner(other.tile)) return true;  // it follows the finer faces
    const int theirs = taken[other.index()];
    if (!grid.is_peer(cell, other)) return (own & theirs) == every_corner;
    return (on_face(own, is_high(side)) & on_face(theirs, 1 - is_high(side))) != 0;
  }
};

struct FollowFinerFaces {
  Topology topology;
  const int* slots;
  CutTile* pool;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const Apertures open{slots, pool};
    for (int side = 0; side < 6 && slots[tile] >= 0; ++side) {
      if (topology[tile].neighbour[side] < topology.leaf_count) continue;
      team.for_each(64, [&](int n) {
        const CellAt cell{tile, side_cell(side, n)};
        pool[slots[tile]].area[face_of(cell.at, side)] =
            static_cast<float>(open.finer_area(topology, cell, side));
      });
    }
  }
};

}  // namespace

void find_blocked_edges(const Grid& grid, const Surface& wall, const std::vector<int>& tiles,
                        const std::vector<int>& places, const Array<double>& phi,
                        std::vector<BlockedEdge>& edges) {
  const GridView view = host_view(grid);
  const double h = view.size_in(tiles[0]);
  const TileSet set(tiles);
  const std::vector<Dip> dips = collect<Dip>("dips", 64 * set.size(), [&](Findings<Dip> found) {
    for_setup_tiles("octomg::find_dips", set.list(),
                    FindDips{grid.view(), phi.data(), {wall, h, Surface::node_reach}, found});
  });
  std::vector<Segment> segments;
  segments.reserve(dips.size());
  for (const Dip& dip : dips) {
    const Vec3 start =
        view.position(tiles[dip.edge / tile_nodes / 3], to_vec3(node_at(dip.edge % tile_nodes)));
    segments.push_back({start, Vec3{}.with(dip.edge / tile_nodes % 3, h), dip.low, dip.high});
  }
  const std::vector<Chord> chords = chords_of(wall, segments);
  for (std::size_t n = 0; n < dips.size(); ++n) {
    if (!chords[n].exists()) continue;
    const int edge = dips[n].edge;
    edges.push_back({places[edge / tile_nodes / 3], edge / tile_nodes % 3, edge % tile_nodes,
                     static_cast<float>((chords[n].enter + chords[n].leave) / 2)});
  }
}

void block_edges(const std::vector<BlockedEdge>& edges, const Array<Crossings>& crossings) {
  std::vector<BlockedEdge> sorted = edges;
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const BlockedEdge& a, const BlockedEdge& b) { return a.place < b.place; });
  const auto all = to_device("blocked_edges", sorted);
  const Index count = length(all);
  Kokkos::parallel_for(
      "octomg::block_edges", Range(0, count), KOKKOS_LAMBDA(Index first) {
        // One thread takes all the edges of a tile.
        const int place = all(first).place;
        if (first > 0 && all(first - 1).place == place) return;
        Crossings& cuts = crossings(place);
        cuts.any_blocked = true;
        for (Index n = first; n < count && all(n).place == place; ++n) {
          const BlockedEdge edge = all(n);
          if (cuts.solid[edge.node] || cuts.solid[edge.node + node_stride(edge.axis)]) continue;
          cuts.blocked[edge.node] |= 1 << edge.axis;
          cuts.open[edge.axis][edge.node] = edge.at;
        }
      });
}

std::vector<SplitCell> find_split_cells(const TileSet& tiles, const Array<Crossings>& crossings) {
  return collect<SplitCell>("split_cells", 16 * tiles.size(), [&](Findings<SplitCell> found) {
    for_setup_tiles("octomg::find_split_cells", tiles.list(),
                    FindSplitCells{crossings.data(), found});
  });
}

std::vector<FaceArea> take_rims(const Grid& grid, std::vector<SplitCell>& cells) {
  const auto first_rim = std::stable_partition(cells.begin(), cells.end(),
                                               [](const SplitCell& c) { return c.rim_edges == 0; });
  const std::vector<SplitCell> rims(first_rim, cells.end());
  cells.erase(first_rim, cells.end());
  std::sort(cells.begin(), cells.end());
  const GridView view = host_view(grid);
  std::map<Index, float> areas;
  for (const SplitCell& rim : rims) {
    const CellAt cell = cell_from_index(rim.cell);
    bool borders_a_sheet = false;
    for (int side = 0; side < 6; ++side) {
      const CellAt next = view.beside(cell, side);
      borders_a_sheet = borders_a_sheet || (view.is_peer(cell, next) &&
                                            std::binary_search(cells.begin(), cells.end(),
                                                               SplitCell{next.index(), 0, 0}));
    }
    const CellAt other = view.beside(cell, rim.rim_side);
    if (!borders_a_sheet || !view.is_peer(cell, other)) continue;
    const float area = rim.rim_edges == 2 ? 0.5F : 0.125F;
    for (const Index face : {cell.face(rim.rim_side), other.face(rim.rim_side ^ 1)})
      areas[face] = std::min(areas.emplace(face, area).first->second, area);
  }
  std::vector<FaceArea> list;
  list.reserve(areas.size());
  for (const auto& [face, area] : areas) list.push_back({face, area});
  return list;
}

void rejoin_split_cells(const Grid& grid, const std::vector<const Surface*>& walls,
                        std::vector<SplitCell>& cells) {
  const GridView view = host_view(grid);
  std::vector<std::uint64_t> open(
      cells.size());  // a bit for each pair: 8·(a taken corner) + another
  for (std::size_t n = 0; n < cells.size(); ++n) {
    for (int corner = 0; corner < 8; ++corner)
      open[n] |= static_cast<std::uint64_t>(bit_of(cells[n].corners, corner) * cells[n].others)
                 << 8 * corner;
  }
  for (const Surface* const wall : walls) {
    std::vector<Segment> segments;
    std::vector<std::pair<Index, int>> pairs;
    for (const int tile : wall->near()) {
      for (auto cell = std::lower_bound(cells.begin(), cells.end(),
                                        SplitCell{Index{tile} * tile_cells, 0, 0});
           cell != cells.end() && cell->cell / tile_cells == tile; ++cell) {
        const auto corner = [&](int n) {
          return view.position(tile, to_vec3(cell_from_index(cell->cell).at + bits_of(n)));
        };
        for (int pair = 0; pair < 64 && cell->others != 0; ++pair) {
          if ((open[cell - cells.begin()] >> pair & 1) == 0) continue;
          segments.push_back({corner(pair / 8), corner(pair % 8) - corner(pair / 8)});
          pairs.emplace_back(cell - cells.begin(), pair);
        }
      }
    }
    evaluate_ends(*wall, segments);
    const std::vector<Chord> chords = chords_of(*wall, segments);
    for (std::size_t n = 0; n < pairs.size(); ++n)
      open[pairs[n].first] &= ~(std::uint64_t{chords[n].exists()} << pairs[n].second);
  }
  std::vector<SplitCell> kept;
  for (std::size_t n = 0; n < cells.size(); ++n) {
    SplitCell cell = cells[n];
    int joined = 0;
    for (int corner = 0; corner < 8; ++corner)
      joined |= static_cast<int>(open[n] >> 8 * corner & every_corner);
    const int passable[3] = {low_corners(0), low_corners(1), low_corners(2)};
    joined = flooded(joined, cell.others, passable);
    cell.corners |= joined;
    if (joined == 0 || joined != cell.others) kept.push_back(cell);
  }
  cells = std::move(kept);
}

void close_split_cells(const GridView& grid, const std::vector<SplitCell>& cells,
                       const TileSet& tiles, const int* slots, CutTile* pool) {
  const auto taken = filled<std::uint8_t>(
      "taken_corners", Index{grid.topology.leaf_count} * tile_cells, every_corner);
  const auto split = to_device("split_cells", cells);
  Kokkos::parallel_for(
      "octomg::mark_split_cells", Range(0, length(split)), KOKKOS_LAMBDA(Index n) {
        taken(split(n).cell) = static_cast<std::uint8_t>(split(n).corners);
      });
  for_setup_tiles("octomg::close_split_cells", tiles.list(),
                  CloseSplitCells{grid, taken.data(), slots, pool});
  for_setup_tiles("octomg::follow_finer_faces", tiles.list(),
                  FollowFinerFaces{grid.topology, slots, pool});
  Kokkos::parallel_for(
      "octomg::fill_closed_cells", Range(0, length(split)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell = cell_from_index(split(n).cell);
        double open = 0;
        for (int side = 0; side < 6; ++side) open += Apertures{slots, pool}.area(cell, side);
        if (open == 0 && slots[cell.tile] >= 0)
          pool[slots[cell.tile]].volume[cell_index(cell.at)] = 0;
      });
}

}  // namespace octomg::detail
