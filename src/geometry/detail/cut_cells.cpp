#include "octomg/geometry/detail/cut_cells.hpp"

#include <algorithm>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/detail/close_faces.hpp"
#include "octomg/geometry/detail/marching.hpp"
#include "octomg/geometry/detail/sheets.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Smaller openings are closed: in single precision their weights could underflow.
constexpr double least_area = 1e-14;

struct ClearCrossings {
  Crossings* crossings;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int /*tile*/, int place) const {
    Crossings& out = crossings[place];
    team.for_each(tile_nodes, [&](int node) {
      out.solid[node] = false;
      out.blocked[node] = 0;
    });
    team.for_each(1, [&](int /*only*/) {
      out.solid_nodes = 0;
      out.any_blocked = false;
    });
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
    const double area = finer.finer_area(topology, cell, side);
    out.area[face_of(cell.at, side)] = static_cast<float>(area);
    // The fine side may see an opening between this cell's corners; it must lead somewhere.
    float& volume = out.volume[cell_index(cell.at)];
    if (volume == 0) volume = static_cast<float>(lesser(area, 1.0) / 12);
  }
};

/// Gives uniform tiles records that say the same.
struct OpenRecords {
  CutTile* records;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int /*tile*/, int place) const {
    team.for_each(tile_faces, [&](int n) { records[place].area[n] = 1; });
    team.for_each(tile_cells, [&](int n) { records[place].volume[n] = 1; });
  }
};

/// The faces on the domain's sides stay open.
struct ClosePadding {
  GridView grid;
  const int* slots;
  CutTile* pool;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    if (slots[tile] < 0) return;
    CutTile& out = pool[slots[tile]];
    team.for_each(tile_cells, [&](int n) {
      out.volume[n] = grid.holds({tile, cell_at(n)}) ? out.volume[n] : 0;
    });
    team.for_each(tile_faces, [&](int n) {
      const Face face = face_at(n);
      if (!grid.holds({tile, face.above.moved(face.axis, -1)})) out.area[n] = 0;
    });
  }
};

/// `batch` is ascending.
void find_crossings(const Grid& grid, const std::vector<Wall>& walls, const std::vector<int>& batch,
                    const Array<double>& values, const Array<Crossings>& crossings) {
  std::vector<BlockedEdge> blocked;
  for (const Wall& wall : walls) {
    const std::vector<int>& all = wall.surface.near();
    std::vector<int> near;
    std::vector<int> places;
    for (auto tile = std::lower_bound(all.begin(), all.end(), batch.front());
         tile != all.end() && *tile <= batch.back(); ++tile) {
      const auto found = std::lower_bound(batch.begin(), batch.end(), *tile);
      if (*found != *tile) continue;
      near.push_back(*tile);
      places.push_back(static_cast<int>(found - batch.begin()));
    }
    if (near.empty()) continue;
    const TileSet tiles(near);
    wall.surface.sample_nodes(tiles, grid.tree().nodes[near[0]].level, values);
    for_setup_tiles("octomg::find_crossings", tiles.list(),
                    AddSolid{values.data(), wall.surface.zero(), TileSet(places).list().tiles,
                             crossings.data()});
    if (wall.is_sealed) find_blocked_edges(grid, wall.surface, near, places, values, blocked);
  }
  block_edges(blocked, crossings);
}

std::vector<int> count_solid_nodes(const Array<Crossings>& crossings, int count) {
  const auto counts = uninitialized<int>("solid_nodes", count);
  Kokkos::parallel_for(
      "octomg::count_solid_nodes", Range(0, count),
      KOKKOS_LAMBDA(Index place) { counts(place) = crossings(place).solid_nodes; });
  return to_host(counts);
}

}  // namespace

/// What the constructor needs only while it runs.
struct CutCells::Work {
  const Grid& grid;
  const std::vector<Wall>& walls;
  Array<const CellKind> kinds;
  Array<const double> weights;
  std::vector<bool> marked;  ///< by leaf: it needs measuring even if no wall cuts it
  Array<double> values{};
  Array<Crossings> crossings{};
  Array<int> verdicts{};
  std::vector<SplitCell> split{};
};

