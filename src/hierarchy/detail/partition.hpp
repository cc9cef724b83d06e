// Groups the unknowns of a block into sets that one coarse value each can stand for.
#pragma once

#include "octomg/kernels/layout/split_cells.hpp"

namespace octomg::detail {

/// By default, that of split cells.
struct PartitionRule {
  double weak_bond = 0.15;
  /// Any two sets count as joined by this share of the total, so a set with less than 2% of it is
  /// never left by itself.
  double crumb = 0.003;
  int most_sets = kernels::max_parts;
};

/// The *bond* of two sets is w/D₁ + w/D₂, with w the weight between them and D the sum over all
/// faces of a set's unknowns. The weaker it is, the less a smoother can do about a difference
/// between them. The halves of an uncut block have a bond of 1/3.
template <int Capacity>
class BlockGraph {
 public:
  static constexpr int outside = -1;

  OCTOMG_INLINE explicit BlockGraph(int unknowns) : unknowns_(unknowns), sets_(unknowns) {
    for (int m = 0; m < unknowns; ++m) {
      set_of_[m] = m;
      diagonal_[m] = 0;
      for (int n = 0; n < unknowns; ++n) weight_[m][n] = 0;
    }
  }

  /// A face within the block is added from both of its sides.
  OCTOMG_INLINE void add_face(int from, int to, double weight) {
    diagonal_[from] += weight;
    total_ += weight;
    if (to != outside) weight_[from][to] += weight;
  }

  /// Merges the sets with the strongest bond until all bonds are weak. Returns how many are left.
  OCTOMG_INLINE int partition(PartitionRule rule = {}) {
    while (sets_ > 1) {
      const Bond bond = strongest_bond(rule.crumb);
      if (bond.strength < rule.weak_bond && sets_ <= rule.most_sets) break;
      merge(bond.lower, bond.upper);
    }
    return sets_;
  }

  OCTOMG_INLINE int set_of(int unknown) const { return set_of_[unknown]; }

 private:
  struct Bond {
    double strength;
    int lower, upper;
  };

  OCTOMG_INLINE Bond strongest_bond(double crumb) const {
    double inverse[Capacity];
    for (int n = 0; n < sets_; ++n) {
      if (diagonal_[n] == 0) return {1, 0, kernels::greater(n, 1)};
      inverse[n] = 1 / diagonal_[n];
    }
    Bond best{0, 0, 1};
    for (int upper = 1; upper < sets_; ++upper) {
      for (int lower = 0; lower < upper; ++lower) {
        const double strength =
            (weight_[upper][lower] + crumb * total_) * (inverse[upper] + inverse[lower]);
        if (strength > best.strength) best = {strength, lower, upper};
      }
    }
    return best;
  }

  /// The last set takes the number that falls free.
  OCTOMG_INLINE void merge(int lower, int upper) {
    const int last = --sets_;
    diagonal_[lower] += diagonal_[upper];
    diagonal_[upper] = diagonal_[last];
    for (int n = 0; n <= last; ++n) weight_[n][lower] = weight_[lower][n] += weight_[upper][n];
    for (int n = 0; n < last; ++n) weight_[n][upper] = weight_[upper][n] = weight_[last][n];
    for (int n = 0; n < unknowns_; ++n)
      set_of_[n] = set_of_[n] == upper ? lower : (set_of_[n] == last ? upper : set_of_[n]);
  }

  int unknowns_, sets_;
  double total_ = 0;
  int set_of_[Capacity];
  double diagonal_[Capacity];
  double weight_[Capacity][Capacity];
};

}  // namespace octomg::detail
