#include "octomg/solver/detail/wavefront.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace octomg::detail {
namespace {

constexpr int no_part = -1;
/// In tiles. A column of boxes is swept along z, and the tiles in hand then take a few megabytes.
constexpr int box_width = 8;
constexpr int box_depth = 4;

/// By tile: how many steps it can take before it needs another part, or the far end of a period.
std::vector<int> steps_alone(const kernels::Topology& topology, const std::vector<int>& level,
                             const std::vector<int>& parts,
                             const std::function<bool(int)>& is_remote) {
  const auto part_of = [&](int tile) {
    return tile < static_cast<int>(parts.size()) ? parts[tile] : no_part;
  };
  const auto for_neighbours = [&](int tile, const auto& f) {
    for (int side = 0; side < 6; ++side) {
      const int next = topology[tile].neighbour[side];
      if (next != kernels::no_tile && !topology[tile].is_junction(side)) f(next, side);
    }
  };
  std::vector<int> alone(parts.size(), Wavefront::most_steps);
  std::vector<int> reached;
  for (const int tile : level) {
    for_neighbours(tile, [&](int next, int side) {
      const int axis = kernels::axis_of(side);
      const bool is_apart =
          part_of(next) == no_part
              ? is_remote(next)
              : parts[next] != parts[tile] ||
                    topology[next].at[axis] != topology[tile].at[axis] + kernels::sign_of(side);
      if (is_apart) alone[tile] = 1;
    });
    if (alone[tile] == 1) reached.push_back(tile);
  }
  for (std::size_t n = 0; n < reached.size(); ++n) {
    const int steps = alone[reached[n]] + 1;
    for_neighbours(reached[n], [&](int next, int /*side*/) {
      if (part_of(next) == no_part || alone[next] <= steps) return;
      alone[next] = steps;
      reached.push_back(next);
    });
  }
  return alone;
}

}  // namespace

Wavefront::Wavefront(const kernels::Topology& topology, kernels::TileList level,
                     const std::vector<kernels::TileList>& steps, int part_count,
                     const std::function<bool(int)>& is_remote)
    : parts_(part_count) {
  const std::vector<int> all(level.tiles, level.tiles + level.count);
  std::vector<int> parts(all.empty() ? 0 : *std::max_element(all.begin(), all.end()) + 1, no_part);
  for (std::size_t n = 0; n < all.size(); ++n)
    parts[all[n]] = static_cast<int>(n * part_count / all.size());
  const std::vector<int> alone = steps_alone(topology, all, parts, is_remote);

  using Place = std::array<int, 5>;  // the part, the box and the step
  std::map<Place, std::vector<int>> runs;
  auto last = runs.end();
  for (int step = 0; step < static_cast<int>(steps.size()); ++step) {
    if (step > 0) rest_.push_back({{}, step});
    for (int n = 0; n < steps[step].count; ++n) {
      const int tile = steps[step].tiles[n];
      if (step >= alone[tile]) {
        rest_.back().tiles.push_back(tile);
        continue;
      }
      const Int3 at = topology[tile].at + Int3{step, step, step};
      const Place place{parts[tile], at.y / box_width, at.x / box_width, at.z / box_depth, step};
      if (last == runs.end() || last->first != place) last = runs.try_emplace(place).first;
      last->second.push_back(tile);
    }
  }
  for (auto& [place, tiles] : runs) parts_[place[0]].push_back({std::move(tiles), place[4]});
}

}  // namespace octomg::detail
