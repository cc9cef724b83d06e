// Divides the blocks of one level, and derives the sparse rows of the next coarser one.
#pragma once

#include <array>
#include <optional>

#include "octomg/hierarchy/detail/sparse_level.hpp"

namespace octomg::detail {

/// A block's coefficients, by phase, as its tile has them.
struct BlockStencil {
  Index block;
  double weight[8][6], extra[8], volume_term[8];
};

class Division {
 public:
  /// Every block but these, which are in order, stays whole. The topology is the host's.
  Division(const kernels::Topology& topology, const SparseLevel& fine,
           const std::vector<BlockStencil>& blocks);

  /// R·A·P, by the rules of coarsen.hpp.
  const SparseLevel& coarse() const { return coarse_; }

  Unknown above(Unknown unknown) const;

 private:
  /// A small number for each unknown of a block.
  struct Numbers {
    std::array<signed char, std::size_t{8} * kernels::max_parts> all{};

    static int place(Unknown x) { return 8 * kernels::greater(x.part(), 0) + x.phase(); }
    int of(Unknown x) const { return all[place(x)]; }
  };

  struct Divided {
    std::uint64_t blocks;  ///< a bit for each
    std::size_t first;     ///< in parts_above_
  };

  std::vector<Term> terms_in(const BlockStencil& stencil, const SparseLevel& fine) const;
  static std::optional<Numbers> parts_of(const std::vector<Term>& terms);
  std::vector<Term> coarsened(const std::vector<Term>& terms) const;

  kernels::Topology topology_;
  std::vector<Numbers> parts_above_;  ///< by divided block
  std::vector<Divided> by_tile_;
  SparseLevel coarse_;
};

}  // namespace octomg::detail
