// The operator's coefficients on every level.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/kernels/forms/launch.hpp"

namespace octomg::detail {

struct HierarchyOptions {
  bool geometric = false;     ///< coarse weights from each level's own geometry
  bool uniform_tiles = true;  ///< false: every tile stores and loads coefficients of its own
  kernels::Launch launch;
  double unit = 1;                  ///< coefficients are stored as multiples of this power of two
  bool is_for_aggregation = false;  ///< which needs no tangles, and no level under the base
};

/// A unit that puts the middle of the coefficients' range near 1, unless it is near enough.
double unit_for(const Discretization& discrete);

template <class Real>
class Hierarchy {
 public:
  Hierarchy(const Discretization& discrete, const HierarchyOptions& options);

  kernels::Matrix<Real> matrix() const {
    return {grid_.view().topology, device_stencils_.data(), pool_.data(), masks_.data(),
            zeros_slot_};
  }
  const Grid& grid() const { return grid_; }
  double unit() const { return options_.unit; }
  /// The rest of the operator, or null.
  const Couplings* couplings() const { return couplings_.get(); }
  const std::vector<kernels::TileStencil<Real>>& stencils() const { return stencils_; }

  struct Stored {
    std::vector<kernels::TileCoefficients<Real>> records;
    std::vector<kernels::TileMask> masks;
  };
  Stored stored_on_host() const { return {pool_.on_host(), to_host(masks_)}; }
  kernels::Matrix<Real> matrix_on_host(const Stored& stored) const {
    return {grid_.tree().topology(), stencils_.data(), stored.records.data(), stored.masks.data(),
            zeros_slot_};
  }

  // The rest is in the numbering of the whole grid, and the same on every rank.

  /// Those of the tiles that hold an active cell.
  std::vector<int> active(std::vector<int> tiles) const;

  /// False if all that is solid comes in whole cells.
  bool has_slivers() const { return has_slivers_; }

  /// Whether a solid reaches into the tile.
  bool is_cut(int tile) const { return marks_[tile].is_cut; }

  /// Whether solids, Dirichlet shapes or jumps in β shape the tile, and not just the domain's
  /// sides.
  bool is_irregular(int tile) const { return marks_[tile].is_irregular; }

  /// Whether no tile is, and all have one size.
  bool is_plain() const {
    return grid_.whole().levels() == 0 &&
           std::none_of(marks_.begin(), marks_.end(),
                        [](const Marks& m) { return m.is_irregular; });
  }

  /// A bit for each block.
  std::uint64_t tangled_blocks(int tile) const { return marks_[tile].tangled_blocks; }

 private:
  using Record = kernels::TileCoefficients<Real>;
  struct Batch;
  struct Marks {
    std::uint64_t tangled_blocks = 0;
    bool is_active = false, is_cut = false, is_irregular = false;
  };

  void coarsen(int level, Batch& batch);
  void hand_up(int level, Batch& batch);
  void assemble(const Discretization& discrete, int level, Batch& batch);
  void mask(const Discretization& discrete, const std::vector<int>& tiles);
  void rediscretize(const Discretization& discrete, Batch& batch);
  /// Calls write(some of the tiles, their new records) until all have one.
  template <class Write>
  void write_records(const std::vector<int>& tiles, Batch& batch, const Write& write);
  void share_records(const std::vector<std::pair<int, int>>& later_and_first);
  void settle(Batch& batch);
  void mark_tiles(const Discretization& discrete);

  Grid grid_;
  HierarchyOptions options_;
  bool has_slivers_;
  std::shared_ptr<const Couplings> couplings_;
  std::vector<kernels::TileStencil<Real>> stencils_;
  Array<kernels::TileStencil<Real>> device_stencils_;
  Pool<Record> pool_;
  Array<kernels::TileMask> masks_;
  int zeros_slot_ = 0;
  std::vector<Marks> marks_;
};

extern template class Hierarchy<float>;
extern template class Hierarchy<double>;

}  // namespace octomg::detail
