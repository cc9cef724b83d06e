// An adaptive octree of 8³ tiles, and the fields that live on it.
#pragma once

#include <memory>

#include "octomg/grid/domain.hpp"
#include "octomg/grid/grid_view.hpp"
#include "octomg/grid/refinement.hpp"
#include "octomg/ranks/ranks.hpp"

namespace octomg {

namespace detail {
struct Tree;
class Share;
}  // namespace detail

/// A value for each leaf cell, in the numbering of GridView.
using CellField = Array<double>;

/// A value for each face, such as the normal velocity. Where tiles share a face, the solver takes
/// the value from the finer tile, or else from the one above it.
using FaceField = Array<double>;

/// Immutable, and cheap to copy. Face neighbours differ by at most one level.
///
/// It may be one rank's part of a whole grid. Its tiles and fields are then that rank's own, and
/// some ghosts around them; see docs/mpi.md.
class Grid {
 public:
  /// What a solve needs for each cell at the least.
  static constexpr double bytes_per_cell = 40;

  /// Throws LimitError before allocating if there would be more than `max_cells` leaf cells.
  /// The default is what fits in memory.
  explicit Grid(const Domain& domain, const std::vector<Refinement>& rules = {},
                Index max_cells = 0);

  /// Collective: this rank's part, given a cost for each leaf or else by equal ones. `distributed`
  /// in discretization/distribute.hpp finds those from a problem.
  Grid share_among(const Ranks& ranks, const std::vector<float>& weights = {}) const;
  const Ranks& ranks() const;
  /// The grid that this is a part of, or else itself.
  const Grid& whole() const;
  /// The busiest rank's load over the mean, with each level counted by itself.
  double load_imbalance() const;

  const Domain& domain() const;
  const GridView& view() const;

  int tile_count() const { return view().topology.leaf_count; }  ///< of leaf tiles
  Index cell_count() const { return Index{tile_count()} * kernels::tile_cells; }
  Index face_count() const { return Index{tile_count()} * kernels::tile_faces; }
  Index cells_in_domain() const;  ///< without the padding; see GridView::is_in_domain
  int levels() const;             ///< above the base
  double finest_cell_size() const;
  std::vector<TileAddress> tiles() const;  ///< the leaves; tile n holds cells 512·n to 512·n + 511

  CellField cell_field() const;  ///< all zero
  FaceField face_field() const;  ///< all zero

  /// f at the centres of the cells.
  CellField cell_field(const Function& f) const;
  /// The normal component of f at the centres of the faces.
  FaceField face_field(const VectorFunction& f) const;

  /// For the library's own use.
  const detail::Tree& tree() const;
  const detail::Share& share() const;
  const GridView& view_on_host() const;

 private:
  struct Data;
  explicit Grid(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  std::shared_ptr<const Data> data_;
};

/// Collective: a `max_cells` for a grid that these ranks will share.
Index cells_that_fit(const Ranks& ranks, double bytes_per_cell = Grid::bytes_per_cell);

namespace detail {
/// Throws InputError unless an array has one entry for each of `expected` cells or faces.
void require_size(const char* name, std::size_t size, Index expected, const char* items);
}  // namespace detail

}  // namespace octomg
