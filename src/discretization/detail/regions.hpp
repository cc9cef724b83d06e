// Connected regions of fluid. One that touches no Dirichlet value has a null space of its own.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/region_numbers.hpp"

namespace octomg::detail {

/// A *piece* is a connected part of one tile's fluid. Regions are unions of pieces, which keeps
/// the work and the memory small: most tiles are one piece and store no labels.
struct PieceView {
  static constexpr std::int16_t not_fluid = -1;

  const int* first;       ///< by tile: the number of its first piece
  const int* label_slot;  ///< by tile: where its labels are, or below zero
  const std::int16_t* labels;

  OCTOMG_INLINE int count(int tile) const { return first[tile + 1] - first[tile]; }

  /// The piece of a cell, or −1.
  OCTOMG_INLINE int piece(int tile, int cell) const {
    if (label_slot[tile] < 0) return label_slot[tile] == kernels::uniform_slot ? first[tile] : -1;
    const int label = labels[Index{label_slot[tile]} * kernels::tile_cells + cell];
    return label == not_fluid ? -1 : first[tile] + label;
  }
};

class Regions {
 public:
  explicit Regions(const Discretization& discrete);

  /// On all ranks. In everything else, those that floating conductors join count as one.
  int count_apart() const { return count_apart_; }
  double total_volume() const { return total_volume_; }
  bool any_singular() const { return any_singular_; }

  /// Subtracts from each singular region of `field` its volume-weighted mean.
  void remove_mean(const CellField& field) const;

  /// Spreads the sum of an integrated field over each singular region's volume and subtracts it,
  /// which puts the field in the range of the operator. Returns the 2-norm of the change.
  template <class T>
  double make_compatible(T* integrated) const;

  /// The sum of f(cell index, open volume) over each region. Allocates nothing.
  template <class F>
  const std::vector<double>& sum(const F& f) const;

  /// Calls f(cell index, open volume, totals[region] / its volume) in the singular regions.
  template <class F>
  void for_singular_cells(const std::vector<double>& totals, const F& f) const;

  /// Public because CUDA requires it of a function that holds a kernel.
  void find_singular(const Discretization& discrete, const std::vector<int>& grounded);
  /// `starts` number the regions that each rank has found.
  std::vector<Bond> bonds_across_ranks(const Grid& grid, const std::vector<Index>& starts) const;
  std::vector<int> linked_pieces(const Conductors& conductors) const;

 private:
  /// Returns the regions that gaps hold to a fixed value.
  std::vector<int> join(const Discretization& discrete, int found);
  const std::vector<double>& by_region() const;  ///< from by_piece_
  int count() const { return numbers_.count(); }
  PieceView pieces() const { return {first_.data(), label_slot_.data(), labels_.data()}; }

  Ranks ranks_;
  RegionNumbers numbers_;
  GridView grid_;
  kernels::Apertures open_;
  TileSet fluid_tiles_;
  Array<int> first_, label_slot_;
  Array<std::int16_t> labels_;  ///< kept only if a region is singular
  std::vector<int> region_of_piece_;
  std::vector<double> volumes_;
  std::vector<double> volume_norms_;  ///< the 2-norm of each region's cell volumes
  std::vector<bool> singular_;
  bool any_singular_ = false;
  int count_apart_ = 0;
  double total_volume_ = 0;

  Array<double> by_piece_;
  mutable std::vector<double> by_piece_on_host_, by_region_;
};

}  // namespace octomg::detail
