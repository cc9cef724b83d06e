#include "octomg/geometry/detail/cut_cells.hpp"

#include <algorithm>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/detail/close_faces.hpp"
#include "octomg/geometry/detail/marching.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Smaller openings are closed: in single precision their weights could underflow.
constexpr double least_area = 1e-14;

struct ClearCrossings {
  Crossings* crossings;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int /*tile*/, int place) const {
    Crossings& out = crossings[place];
    team.for_each(tile_nodes, [&](int node) { out.solid[node] = false; });
    team.for_each(1, [&](int /*only*/) { out.solid_nodes = 0; });
  }
};

struct AddSolid {
  const double* values;
  double zero;
  const int* places;
  Crossings* crossings;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int /*tile*/, int number) const {
    const double* const phi = values + Index{number} * tile_nodes;
    Crossings& out = crossings[places[number]];
    const int before = out.solid_nodes;
    const int inside = team.sum<int>(tile_nodes, [&](int node) { return int{phi[node] <= zero}; });
    if (inside == 0 || before == tile_nodes) return;
    if (inside < tile_nodes)
      unrolled<3>([&](int axis) { cross_edges(team, phi, axis, before == 0, out.open[axis]); });
    const int solid_nodes = team.sum<int>(tile_nodes, [&](int node) {
      return int{out.solid[node] = out.solid[node] || phi[node] <= zero};
    });
    team.for_each(1, [&](int /*only*/) { out.solid_nodes = solid_nodes; });
  }

  /// Also runs over the pairs of nodes that wrap around the tile's end, which nothing reads.
  OCTOMG_INLINE void cross_edges(const SetupTeam& team, const double* phi, int axis, bool is_first,
                                 float* open) const {
    const int edges = tile_nodes - node_stride(axis);
    if (is_first) team.for_each(edges, [&](int node) { open[node] = 1; });
    team.for_each(edges, [&](int node) {
      const double low = lesser(phi[node], phi[node + node_stride(axis)]);
      const double high = greater(phi[node], phi[node + node_stride(axis)]);
      if (low > zero || high <= zero) return;
      const double depth = low < -zero ? -low : 0;
      open[node] = lesser(open[node], static_cast<float>(high / (high + depth)));
    });
  }
};

