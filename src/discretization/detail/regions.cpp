#include "octomg/discretization/detail/regions.hpp"

#include <numeric>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/setup_team.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Union-find within one tile, by one thread.
struct LabelPieces {
  Apertures open;
  const CellKind* kinds;
  TileList list;
  std::int16_t* all_labels;
  int* counts;

  OCTOMG_FLATTEN void operator()(Index place) const {
    const int tile = list.tiles[place];
    const CellKind* const kind = kinds + Index{tile} * tile_cells;
    const float* const area = open.slots[tile] < 0 ? nullptr : open.pool[open.slots[tile]].area;
    std::int16_t parents[tile_cells];  // x fastest
    for (int line = 0; line < 64; ++line) {
      unrolled<tile_side>([&](int x) {
        const Int3 at = side_cell(0, line).with(0, x);
        const int own = x + tile_side * line;
        int root = kind[cell_index(at)] == CellKind::fluid ? own : PieceView::not_fluid;
        parents[own] = static_cast<std::int16_t>(root);
        if (root != own) return;
        unrolled<3>([&](int axis) {
          if (at[axis] == 0) return;
          const int parent = parents[own - (1 << 3 * axis)];
          if (parent == root || parent == PieceView::not_fluid) return;
          if (area != nullptr && area[face_index(axis, at)] == 0) return;
          const int other = parents[parent] == parent ? parent : root_of(parents, parent);
          parents[greater(root, other)] = static_cast<std::int16_t>(lesser(root, other));
          root = lesser(root, other);
        });
      });
    }
    // A parent comes before its children, so one pass turns parents into piece numbers.
    std::int16_t* const labels = all_labels + place * tile_cells;
    std::int16_t count = 0;
    for (int line = 0; line < 64; ++line) {
      unrolled<tile_side>([&](int x) {
        const int own = x + tile_side * line;
        std::int16_t& entry = parents[own];
        if (entry != PieceView::not_fluid) entry = entry == own ? count++ : parents[entry];
        labels[cell_index(side_cell(0, line).with(0, x))] = entry;
      });
    }
    counts[place] = count;
  }
};

/// Lock-free union-find of the pieces that meet at the sides of tiles.
struct JoinPieces {
  Topology topology;
  Apertures open;
  PieceView pieces;
  volatile int* parents;

  OCTOMG_FLATTEN void operator()(Index tile) const {
    unrolled<6>([&](int side) { join_across(static_cast<int>(tile), side); });
  }

  OCTOMG_INLINE void join_across(int tile, int side) const {
    const int next = topology[tile].neighbour[side];
    if (next == no_tile || topology.is_inner(next)) return;
    if (is_high(side) == 1 && !topology[tile].is_junction(side)) return;
    const int pairs = pieces.count(tile) * pieces.count(next);
    for (int n = 0; n < 64 && pairs > 0; ++n) {
      const CellAt cell{tile, side_cell(side, n)};
      const int a = pieces.piece(tile, cell_index(cell.at));
      const int b = pieces.piece(next, cell_index(topology.across(cell, side).at));
      if (a < 0 || b < 0 || open.area(cell, side) == 0) continue;
      join(a, b);
      if (pairs == 1) return;
    }
  }

  OCTOMG_INLINE void join(int a, int b) const {
    for (;;) {
      a = root_of(parents, a);
      b = root_of(parents, b);
      const int high = greater(a, b);
      if (a == b || Kokkos::atomic_compare_exchange(const_cast<int*>(parents) + high, high,
                                                    lesser(a, b)) == high)
        return;
    }
  }
};

/// Where an own tile meets a ghost. `regions` are by cell, in its owner's numbering, or −1.
struct FindBonds {
  GridView grid;
  Apertures open;
  const int* regions;
  const Index* starts;  ///< by leaf: that of its owner
  Findings<Bond> found;

  OCTOMG_INLINE Index node_of(CellAt cell) const {
    return regions[cell.index()] < 0 ? -1 : starts[cell.tile] + regions[cell.index()];
  }

