// Divides a polygon in space into triangles that stay within it.
#pragma once

#include <array>
#include <cmath>
#include <vector>

namespace octomg::detail {

/// The polygon as seen along the largest component of its normal, so that it turns left.
inline std::vector<std::array<double, 2>> flattened(
    const std::vector<std::array<double, 3>>& corners) {
  std::array<double, 3> normal{};
  const auto offset = [&](std::size_t n, int axis) {
    return corners[n][axis % 3] - corners[0][axis % 3];
  };
  for (std::size_t n = 2; n < corners.size(); ++n) {
    for (int axis = 0; axis < 3; ++axis)
      normal[axis] += offset(n - 1, axis + 1) * offset(n, axis + 2) -
                      offset(n - 1, axis + 2) * offset(n, axis + 1);
  }
  int axis = std::abs(normal[0]) > std::abs(normal[1]) ? 0 : 1;
  if (std::abs(normal[2]) > std::abs(normal[axis])) axis = 2;
  std::vector<std::array<double, 2>> flat(corners.size());
  for (std::size_t n = 0; n < flat.size(); ++n)
    flat[n] = {offset(n, axis + 1), offset(n, axis + 2) * (normal[axis] < 0 ? -1 : 1)};
  return flat;
}

/// Calls emit(i, j, k) for each triangle, in the polygon's own sense. One that crosses itself still
/// gets its full number of triangles.
template <class Emit>
void clip_ears(const std::vector<std::array<double, 3>>& corners, const Emit& emit) {
  const auto count = static_cast<int>(corners.size());
  const std::vector<std::array<double, 2>> p = flattened(corners);
  const auto turn = [&](int a, int b, int c) {
    return (p[b][0] - p[a][0]) * (p[c][1] - p[a][1]) - (p[b][1] - p[a][1]) * (p[c][0] - p[a][0]);
  };
  std::vector<int> next(count);
  std::vector<int> dents;  // only these can lie in an ear
  for (int n = 0; n < count; ++n) {
    next[n] = (n + 1) % count;
    if (turn((n + count - 1) % count, n, next[n]) < 0) dents.push_back(n);
  }
  const auto is_ear = [&](int a, int b, int c) {
    for (const int d : dents) {
      if (next[d] < 0 || p[d] == p[a] || p[d] == p[b] || p[d] == p[c]) continue;
      if (turn(a, b, d) >= 0 && turn(b, c, d) >= 0 && turn(c, a, d) >= 0) return false;
    }
    return true;
  };
  bool is_stuck = false;
  for (int a = 0, left = count, tried = 0; left > 2;) {
    const int b = next[a];
    const int c = next[b];
    if (is_stuck || left == 3 || (turn(a, b, c) >= 0 && is_ear(a, b, c))) {
      emit(a, b, c);
      next[a] = c;
      next[b] = -1;
      --left;
      tried = 0;
    } else {
      a = b;
      is_stuck = ++tried > left;
    }
  }
}

}  // namespace octomg::detail
