#include "octomg/images/detail/clusters.hpp"

#include <set>
#include <tuple>

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {

Clusters::Clusters(const LabelImage& image, const std::vector<double>& betas) : image_(image) {
  find_runs(betas);
  join_runs();
  find_sides();
}

void Clusters::find_runs(const std::vector<double>& betas) {
  const int width = static_cast<int>(image_.shape()[2]);
  for (Index first = 0; first < length(image_.phases()); first += width) {
    const LabelImage::Phase* const row = &image_.phases()[first];
    first_run_.push_back(length(runs_));
    for (int z = 0; z < width; ++z) {
      if (betas[row[z]] == 0) continue;
      const int start = z;
      while (z < width && betas[row[z]] > 0) ++z;
      runs_.push_back({start, z, length(runs_)});
    }
  }
  first_run_.push_back(length(runs_));
}

template <class F>
void Clusters::for_overlaps(Index row, Index other, const F& f) const {
  for (Index a = first_run_[row], b = first_run_[other];
       a < first_run_[row + 1] && b < first_run_[other + 1];) {
    if (runs_[a].start < runs_[b].end && runs_[b].start < runs_[a].end) f(a, b);
    ++(runs_[a].end < runs_[b].end ? a : b);
  }
}

void Clusters::join_runs() {
  const auto root = [&](Index run) {
    while (runs_[run].cluster != run) run = runs_[run].cluster = runs_[runs_[run].cluster].cluster;
    return run;
  };
  const auto join = [&](Index a, Index b) {
    const auto [earlier, later] = std::minmax({root(a), root(b)});
    runs_[later].cluster = earlier;
  };
  const Index rows = image_.shape()[1];
  for (Index row = 0; row + 1 < length(first_run_); ++row) {
    if (row % rows > 0) for_overlaps(row, row - 1, join);
    if (row >= rows) for_overlaps(row, row - rows, join);
  }
  Index count = 0;
  for (Index n = 0; n < length(runs_); ++n)
    runs_[n].cluster = runs_[n].cluster == n ? count++ : runs_[runs_[n].cluster].cluster;
  sides_.resize(count);
}

void Clusters::find_sides() {
  const auto [planes, rows, width] = image_.shape();
  std::set<std::tuple<Index, Index, int>> crossings;
  const auto crossing = [&](int axis) {
    return [&, axis](Index high, Index low) {
      crossings.emplace(runs_[high].cluster, runs_[low].cluster, axis);
    };
  };
  for (Index row = 0; row < planes * rows; ++row) {
    const Index first = first_run_[row];
    const Index last = first_run_[row + 1] - 1;
    if (last < first) continue;
    const int sides = int{row < rows} | int{row / rows == planes - 1} << 1 |
                      int{row % rows == 0} << 2 | int{row % rows == rows - 1} << 3;
    for (Index n = first; n <= last; ++n)
      sides_[runs_[n].cluster] |=
          sides | int{runs_[n].start == 0} << 4 | int{runs_[n].end == width} << 5;
    if ((sides & 2) != 0) for_overlaps(row, row % rows, crossing(0));
    if ((sides & 8) != 0) for_overlaps(row, row - row % rows, crossing(1));
    if (runs_[first].start == 0 && runs_[last].end == width) crossing(2)(last, first);
  }
  for (const auto& [high, low, axis] : crossings) {
    passages_.emplace(high, Passage{low, axis, 1});
    passages_.emplace(low, Passage{high, axis, -1});
  }
}

/// A group winds along an axis if a walk comes back to a cluster in another image along it.
template <class F>
std::vector<bool> Clusters::in_groups(int joined_axes, const F& is_wanted) const {
  std::vector<bool> wanted(sides_.size());
  std::unordered_map<Index, Int3> image_of;
  for (Index seed = 0; seed < length(sides_); ++seed) {
    if (sides_[seed] == 0 || !image_of.emplace(seed, Int3{}).second) continue;
    Group group{{seed}};
    for (std::size_t n = 0; n < group.members.size(); ++n) {
      const Index cluster = group.members[n];
      group.sides |= sides_[cluster];
      for (auto [at, end] = passages_.equal_range(cluster); at != end; ++at) {
        const Passage& passage = at->second;
        if ((joined_axes >> passage.axis & 1) == 0) continue;
        const Int3 reached = image_of[cluster].moved(passage.axis, passage.step);
        const auto [entry, is_new] = image_of.emplace(passage.to, reached);
        if (is_new) group.members.push_back(passage.to);
        for (int axis = 0; axis < 3; ++axis)
          group.winding |= int{entry->second[axis] != reached[axis]} << axis;
      }
    }
    for (const Index member : group.members) wanted[member] = is_wanted(group);
  }
  return wanted;
}

std::vector<bool> Clusters::spanning(int axis, bool wraps_across) const {
  return in_groups(wraps_across ? 7 ^ 1 << axis : 0,
                   [&](const Group& group) { return (group.sides >> 2 * axis & 3) == 3; });
}

std::vector<bool> Clusters::winding(int axis) const {
  return in_groups(7, [&](const Group& group) { return (group.winding >> axis & 1) != 0; });
}

template <class F>
void Clusters::for_voxels(const std::vector<bool>& kept, const F& f) const {
  for (Index row = 0; row + 1 < length(first_run_); ++row) {
    const Index first = row * image_.shape()[2];
    for (Index n = first_run_[row]; n < first_run_[row + 1]; ++n) {
      if (!kept[runs_[n].cluster]) continue;
      for (Index voxel = first + runs_[n].start; voxel < first + runs_[n].end; ++voxel) f(voxel);
    }
  }
}

std::vector<LabelImage::Phase> Clusters::phases_within(const std::vector<bool>& kept,
                                                       LabelImage::Phase other) const {
  std::vector<LabelImage::Phase> phases(image_.phases().size(), other);
  for_voxels(kept, [&](Index voxel) { phases[voxel] = image_.phases()[voxel]; });
  return phases;
}

std::vector<std::int64_t> Clusters::counts_within(const std::vector<bool>& kept) const {
  std::vector<std::int64_t> counts(image_.labels().size());
  for_voxels(kept, [&](Index voxel) { ++counts[image_.phases()[voxel]]; });
  return counts;
}

}  // namespace octomg::detail
