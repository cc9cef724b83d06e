// Joins the regions that each rank has found among its own tiles, across ranks and by conductors.
#pragma once

#include "octomg/kernels/portability.hpp"
#include "octomg/ranks/ranks.hpp"

namespace octomg::detail {

/// Two nodes. The ranks' regions are numbered in the ranks' order, and conductors come after them.
struct Bond {
  Index a, b;

  bool operator<(const Bond& other) const { return a != other.a ? a < other.a : b < other.b; }
  bool operator==(const Bond& other) const { return a == other.a && b == other.b; }
};

/// The regions that bonds make come first, with the same numbers on every rank. A rank's others
/// follow, and only it knows of them.
class RegionNumbers {
 public:
  RegionNumbers() = default;
  /// Collective. `starts` are Ranks::starts of the regions, and `bonds` those that this rank sees.
  RegionNumbers(Ranks ranks, const std::vector<Index>& starts, std::vector<Bond> bonds);

  int of_region(int own) const { return numbers_[own]; }
  /// Or −1 if it has no bond.
  int of_node(Index node) const;
  int count() const { return count_; }
  int count_in_all() const { return count_in_all_; }

  /// Collective: completes the sums of the regions that have bonds.
  void add_up(std::vector<double>& by_region) const { ranks_.add_up(by_region.data(), bonded_); }
  /// Whether this rank is the one that counts a region in a sum over all of them.
  bool counts(int region) const { return region >= bonded_ || ranks_.is_first(); }

 private:
  Ranks ranks_;
  std::vector<Index> nodes_;  ///< those with bonds, in order
  std::vector<int> node_numbers_, numbers_;
  int bonded_ = 0, count_ = 0, count_in_all_ = 0;
};

template <class T>
OCTOMG_INLINE int root_of(T* parents, int item) {
  while (parents[item] != item) {
    const auto grandparent = parents[parents[item]];
    parents[item] = grandparent;
    item = grandparent;
  }
  return item;
}

}  // namespace octomg::detail
