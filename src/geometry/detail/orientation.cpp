#include "octomg/geometry/detail/orientation.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "octomg/core/detail/hash.hpp"

namespace octomg::detail {
namespace {

/// Exporters write the same corner with different rounding, so corners are compared on a lattice.
/// It is offset, because round coordinates would otherwise lie on its borders.
std::uint64_t hash_of(Vec3 point, const Box& box) {
  const double steps_per_length = 0x1p20 / (norm(box.upper - box.lower) + 1e-290);
  std::uint64_t hash = 0;
  for (int axis = 0; axis < 3; ++axis) {
    hash = mix(hash + static_cast<std::uint64_t>(
                          (point[axis] - box.lower[axis]) * steps_per_length + 0.382));
  }
  return hash;
}

struct HalfEdge {
  std::uint64_t key;  ///< the same in both directions
  int triangle;
  std::uint8_t corner;  ///< where it starts
  bool ascends;
};

Box box_around(const std::vector<Triangle>& triangles) {
  Box box;
  for (const Triangle& t : triangles) {
    for (const Vec3 corner : {t.a, t.b, t.c}) box.include(corner);
  }
  return box;
}

template <class F>
void for_half_edges(const std::vector<Triangle>& triangles, const F& f) {
  const Box box = box_around(triangles);
  int number = 0;
  for (const Triangle& t : triangles) {
    const std::array<std::uint64_t, 4> ends = {hash_of(t.a, box), hash_of(t.b, box),
                                               hash_of(t.c, box), hash_of(t.a, box)};
    const bool is_degenerate = ends[0] == ends[1] || ends[1] == ends[2] || ends[2] == ends[3];
    for (int n = 0; n < 3 && !is_degenerate; ++n) {
      const auto [low, high] = std::minmax(ends[n], ends[n + 1]);
      f(HalfEdge{mix(low + 3 * high), number, static_cast<std::uint8_t>(n), ends[n] == low});
    }
    ++number;
  }
}

struct Adjacent {
  int triangle = -1;
  bool disagrees = false;
};

std::vector<HalfEdge> sorted_edges(const std::vector<Triangle>& triangles) {
  std::vector<HalfEdge> edges;
  edges.reserve(3 * triangles.size());
  for_half_edges(triangles, [&](const HalfEdge& edge) { edges.push_back(edge); });
  std::sort(edges.begin(), edges.end(),
            [](const HalfEdge& a, const HalfEdge& b) { return a.key < b.key; });
  return edges;
}

/// Only an edge of exactly two triangles says how they should face.
std::vector<std::array<Adjacent, 3>> adjacency_of(const std::vector<Triangle>& triangles) {
  const std::vector<HalfEdge> edges = sorted_edges(triangles);
  std::vector<std::array<Adjacent, 3>> adjacent(triangles.size());
  std::vector<std::uint8_t> used(triangles.size());
  const auto link = [&](const HalfEdge& from, const HalfEdge& to) {
    adjacent[from.triangle][used[from.triangle]++] = {to.triangle, from.ascends == to.ascends};
  };
  for (std::size_t first = 0, last = 0; first < edges.size(); first = last) {
    while (last < edges.size() && edges[last].key == edges[first].key) ++last;
    if (last - first != 2) continue;
    link(edges[first], edges[first + 1]);
    link(edges[first + 1], edges[first]);
  }
  return adjacent;
}

}  // namespace

bool edges_cancel(const std::vector<Triangle>& triangles) {
  std::uint64_t sum = 0;  // opposite edges cancel in it, so no table is needed
  for_half_edges(triangles,
                 [&](const HalfEdge& edge) { sum += edge.ascends ? edge.key : -edge.key; });
  return sum == 0;
}

std::vector<Rim> rims_of(const std::vector<Triangle>& triangles) {
  const Box box = box_around(triangles);
  const std::vector<HalfEdge> edges = sorted_edges(triangles);
  const auto point = [&](const HalfEdge& edge, int ahead) {
    const Triangle& t = triangles[edge.triangle];
    return std::array{t.a, t.b, t.c}[(edge.corner + ahead) % 3];
  };
  std::multimap<std::uint64_t, HalfEdge> open;  // by their starts
  for (std::size_t first = 0, last = 0; first < edges.size(); first = last) {
    int surplus = 0;
    for (; last < edges.size() && edges[last].key == edges[first].key; ++last)
      surplus += edges[last].ascends ? 1 : -1;
    for (std::size_t n = first; surplus != 0; ++n) {
      if (edges[n].ascends != (surplus > 0)) continue;
      open.emplace(hash_of(point(edges[n], 0), box), edges[n]);
      surplus -= surplus > 0 ? 1 : -1;
    }
  }
  // As many open edges leave a vertex as reach it, so each walk comes back to its start.
  std::vector<Rim> rims;
  while (!open.empty()) {
    Rim& rim = rims.emplace_back(Rim{{}, open.begin()->second.triangle});
    const std::uint64_t start = open.begin()->first;
    for (auto at = open.begin(); at != open.end();) {
      rim.corners.push_back(point(at->second, 0));
      const std::uint64_t end = hash_of(point(at->second, 1), box);
      open.erase(at);
      at = end == start ? open.end() : open.find(end);
    }
  }
  return rims;
}

std::vector<int> orient_consistently(std::vector<Triangle>& triangles) {
  std::vector<int> part_of(triangles.size());
  const std::vector<std::array<Adjacent, 3>> adjacent = adjacency_of(triangles);
  std::vector<int> facing(triangles.size());  // ±1 against the first triangle of its part
  for (std::size_t seed = 0; seed < triangles.size(); ++seed) {
    if (facing[seed] != 0) continue;
    facing[seed] = 1;
    std::vector<int> part{static_cast<int>(seed)};
    double vote = 0;
    for (std::size_t n = 0; n < part.size(); ++n) {
      const int own = part[n];
      const Triangle& t = triangles[own];
      vote += facing[own] * norm(cross(t.b - t.a, t.c - t.a));
      for (const Adjacent& next : adjacent[own]) {
        if (next.triangle < 0 || facing[next.triangle] != 0) continue;
        facing[next.triangle] = next.disagrees ? -facing[own] : facing[own];
        part.push_back(next.triangle);
      }
    }
    for (const int own : part) {
      part_of[own] = static_cast<int>(seed);
      if ((facing[own] < 0) != (vote < 0)) std::swap(triangles[own].b, triangles[own].c);
    }
  }
  return part_of;
}

}  // namespace octomg::detail
