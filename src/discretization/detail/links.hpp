// Faces through which the fluid meets a boundary value.
#pragma once

#include <bitset>

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/discretization/problem.hpp"
#include "octomg/geometry/detail/cut_cells.hpp"
#include "octomg/kernels/forms/scalar_row.hpp"

namespace octomg::detail {

// A link's owner is a Side of the domain, or one of these.
constexpr int air_owner = 6;
constexpr int cell_owner = 7;
constexpr int first_solid_owner = 8;

/// The flux out of the fluid through this face is conductance·p − offset. So the conductance is
/// part of the cell's d, and the offset part of its right-hand side.
struct Link {
  Index cell;
  double conductance;
  double offset;
  float volume_share;  ///< how much of the conductance coarsens as a volume term does
  std::int16_t side;   ///< or no_face
  std::int16_t owner;

  /// `pulls` are those of the table, or null, and `number` is this link's in it.
  OCTOMG_INLINE double flux(double p, const double* pulls, Index number) const {
    return conductance * p - offset - (pulls != nullptr ? pulls[number] : 0);
  }
};

/// The side of a link through a wall, or to a sheet that has fluid behind it as well.
constexpr std::int16_t no_face = -1;

/// Fluid with no cell centre in it, between two owners. The flux from the first to the second is
/// conductance·(the first's value − the second's) + offset, with only floating values counted.
struct Gap {
  int from, to;
  double conductance, offset;
};

/// All that joins the fluid to boundary values, while it is being found.
struct FoundLinks {
  std::vector<Link> links;
  std::vector<Gap> gaps;
  std::vector<Index> hidden_faces;  ///< on the domain's sides, behind a sheet; in order
};

class Discretization;
class RoughLinks;

/// The tiles along one side of the domain; none if that axis is periodic.
std::vector<int> tiles_on_side(const Grid& grid, int side);

/// The faces of a tile through which the fluid meets a side.
struct SidePatch {
  int tile, side;
  std::uint64_t faces;  ///< a bit for each cell of GridView::on_side
  Index first;          ///< its links' place

  int count() const { return static_cast<int>(std::bitset<64>(faces).count()); }

  /// Calls f with each cell, and its place.
  OCTOMG_EITHER_SIDE
  template <class F>
  OCTOMG_INLINE void for_cells(const GridView& grid, const F& f) const {
    Index place = first;
    for (int n = 0; n < 64; ++n) {
      if ((faces >> n & 1U) != 0) f(grid.on_side(tile, side, n), place++);
    }
  }
};

/// The links through the domain's sides, which are many, and so are made on the device.
struct BoundaryLinks {
  Array<Link> links;
  std::vector<SidePatch> patches;  ///< by side
};

BoundaryLinks boundary_links(const Discretization& discrete, const RoughLinks& rough,
                             const std::vector<Index>& hidden_faces);

/// Links through the walls of solids that have a `condition`.
void add_wall_links(const Discretization& discrete, FoundLinks& found);

/// Throws InputError unless a·p + b·∂p/∂n = g is a condition that can be met.
void require_sound_condition(const std::string& name, double a, double b, Vec3 point);

/// What leaves the fluid through the links.
struct Outflows {
  std::vector<double> by_owner;
  double gross = 0;  ///< the sum of each link's magnitude
};

/// The links of a rank's own cells, on the device, grouped by tile. Its sums are over all ranks.
struct LinkTable {
  LinkTable() = default;
  LinkTable(const std::vector<Link>& found, const BoundaryLinks& on_sides, const Grid& grid,
            int owner_count);

  /// Of the field p, or of a constant if that is null. It allocates no view. The pulls must be
  /// those of p.
  Outflows outflows(const double* p, double constant = 0) const;

  Ranks ranks;
  Array<Link> links;
  /// By link: the part of its offset that depends on p. Empty if none has one; see couplings.hpp.
  Array<double> pulls;
  Array<Index> first;  ///< of each tile's links, and then their number
  TileSet tiles;       ///< those that have any

  std::vector<SidePatch> patches;           ///< by side, with their places in the table
  std::vector<std::uint64_t> hash_by_tile;  ///< of what its links add to d
  std::vector<bool> is_linked;              ///< by tile
  bool has_faceless = false;
  std::vector<double> conductance_by_owner;
  double conductance = 0;
  double gross_offset = 0;  ///< the sum of the offsets' magnitudes

  // A *run* is up to 64 links in a row that have one tile and one owner.
  std::vector<std::int16_t> run_owners;
  Array<Index> run_starts;
  Array<kernels::Sums<double>> run_sums;

  /// Calls f(link) for every link. Those of one cell run in turn, so f may add to the cell.
  template <class F>
  void for_each(const std::string& label, const F& f) const {
    const Link* const all = links.data();
    const Index* const starts = first.data();
    Kokkos::parallel_for(
        label, kernels::Range(0, length(first) - 1), KOKKOS_LAMBDA(Index tile) {
          for (Index n = starts[tile]; n < starts[tile + 1]; ++n) f(all[n]);
        });
  }
};

}  // namespace octomg::detail