CutCells::CutCells(const Grid& grid, const std::vector<Wall>& walls,
                   const Array<const CellKind>& kinds, const Array<const double>& weights)
    : slots_(grid.tile_count(), uniform_slot),
      device_slots_(to_device("cut_slots", slots_)),
      pool_(grid.tile_count() / 2) {
  const ProfileRegion region("octomg::cut_cells");
  std::vector<bool> marked(grid.tile_count(), weights.size() > 0);
  const std::vector<int> solid_cells = count_by_tile(kinds, CellKind::solid);
  for (std::size_t tile = 0; tile < solid_cells.size(); ++tile)
    marked[tile] = marked[tile] || solid_cells[tile] > 0;
  Work work{grid, walls, kinds, weights, grid.tree().with_neighbours(marked)};
  if (!walls.empty() || std::find(marked.begin(), marked.end(), true) != marked.end())
    measure_levels(work);
  close_padding(grid);
  seal(work);
  pool_.finish();
}

void CutCells::measure_levels(Work& work) {
  const Tree& tree = work.grid.tree();
  const int room = batch_tiles(tree.leaf_count);
  work.values = uninitialized<double>("level_set", Index{room} * tile_nodes);
  work.crossings = uninitialized<Crossings>("crossings", room);
  work.verdicts = uninitialized<int>("verdicts", room);
  std::vector<bool> is_near(tree.leaf_count);
  for (const Wall& wall : work.walls) {
    for (const int tile : wall.surface.near()) is_near[tile] = true;
    for (const int tile : wall.surface.inside()) slots_[tile] = empty_slot;
  }
  // Finest first, since a coarse tile takes its T-junction faces from the fine side.
  for (int level = tree.finest_level; level >= tree.base_level; --level) {
    std::vector<int> undecided;
    for (const int tile : tree.leaves_on(level)) {
      if (slots_[tile] != empty_slot && (work.marked[tile] || is_near[tile]))
        undecided.push_back(tile);
    }
    for_batches(undecided, room, [&](const std::vector<int>& batch) { measure(batch, work); });
    upload(slots_, device_slots_);
    for (const int tile : tree.leaves_on(level)) {
      for (int side = 0; side < 6; ++side) {
        const int next = tree.nodes[tile].neighbour[side];
        if (tree.nodes[tile].is_junction(side) && slots_[tile] >= 0) work.marked[next] = true;
      }
    }
  }
}

void CutCells::measure(const std::vector<int>& batch, Work& work) {
  const TileSet all(batch);
  for_setup_tiles("octomg::clear_crossings", all.list(), ClearCrossings{work.crossings.data()});
  find_crossings(work.grid, work.walls, batch, work.values, work.crossings);
  if (std::any_of(work.walls.begin(), work.walls.end(),
                  [](const Wall& wall) { return wall.is_sealed; })) {
    for (const SplitCell& cell : find_split_cells(all, work.crossings)) {
      if (host_view(work.grid).is_in_domain(cell.cell)) work.split.push_back(cell);
    }
  }
  const std::vector<int> solid_nodes = count_solid_nodes(work.crossings, all.size());
  std::vector<int> cut;
  std::vector<int> sources;
  for (std::size_t n = 0; n < batch.size(); ++n) {
    if (solid_nodes[n] % tile_nodes == 0 && !work.marked[batch[n]]) {
      slots_[batch[n]] = solid_nodes[n] == 0 ? uniform_slot : empty_slot;
    } else {
      cut.push_back(batch[n]);
      sources.push_back(static_cast<int>(n));
    }
  }
  const TileSet tiles(cut);
  const TileSet places(sources);
  const int first = pool_.add(tiles.size());
  for_setup_tiles(
      "octomg::measure_cut_cells", tiles.list(),
      MeasureTile{work.grid.view().topology, view(), work.crossings.data(), places.list().tiles,
                  data_or_null(work.kinds), data_or_null(work.weights), pool_.data() + first,
                  work.verdicts.data()});
  const std::vector<int> verdict = to_host(first_of(work.verdicts, tiles.size()));
  std::vector<bool> stored(cut.size());
  for (std::size_t n = 0; n < cut.size(); ++n) stored[n] = verdict[n] >= 0;
  const std::vector<int> slots = pool_.keep(stored);
  for (std::size_t n = 0; n < cut.size(); ++n) slots_[cut[n]] = stored[n] ? slots[n] : verdict[n];
}