  KOKKOS_FUNCTION void operator()(Index n) const {
    const auto tile = static_cast<int>(n / 6);
    const auto side = static_cast<int>(n % 6);
    const int next = grid.topology[tile].neighbour[side];
    if (!grid.owns(tile) || next == no_tile || grid.topology.is_inner(next) || grid.owns(next))
      return;
    Bond last{-1, -1};
    for (int k = 0; k < 64; ++k) {
      const CellAt cell{tile, side_cell(side, k)};
      const Bond bond{node_of(cell), node_of(grid.topology.across(cell, side))};
      if (bond.a < 0 || bond.b < 0 || open.area(cell, side) == 0) continue;
      if (bond.a != last.a || bond.b != last.b) found.add(last = bond);
    }
  }
};

/// Calls f(cell, open volume) for the cells of one piece, and adds up what it returns.
template <class F>
OCTOMG_INLINE double over_piece(const SetupTeam& team, const GridView& grid, const Apertures& open,
                                const PieceView& pieces, int tile, int piece, const F& f) {
  const double h = grid.size_in(tile);
  const Index first = Index{tile} * tile_cells;
  const auto over_cells = [&](const auto& term) {
    // In short sums, since each addition waits for the last.
    return team.sum<double>(tile_blocks, [&](int run) {
      double sum = 0;
      unrolled<8>([&](int n) { sum += term(on_host ? 8 * run + n : run + tile_blocks * n); });
      return sum;
    });
  };
  if (pieces.label_slot[tile] < 0)
    return over_cells([&](int n) { return f(first + n, h * h * h); });
  const std::int16_t* const labels = pieces.labels + Index{pieces.label_slot[tile]} * tile_cells;
  const int label = piece - pieces.first[tile];
  return over_cells([&](int n) {
    return labels[n] == label ? f(first + n, open.volume(tile, n) * h * h * h) : 0.0;
  });
}

}  // namespace

template <class F>
const std::vector<double>& Regions::sum(const F& f) const {
  const GridView grid = grid_;
  const Apertures open = open_;
  const PieceView view = pieces();
  double* const sums = by_piece_.data();
  for_setup_tiles(
      "octomg::sum_regions", fluid_tiles_.list(),
      KOKKOS_LAMBDA(const SetupTeam& team, int tile, int /*place*/) {
        for (int piece = view.first[tile]; piece < view.first[tile + 1]; ++piece) {
          const double total = over_piece(team, grid, open, view, tile, piece, f);
          team.for_each(1, [&](int /*only*/) { sums[piece] = total; });
        }
      });
  return by_region();
}

const std::vector<double>& Regions::by_region() const {
  download(by_piece_, by_piece_on_host_);
  std::fill(by_region_.begin(), by_region_.end(), 0.0);
  for (std::size_t piece = 0; piece < region_of_piece_.size(); ++piece) {
    by_region_[region_of_piece_[piece]] += by_piece_on_host_[piece];
  }
  numbers_.add_up(by_region_);
  return by_region_;
}

template <class F>
void Regions::for_singular_cells(const std::vector<double>& totals, const F& f) const {
  for (std::size_t piece = 0; piece < region_of_piece_.size(); ++piece) {
    const int region = region_of_piece_[piece];
    by_piece_on_host_[piece] = singular_[region] ? totals[region] / volumes_[region] : 0;
  }
  upload(by_piece_on_host_, by_piece_);
  const GridView grid = grid_;
  const Apertures open = open_;
  const PieceView view = pieces();
  const double* const means = by_piece_.data();
  for_setup_tiles(
      "octomg::shift_regions", fluid_tiles_.list(),
      KOKKOS_LAMBDA(const SetupTeam& team, int tile, int /*place*/) {
        for (int piece = view.first[tile]; piece < view.first[tile + 1]; ++piece) {
          const double mean = means[piece];
          over_piece(team, grid, open, view, tile, piece, [&](Index cell, double volume) {
            f(cell, volume, mean);
            return 0.0;
          });
        }
      });
}

