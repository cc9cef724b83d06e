#include "octomg/images/detail/clusters.hpp"

#include <numeric>
#include <set>
#include <tuple>

#include "octomg/core/detail/host_threads.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/core/error.hpp"
#include "octomg/grid/detail/share.hpp"
#include "octomg/images/image_share.hpp"

namespace octomg::detail {

Clusters::Clusters(const LabelImage& image, const std::vector<double>& betas, const Ranks& ranks)
    : image_(image), ranks_(image.is_part() ? ranks : Ranks()) {
  find_runs(betas);
  join_runs();
  find_sides();
  if (image.is_part()) join_ranks();
}

/// It compares no voxel by a branch, which would often be mispredicted.
void Clusters::find_runs(const std::vector<double>& betas) {
  const Index rows = image_.shape()[1];
  const Index width = image_.shape()[2];
  std::vector<std::vector<Run>> by_plane(image_.shape()[0]);
  first_run_.resize(length(by_plane) * rows + 1);
  on_host_threads("octomg::find_runs", length(by_plane), [&](Index x) {
    std::vector<int> changes(width + 2);
    for (Index y = 0; y < rows; ++y) {
      int count = 0;
      for (int first = 0; first < width; first += 8) {
        const Index place = image_.place(x, y, first);
        for (int z = first; z < std::min<Index>(first + 8, width); ++z) {
          changes[count] = z;
          count +=
              (count & 1) ^ int { place >= 0 && betas[image_.phases()[place + z - first]] > 0 };
        }
      }
      changes[count] = static_cast<int>(width);
      for (int n = 0; n < count; n += 2) by_plane[x].push_back({changes[n], changes[n + 1], 0});
      first_run_[x * rows + y + 1] = (count + 1) / 2;
    }
  });
  std::partial_sum(first_run_.begin(), first_run_.end(), first_run_.begin());
  runs_.reserve(first_run_.back());
  for (std::vector<Run>& runs : by_plane) {
    for (const Run& run : std::exchange(runs, {}))
      runs_.push_back({run.start, run.end, length(runs_)});
  }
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

bool Clusters::is_own(Index x, Index y, Index z) const {
  return owners_.empty() || owners_[image_.brick_of(x, y, z)] == ranks_.rank();
}

std::vector<std::pair<Index, Clusters::Passage>> Clusters::ties(
    const std::vector<Index>& starts) const {
  struct Voxel {
    Index row, z, cluster;
  };
  const Index rows = image_.shape()[1];
  std::vector<std::vector<Voxel>> asked(ranks_.size());
  for (Index row = 0; row + 1 < length(first_run_); ++row) {
    for (Index n = first_run_[row]; n < first_run_[row + 1]; ++n) {
      for (int z = runs_[n].start; z < runs_[n].end; z = (z | 7) + 1) {
        const int owner = owners_[image_.brick_of(row / rows, row % rows, z)];
        if (owner != ranks_.rank())
          asked[owner].push_back({row, z, starts[ranks_.rank()] + runs_[n].cluster});
      }
    }
  }
  std::set<std::pair<Index, Index>> pairs;
  for (const std::vector<Voxel>& voxels : ranks_.swapped(std::move(asked))) {
    for (const Voxel& voxel : voxels) {
      const auto run = std::partition_point(runs_.begin() + first_run_[voxel.row],
                                            runs_.begin() + first_run_[voxel.row + 1],
                                            [&](const Run& other) { return other.end <= voxel.z; });
      pairs.emplace(voxel.cluster, starts[ranks_.rank()] + run->cluster);
    }
  }
  std::vector<std::pair<Index, Passage>> all;
  for (const auto& [a, b] : pairs)
    all.insert(all.end(), {{a, {b, Passage::same_voxel, 0}}, {b, {a, Passage::same_voxel, 0}}});
  return all;
}

/// Every rank gets all the clusters that touch a side or go on in another rank.
void Clusters::join_ranks() {
  const Grid grid = transport_grid(image_.shape(), ranks_);
  const std::vector<bool> needed = bricks_under(grid);
  for (std::size_t brick = 0; brick < needed.size(); ++brick) {
    if (image_.bricks().empty() || needed[brick] != (image_.bricks()[brick] > 0))
      throw InputError("the image is not the part that for_transport chooses for this rank");
  }
  owners_.resize(needed.size());
  int tile = 0;
  for (const auto& [level, at] : grid.whole().tiles())
    owners_[image_.brick_of(8 * at.x, 8 * at.y, 8 * at.z)] = grid.share().owner(tile++);

  const std::vector<Index> starts = ranks_.starts(length(sides_));
  const Index first = starts[ranks_.rank()];
  std::vector<std::pair<Index, Passage>> passages = ties(starts);
  for (const auto& [from, way] : passages_)
    passages.push_back({first + from, {first + way.to, way.axis, way.step}});
  passages = ranks_.joined(std::move(passages));
  std::vector<std::pair<Index, std::uint8_t>> touching;
  for (Index n = 0; n < length(sides_); ++n) {
    if (sides_[n] != 0) touching.emplace_back(first + n, sides_[n]);
  }
  touching = ranks_.joined(std::move(touching));

  nodes_.assign(sides_.size(), -1);
  sides_.clear();
  passages_.clear();
  std::unordered_map<Index, Index> numbers;
  const auto node_of = [&](Index cluster) {
    const auto [entry, is_new] = numbers.emplace(cluster, length(sides_));
    if (is_new) sides_.push_back(0);
    if (cluster >= first && cluster - first < length(nodes_))
      nodes_[cluster - first] = entry->second;
    return entry->second;
  };
  for (const auto& [cluster, sides] : touching) {
    const Index node = node_of(cluster);
    sides_[node] = sides;
  }
  for (const auto& [from, way] : passages) {
    const Index node = node_of(from);
    passages_.emplace(node, Passage{node_of(way.to), way.axis, way.step});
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
        if (passage.axis != Passage::same_voxel && (joined_axes >> passage.axis & 1) == 0) continue;
        const Int3 reached = image_of[cluster].moved(passage.axis, passage.step);
        const auto [entry, is_new] = image_of.emplace(passage.to, reached);
        if (is_new) group.members.push_back(passage.to);
        for (int axis = 0; axis < 3; ++axis)
          group.winding |= int{entry->second[axis] != reached[axis]} << axis;
      }
    }
    for (const Index member : group.members) wanted[member] = is_wanted(group);
  }
  if (!image_.is_part()) return wanted;
  std::vector<bool> own;
  for (const Index node : nodes_) own.push_back(node >= 0 && wanted[node]);
  return own;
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
    const Index x = row / image_.shape()[1];
    const Index y = row % image_.shape()[1];
    for (Index n = first_run_[row]; n < first_run_[row + 1]; ++n) {
      if (!kept[runs_[n].cluster]) continue;
      for (int z = runs_[n].start, end = 0; z < runs_[n].end; z = end) {
        end = image_.is_part() ? std::min((z | 7) + 1, runs_[n].end) : runs_[n].end;
        f(image_.place(x, y, z), end - z, is_own(x, y, z));
      }
    }
  }
}

std::vector<LabelImage::Phase> Clusters::phases_within(const std::vector<bool>& kept,
                                                       LabelImage::Phase other) const {
  std::vector<LabelImage::Phase> phases;
  phases.reserve(image_.phases().size());
  prefer_huge_pages(phases.data(), phases.capacity() * sizeof other);
  phases.resize(image_.phases().size(), other);
  for_voxels(kept, [&](Index first, int count, bool /*is_own*/) {
    std::copy_n(&image_.phases()[first], count, &phases[first]);
  });
  return phases;
}

std::vector<std::int64_t> Clusters::counts_within(const std::vector<bool>& kept) const {
  std::vector<std::int64_t> counts(image_.labels().size());
  for_voxels(kept, [&](Index first, int count, bool own) {
    const LabelImage::Phase* const phases = &image_.phases()[first];
    for (int n = 0, start = 0; own && n < count; start = n) {
      while (n < count && phases[n] == phases[start]) ++n;
      counts[phases[start]] += n - start;
    }
  });
  std::vector<double> all(counts.begin(), counts.end());
  ranks_.add_up(all.data(), all.size());
  return {all.begin(), all.end()};
}

}  // namespace octomg::detail
