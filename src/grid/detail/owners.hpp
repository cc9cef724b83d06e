// Which rank owns each tile, and what the ranks need of one another's. All of it is in the
// numbering of the whole tree and needs no message, so a study can count for any number of ranks.
#pragma once

#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {

/// In the place of a rank. Every rank keeps the small levels under the base, and solves them alike.
constexpr int everyone = -1;
constexpr int most_tiles_for_everyone = 64;

/// Some values of a tile, which one rank has and another reads.
struct Need {
  static constexpr int whole_tile = 64;

  int from, to;
  int tile;
  int sides;  ///< a bit for each face layer, or whole_tile
};

/// Siblings have one owner. Each level's Morton order is cut into pieces of equal weight by itself,
/// since a cycle visits one level at a time.
class Owners {
 public:
  Owners() = default;
  /// `weights` are by leaf, or empty for equal ones. The tree must outlive this.
  Owners(const Tree& tree, int ranks, std::vector<float> weights);

  int of(int tile) const { return owners_[tile]; }
  int of_children(int inner) const { return owners_[tree_->topology().child(inner, 0)]; }
  bool is_for_everyone(int level) const { return level < shared_levels_; }

  /// By level: the weight of the busiest rank, and the mean weight of a rank.
  struct Load {
    double most, mean;
  };
  const std::vector<Load>& loads() const { return loads_; }
  /// The time that the levels take, one after another, over that with an even load.
  double imbalance() const;

  /// The face layers that these tiles read. With `of_leaves` an inner tile holds block means, which
  /// the owner of its children has.
  std::vector<Need> faces(const std::vector<int>& readers, bool of_leaves) const;
  /// What a restriction has left for these parents.
  std::vector<Need> from_children(const std::vector<int>& parents) const;
  /// What a prolongation reads of them and around them.
  std::vector<Need> for_children(const std::vector<int>& parents) const;

 private:
  void cut(const std::vector<int>& tiles, const std::vector<float>& weights, int ranks, int level);

  const Tree* tree_ = nullptr;
  std::vector<int> owners_;
  std::vector<Load> loads_;
  int shared_levels_ = 0;
};

/// The cells of those layers that have a colour, as indices in their tile.
const std::vector<int>& cells_on(int sides, int colour);

}  // namespace octomg::detail