struct MeasureTile {
  Topology topology;
  Apertures finer;  ///< complete for the levels above this tile's
  const Crossings* crossings;
  const int* sources;  ///< each tile's place in `crossings`
  const CellKind* kinds;
  const double* weights;
  CutTile* records;
  int* verdicts;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const Crossings& cuts = crossings[sources[place]];
    CutTile& out = records[place];
    if (cuts.solid_nodes % tile_nodes == 0) {
      const float open = cuts.solid_nodes == 0 ? 1 : 0;
      team.for_each(tile_faces, [&](int n) { out.area[n] = open; });
      team.for_each(tile_cells, [&](int n) { out.volume[n] = open; });
    } else {
      march(team, cuts, out);
    }
    team.barrier();
    if (weights != nullptr) {
      team.for_each(tile_faces, [&](int face) { out.area[face] *= callers_weight(tile, face); });
      team.barrier();
    }
    if (kinds != nullptr) {
      const auto is_solid = [&](Index cell) { return kinds[cell] == CellKind::solid; };
      close_faces(team, topology, tile, out.area, is_solid);
      team.for_each(tile_cells, [&](int n) {
        out.volume[n] = is_solid(Index{tile} * tile_cells + n) ? 0 : out.volume[n];
      });
    }
    for (int side = 0; side < 6; ++side) {
      if (topology[tile].neighbour[side] < topology.leaf_count) continue;
      team.barrier();
      team.for_each(64, [&](int n) { take_from_finer({tile, side_cell(side, n)}, side, out); });
    }
    team.barrier();
    const int partial = team.sum<int>(tile_faces, [&](int n) { return int{out.area[n] != 1}; }) +
                        team.sum<int>(tile_cells, [&](int n) { return int{out.volume[n] != 1}; });
    const int open = team.sum<int>(tile_cells, [&](int n) { return int{out.volume[n] > 0}; });
    team.for_each(1, [&](int /*only*/) {
      verdicts[place] = partial == 0 ? uniform_slot : (open == 0 ? empty_slot : 0);
    });
  }

  OCTOMG_INLINE static void march(const SetupTeam& team, const Crossings& cuts, CutTile& out) {
    unrolled<3>([&](int axis) {
      team.for_each(64, [&](int line) {
        unrolled<9>([&](int step) {
          const Int3 at = side_cell(2 * axis, line).with(axis, step);
          const double area = cuts.area(node_index(at), (axis + 1) % 3, (axis + 2) % 3);
          out.area[face_index(axis, at)] = area < least_area ? 0 : static_cast<float>(area);
        });
      });
    });
    team.barrier();
    team.for_each(tile_cells, [&](int n) {
      const Int3 at{n & 7, (n >> 3) & 7, n >> 6};
      const auto area_on = [&](int side) { return out.area[face_of(at, side)]; };
      out.volume[cell_index(at)] = static_cast<float>(cuts.volume(node_index(at), area_on));
    });
  }

  OCTOMG_INLINE float callers_weight(int tile, int face) const {
    const auto [at, side] = owner_of_face(face);
    const CellAt cell{tile, at};
    const CellAt other = topology.across(cell, side);
    const bool is_leaf = other.tile != no_tile && !topology.is_inner(other.tile);
    const bool theirs = is_high(side) == 1 && is_leaf && !topology[tile].is_junction(side);
    return static_cast<float>(weights[theirs ? other.face(side ^ 1) : cell.face(side)]);
  }

  OCTOMG_INLINE void take_from_finer(CellAt cell, int side, CutTile& out) const {
    double area = 0;
    topology.for_leaves_across(
        cell, side, [&](CellAt fine, double share) { area += share * finer.area(fine, side ^ 1); });
    out.area[face_of(cell.at, side)] = static_cast<float>(area);
    // The fine side may see an opening between this cell's corners; it must lead somewhere.
    float& volume = out.volume[cell_index(cell.at)];
    if (volume == 0) volume = static_cast<float>(lesser(area, 1.0) / 12);
  }
};

void find_crossings(const std::vector<Surface>& solids, const std::vector<int>& batch, int level,
                    const Array<double>& values, const Array<Crossings>& crossings) {
  for (const Surface& solid : solids) {
    std::vector<int> near;
    std::vector<int> places;
    for (std::size_t n = 0; n < batch.size(); ++n) {
      if (solid.relation(batch[n]) != Relation::near) continue;
      near.push_back(batch[n]);
      places.push_back(static_cast<int>(n));
    }
    if (near.empty()) continue;
    const TileSet tiles(near);
    solid.sample_nodes(tiles, level, 1.01, values);
    for_setup_tiles(
        "octomg::find_crossings", tiles.list(),
        AddSolid{values.data(), solid.zero(), TileSet(places).list().tiles, crossings.data()});
  }
}

std::vector<int> count_solid_nodes(const Array<Crossings>& crossings, int count) {
  const auto counts = uninitialized<int>("solid_nodes", count);
  Kokkos::parallel_for(
      "octomg::count_solid_nodes", Range(0, count),
      KOKKOS_LAMBDA(Index place) { counts(place) = crossings(place).solid_nodes; });
  return to_host(counts);
}

}  // namespace