Regions::Regions(const Discretization& discrete)
    : ranks_(discrete.grid.ranks()), grid_(discrete.grid.view()), open_(discrete.cuts.view()) {
  const ProfileRegion region("octomg::regions");
  const int tile_count = discrete.grid.tile_count();
  std::vector<int> fluid;
  std::vector<int> mixed;
  std::vector<int> slots(tile_count, empty_slot);
  for (int tile = 0; tile < tile_count; ++tile) {
    if (!discrete.has_fluid[tile] || !discrete.grid.view_on_host().owns(tile)) continue;
    fluid.push_back(tile);
    const bool is_mixed = discrete.is_cut(tile) || discrete.has_held_cells[tile];
    slots[tile] = is_mixed ? static_cast<int>(mixed.size()) : uniform_slot;
    if (is_mixed) mixed.push_back(tile);
  }
  fluid_tiles_ = TileSet(fluid);
  label_slot_ = to_device("label_slots", slots);
  labels_ = uninitialized<std::int16_t>("piece_labels", length(mixed) * tile_cells);
  const auto counts = uninitialized<int>("piece_counts", length(mixed));
  Kokkos::parallel_for("octomg::label_pieces", UnevenRange(0, length(mixed)),
                       LabelPieces{open_, discrete.kinds.data(), TileSet(mixed).list(),
                                   labels_.data(), counts.data()});

  const std::vector<int> mixed_counts = to_host(counts);
  std::vector<int> first{0};
  for (const int slot : slots)
    first.push_back(first.back() + (slot >= 0 ? mixed_counts[slot] : int{slot == uniform_slot}));
  first_ = to_device("first_piece", first);
  region_of_piece_.resize(first.back());
  std::iota(region_of_piece_.begin(), region_of_piece_.end(), 0);
  const auto parents = to_device("piece_parents", region_of_piece_);
  Kokkos::parallel_for("octomg::join_pieces", Range(0, tile_count),
                       JoinPieces{grid_.topology, open_, pieces(), parents.data()});

  download(parents, region_of_piece_);
  int regions = 0;
  for (int piece = 0; piece < first.back(); ++piece) {
    int& entry = region_of_piece_[piece];
    entry = entry == piece ? regions++ : region_of_piece_[entry];
  }
  by_piece_ = uninitialized<double>("piece_sums", first.back());
  find_singular(discrete, join(discrete, regions));
  if (!any_singular_) labels_ = {};
}

std::vector<int> Regions::join(const Discretization& discrete, int found) {
  const std::vector<Index> starts = ranks_.starts(found);
  std::vector<Bond> bonds = bonds_across_ranks(discrete.grid, starts);
  numbers_ = RegionNumbers(ranks_, starts, bonds);
  count_apart_ = numbers_.count_in_all();
  std::vector<int> grounded;
  if (discrete.couplings && discrete.couplings->conductors) {
    const Conductors& conductors = *discrete.couplings->conductors;
    const std::vector<int> linked = linked_pieces(conductors);
    for (const Conductors::Conductor& conductor : conductors.all) {
      for (int n = conductors.run_starts[conductor.first_run];
           n < conductors.run_starts[conductor.last_run]; ++n) {
        bonds.push_back({starts[ranks_.rank()] + region_of_piece_[linked[n]],
                         starts.back() + conductor.cluster});
      }
    }
    numbers_ = RegionNumbers(ranks_, starts, bonds);
    for (const Conductors::Conductor& conductor : conductors.all) {
      const int region = numbers_.of_node(starts.back() + conductor.cluster);
      if (conductor.anchor > 0 && region >= 0) grounded.push_back(region);
    }
  }
  for (int& region : region_of_piece_) region = numbers_.of_region(region);
  by_region_.resize(count());
  return grounded;
}

std::vector<Bond> Regions::bonds_across_ranks(const Grid& grid,
                                              const std::vector<Index>& starts) const {
  const Share& share = grid.share();
  if (share.is_whole()) return {};
  const auto by_piece = to_device("piece_regions", region_of_piece_);
  const auto regions = uninitialized<int>("cell_regions", grid.cell_count());
  const PieceView view = pieces();
  Kokkos::parallel_for(
      "octomg::cell_regions", Range(0, Index{grid.tile_count()} * 8), KOKKOS_LAMBDA(Index run) {
        for (Index cell = 64 * run; cell < 64 * (run + 1); ++cell) {
          const int piece = view.piece(static_cast<int>(run / 8), static_cast<int>(cell & 511));
          regions(cell) = piece < 0 ? -1 : by_piece(piece);
        }
      });
  share.refresh(regions.data());
  std::vector<Index> by_tile(grid.tile_count());
  for (int tile = 0; tile < grid.tile_count(); ++tile)
    by_tile[tile] = starts[share.owner(share.whole_tile(tile))];
  const auto tile_starts = to_device("region_starts", by_tile);
  return collect<Bond>("bonds", grid.tile_count(), [&](Findings<Bond> found) {
    Kokkos::parallel_for("octomg::find_bonds", Range(0, Index{6} * grid.tile_count()),
                         FindBonds{grid_, open_, regions.data(), tile_starts.data(), found});
  });
}