void CutCells::seal(Work& work) {
  if (work.split.empty()) return;
  const Grid& grid = work.grid;
  std::vector<const Surface*> surfaces;
  surfaces.reserve(work.walls.size());
  for (const Wall& wall : work.walls) surfaces.push_back(&wall.surface);
  std::vector<FaceArea> rims = take_rims(grid, work.split);
  rejoin_split_cells(grid, surfaces, work.split);
  if (work.split.empty()) return;
  std::vector<bool> has_split(grid.tile_count());
  for (const SplitCell& cell : work.split) has_split[cell.cell / tile_cells] = true;
  // The two ends of a bridge are neighbours too.
  for (int side = 0; side < 6; ++side) {
    if (!grid.view().is_bridged(axis_of(side))) continue;
    for (const int tile : tiles_in_layer(grid, side)) has_split[tile] = true;
  }
  const std::vector<int> tiles = listed(grid.tree().with_neighbours(has_split));
  rims.erase(std::remove_if(
                 rims.begin(), rims.end(),
                 [&](const FaceArea& rim) { return slots_[rim.face / tile_faces] == empty_slot; }),
             rims.end());
  set_areas(grid.view(), rims, true);
  store(tiles);
  close_split_cells(grid.view(), work.split, TileSet(tiles), device_slots_.data(), pool_.data());
}

void CutCells::close_padding(const Grid& grid) {
  if (grid.domain().tiles() * tile_side == grid.domain().cells) return;
  std::vector<int> partial;
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    if (!host_view(grid).holds({tile, {0, 0, 0}})) {
      slots_[tile] = empty_slot;
    } else if (!host_view(grid).holds({tile, {7, 7, 7}})) {
      partial.push_back(tile);
    }
  }
  store(partial);
  for_setup_tiles("octomg::close_padding", TileSet(partial).list(),
                  ClosePadding{grid.view(), device_slots_.data(), pool_.data()});
}

void CutCells::store(const std::vector<int>& tiles) {
  std::vector<int> uniform;
  std::copy_if(tiles.begin(), tiles.end(), std::back_inserter(uniform),
               [&](int tile) { return slots_[tile] == uniform_slot; });
  int slot = pool_.add(static_cast<int>(uniform.size()));
  for_setup_tiles("octomg::open_records", TileSet(uniform).list(),
                  OpenRecords{pool_.data() + slot});
  for (const int tile : uniform) slots_[tile] = slot++;
  upload(slots_, device_slots_);
}

void CutCells::set_areas(const GridView& grid, const std::vector<FaceArea>& areas,
                         bool only_narrows) {
  std::vector<bool> is_changed(slots_.size());
  for (const FaceArea& entry : areas) is_changed[entry.face / tile_faces] = true;
  std::vector<int> solid;
  for (const int tile : listed(is_changed)) {
    if (slots_[tile] != empty_slot) continue;
    solid.push_back(tile);
    slots_[tile] = uniform_slot;
  }
  store(listed(is_changed));
  const int* const slots = device_slots_.data();
  CutTile* const pool = pool_.data();
  for_setup_tiles("octomg::close_padding", TileSet(solid).list(), ClosePadding{grid, slots, pool});
  const auto all = to_device("face_areas", areas);
  Kokkos::parallel_for(
      "octomg::set_areas", Range(0, length(all)), KOKKOS_LAMBDA(Index n) {
        float& area = pool[slots[all(n).face / tile_faces]].area[all(n).face % tile_faces];
        area = only_narrows ? lesser(area, all(n).area) : all(n).area;
      });
}

std::vector<int> tiles_in_layer(const Grid& grid, int side) {
  std::vector<int> tiles;
  const GridView view = host_view(grid);
  const int axis = axis_of(side);
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    const bool reaches = is_high(side) != 0 ? view.cells_left(tile)[axis] <= tile_side
                                            : view.topology[tile].at[axis] == 0;
    if (reaches && view.holds({tile, {}})) tiles.push_back(tile);
  }
  return tiles;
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