CutCells::CutCells(const Grid& grid, const std::vector<Surface>& solids,
                   const Array<const CellKind>& kinds, const Array<const double>& weights)
    : slots_(grid.tile_count(), uniform_slot),
      device_slots_(to_device("cut_slots", slots_)),
      pool_(grid.tile_count() / 2) {
  const ProfileRegion region("octomg::cut_cells");
  const Tree& tree = grid.tree();
  std::vector<bool> marked(grid.tile_count(), weights.size() > 0);
  const std::vector<int> solid_cells = count_by_tile(kinds, CellKind::solid);
  for (std::size_t tile = 0; tile < solid_cells.size(); ++tile)
    marked[tile] = marked[tile] || solid_cells[tile] > 0;
  marked = tree.with_neighbours(marked);

  if (solids.empty() && std::find(marked.begin(), marked.end(), true) == marked.end()) return;

  const int room = batch_tiles(grid.tile_count());
  const auto values = uninitialized<double>("level_set", Index{room} * tile_nodes);
  const auto crossings = uninitialized<Crossings>("crossings", room);

  const auto verdicts = uninitialized<int>("verdicts", room);

  // Finest first, since a coarse tile takes its T-junction faces from the fine side.
  for (int level = tree.finest_level; level >= tree.base_level; --level) {
    std::vector<int> undecided;
    for (const int tile : tree.leaves_on(level)) {
      const auto any = [&](Relation relation) {
        return std::any_of(solids.begin(), solids.end(),
                           [&](const Surface& s) { return s.relation(tile) == relation; });
      };
      if (any(Relation::inside)) {
        slots_[tile] = empty_slot;
      } else if (marked[tile] || any(Relation::near)) {
        undecided.push_back(tile);
      }
    }
    for_batches(undecided, room, [&](const std::vector<int>& batch) {
      for_setup_tiles("octomg::clear_crossings", TileSet(batch).list(),
                      ClearCrossings{crossings.data()});
      find_crossings(solids, batch, level, values, crossings);
      const std::vector<int> solid_nodes =
          count_solid_nodes(crossings, static_cast<int>(batch.size()));
      std::vector<int> cut;
      std::vector<int> sources;
      for (std::size_t n = 0; n < batch.size(); ++n) {
        if (solid_nodes[n] % tile_nodes == 0 && !marked[batch[n]]) {
          slots_[batch[n]] = solid_nodes[n] == 0 ? uniform_slot : empty_slot;
        } else {
          cut.push_back(batch[n]);
          sources.push_back(static_cast<int>(n));
        }
      }
      const TileSet tiles(cut);
      const TileSet places(sources);
      const int first = pool_.add(tiles.size());
      for_setup_tiles("octomg::measure_cut_cells", tiles.list(),
                      MeasureTile{grid.view().topology, view(), crossings.data(),
                                  places.list().tiles, data_or_null(kinds), data_or_null(weights),
                                  pool_.data() + first, verdicts.data()});
      const std::vector<int> verdict = to_host(first_of(verdicts, tiles.size()));
      std::vector<bool> stored(cut.size());
      for (std::size_t n = 0; n < cut.size(); ++n) stored[n] = verdict[n] >= 0;
      const std::vector<int> slots = pool_.keep(stored);
      for (std::size_t n = 0; n < cut.size(); ++n)
        slots_[cut[n]] = stored[n] ? slots[n] : verdict[n];
    });
    upload(slots_, device_slots_);
    for (const int tile : tree.leaves_on(level)) {
      for (int side = 0; side < 6; ++side) {
        const int next = tree.nodes[tile].neighbour[side];
        if (tree.nodes[tile].is_junction(side) && slots_[tile] >= 0) marked[next] = true;
      }
    }
  }
  pool_.finish();
}

std::vector<int> CutCells::cut_tiles() const {
  std::vector<int> tiles;
  for (int tile = 0; tile < length(slots_); ++tile) {
    if (slots_[tile] >= 0) tiles.push_back(tile);
  }
  return tiles;
}

std::vector<int> count_by_tile(const Array<const CellKind>& kinds, CellKind kind) {
  const auto counts = uninitialized<int>("kind_counts", length(kinds) / tile_cells);
  Kokkos::parallel_for(
      "octomg::count_kinds", Range(0, length(counts)), KOKKOS_LAMBDA(Index tile) {
        int sum = 0;
        for (int n = 0; n < tile_cells; ++n) sum += kinds(tile * tile_cells + n) == kind ? 1 : 0;
        counts(tile) = sum;
      });
  return to_host(counts);
}

}  // namespace octomg::detail