std::vector<int> Regions::linked_pieces(const Conductors& conductors) const {
  const Conductors::View runs = conductors.view();
  const PieceView view = pieces();
  const auto on_device = uninitialized<int>("linked_pieces", length(conductors.member_links));
  Kokkos::parallel_for(
      "octomg::linked_pieces", Range(0, length(on_device)), KOKKOS_LAMBDA(Index n) {
        const Index cell = runs.links[runs.members[n]].cell;
        on_device(n) =
            view.piece(static_cast<int>(cell / tile_cells), static_cast<int>(cell % tile_cells));
      });
  return to_host(on_device);
}

void Regions::find_singular(const Discretization& discrete, const std::vector<int>& grounded) {
  volumes_ = sum(KOKKOS_LAMBDA(Index /*cell*/, double volume) { return volume; });
  for (int region = 0; region < count(); ++region)
    total_volume_ += numbers_.counts(region) ? volumes_[region] : 0;
  total_volume_ = ranks_.sum(total_volume_);
  singular_.assign(volumes_.size(), discrete.problem.alpha.constant().value_or(0) == 0);
  if (const double* const alpha = data_or_null(discrete.alpha)) {
    sum(KOKKOS_LAMBDA(Index cell, double /*volume*/) { return alpha[cell]; });
    for (int region = 0; region < count(); ++region) singular_[region] = by_region_[region] == 0;
  }
  const auto held = by_piece_;
  const PieceView view = pieces();
  fill(held, 0.0);
  for (const int region : grounded) singular_[region] = false;
  std::vector<std::uint8_t> by_owner(first_solid_owner);
  for (const Solid& solid : discrete.problem.solids) by_owner.push_back(solid.floating ? 1 : 0);
  const auto floats = to_device("floating_owners", by_owner);
  discrete.links.for_each(
      "octomg::find_held_pieces", KOKKOS_LAMBDA(const Link& link) {
        if (floats(link.owner) != 0) return;
        held(view.piece(static_cast<int>(link.cell / tile_cells),
                        static_cast<int>(link.cell % tile_cells))) += link.conductance;
      });
  const std::vector<double>& conductances = by_region();
  for (int region = 0; region < count(); ++region)
    singular_[region] = singular_[region] && !(conductances[region] > 0);
  any_singular_ =
      ranks_.any(std::find(singular_.begin(), singular_.end(), true) != singular_.end());
  if (!any_singular_) return;
  volume_norms_ = sum(KOKKOS_LAMBDA(Index /*cell*/, double volume) { return volume * volume; });
  for (double& norm : volume_norms_) norm = std::sqrt(norm);
}

void Regions::remove_mean(const CellField& field) const {
  if (!any_singular_) return;
  double* const values = field.data();
  for_singular_cells(
      sum(KOKKOS_LAMBDA(Index cell, double volume) { return volume * values[cell]; }),
      KOKKOS_LAMBDA(Index cell, double /*volume*/, double mean) { values[cell] -= mean; });
}

template <class T>
double Regions::make_compatible(T* integrated) const {
  if (!any_singular_) return 0;
  for_singular_cells(
      sum(KOKKOS_LAMBDA(Index cell, double /*volume*/) {
        return static_cast<double>(integrated[cell]);
      }),
      KOKKOS_LAMBDA(Index cell, double volume, double mean) {
        integrated[cell] -= static_cast<T>(volume * mean);
      });
  double change = 0;
  for (int region = 0; region < count(); ++region) {
    if (singular_[region] && numbers_.counts(region))
      change = std::hypot(change, by_region_[region] * (volume_norms_[region] / volumes_[region]));
  }
  const double largest = ranks_.most(change);
  return largest > 0 ? largest * std::sqrt(ranks_.sum(std::pow(change / largest, 2))) : 0;
}

template double Regions::make_compatible(float*) const;
template double Regions::make_compatible(double*) const;

}  // namespace octomg::detail
