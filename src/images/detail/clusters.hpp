// Face-connected clusters of conducting voxels, and which of them carry a flux.
#pragma once

#include "octomg/images/label_image.hpp"
#include "octomg/kernels/triple.hpp"
#include "octomg/ranks/ranks.hpp"

namespace octomg::detail {

/// Clusters end at the image's sides; the questions say which sides are joined. In one rank's part
/// of an image they end with that too, and every call is collective.
class Clusters {
 public:
  Clusters(const LabelImage& image, const std::vector<double>& betas, const Ranks& ranks);

  /// By cluster: whether it is part of a path between the two ends of an axis.
  std::vector<bool> spanning(int axis, bool wraps_across) const;
  /// With all sides joined: whether it is part of an endless path along the axis.
  std::vector<bool> winding(int axis) const;

  /// The image's phases, with `other` outside these clusters.
  std::vector<LabelImage::Phase> phases_within(const std::vector<bool>& kept,
                                               LabelImage::Phase other) const;
  /// By phase: its voxels in these clusters.
  std::vector<std::int64_t> counts_within(const std::vector<bool>& kept) const;

 private:
  /// Conducting voxels in a row along the last axis.
  struct Run {
    int start, end;
    Index cluster;  ///< while they are being joined, an earlier run of it
  };
  /// Crossing a side from one cluster leads into another, in the next image along `axis`.
  struct Passage {
    static constexpr int same_voxel = 3;  ///< as the axis: another rank's name for the same cluster

    Index to;
    int axis, step;
  };
  /// Clusters that passages join.
  struct Group {
    std::vector<Index> members;
    int sides = 0;    ///< a bit for each that it touches
    int winding = 0;  ///< a bit for each axis
  };

  void find_runs(const std::vector<double>& betas);
  void join_runs();
  void find_sides();
  /// The passages from ghosts to their owners' clusters, in the numbering of all ranks.
  std::vector<std::pair<Index, Passage>> ties(const std::vector<Index>& starts) const;
  void join_ranks();
  bool is_own(Index x, Index y, Index z) const;
  template <class F>
  void for_overlaps(Index row, Index other, const F& f) const;
  /// Calls f(place, count, whether they are the rank's own) for voxels that lie side by side.
  template <class F>
  void for_voxels(const std::vector<bool>& kept, const F& f) const;
  template <class F>
  std::vector<bool> in_groups(int joined_axes, const F& is_wanted) const;

  const LabelImage& image_;
  Ranks ranks_;
  std::vector<int> owners_;  ///< by brick, of a part
  /// Of a part, by cluster: its place among all ranks' that matter, or −1. The last two go by
  /// those.
  std::vector<Index> nodes_;
  std::vector<Run> runs_;
  std::vector<Index> first_run_;     ///< by row
  std::vector<std::uint8_t> sides_;  ///< by cluster
  std::multimap<Index, Passage> passages_;
};

}  // namespace octomg::detail
