#include "octomg/geometry/detail/bvh.hpp"

#include <algorithm>
#include <utility>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/region.hpp"

namespace octomg::detail {
namespace {

using kernels::HostRange;

constexpr int width = Bvh::width;

struct Item {
  BvhNode::Point centre;
  int triangle;
};

struct Span {
  int first, last;

  /// After a power of two, so that every node but the last of its level is full.
  int middle() const {
    int size = 1;
    while (2 * size < last - first) size *= 2;
    return first + size;
  }
};

/// Splits along the axis of widest spread.
void partition(std::vector<Item>& items, Span span) {
  Box centres;
  for (int n = span.first; n < span.last; n += 1 + (span.last - span.first) / 256)
    centres.include({items[n].centre.x, items[n].centre.y, items[n].centre.z});
  const Vec3 spread = centres.upper - centres.lower;
  auto axis = spread.x >= spread.y ? &BvhNode::Point::x : &BvhNode::Point::y;
  if (spread.z > std::max(spread.x, spread.y)) axis = &BvhNode::Point::z;
  std::nth_element(
      items.begin() + span.first, items.begin() + span.middle(), items.begin() + span.last,
      [axis](const Item& a, const Item& b) { return a.centre.*axis < b.centre.*axis; });
}

/// Puts them in the order of the tree, with the splits of each depth in parallel.
void arrange(const Bvh& bvh, const std::vector<Triangle>& triangles, Triangle* sorted) {
  std::vector<Item> items;
  items.reserve(triangles.size());
  for (const Triangle& t : triangles)
    items.push_back({bvh.scaled((t.a + t.b + t.c) / 3), static_cast<int>(items.size())});
  for (std::vector<Span> spans{{0, static_cast<int>(items.size())}}; !spans.empty();) {
    Kokkos::parallel_for("octomg::partition_triangles", HostRange(0, length(spans)),
                         [&](Index n) { partition(items, spans[n]); });
    for (const Span span : std::exchange(spans, {})) {
      for (const Span half : {Span{span.first, span.middle()}, Span{span.middle(), span.last}}) {
        if (half.last - half.first > width) spans.push_back(half);
      }
    }
  }
  Kokkos::parallel_for("octomg::sort_triangles", HostRange(0, length(items)),
                       [&](Index n) { sorted[n] = triangles[items[n].triangle]; });
}

void set_bounds(const Bvh& bvh, const Triangle* first, const Triangle* last, BvhNode& node,
                int child) {
  Box box;
  Vec3 moment, area_vector;
  double area = 0;
  for (const Triangle* t = first; t != last; ++t) {
    for (const Vec3 corner : {t->a, t->b, t->c}) box.include(corner);
    const Vec3 own = cross((t->b - t->a) * bvh.scale, (t->c - t->a) * bvh.scale) / 2;
    area_vector = area_vector + own;
    area += norm(own);
    moment = moment + (t->a + t->b + t->c - first->a * 3) * norm(own);
  }
  const Vec3 centre = area > 0 ? first->a + moment / (3 * area) : box.centre();
  const double net = norm(area_vector);
  const Vec3 normal = net > 1e-100 ? area_vector / net : Vec3{1, 0, 0};
  double half_height = 0;
  double radius_squared = 0;
  for (const Triangle* t = first; t != last; ++t) {
    for (const Vec3 corner : {t->a, t->b, t->c}) {
      const Vec3 offset = (corner - centre) * bvh.scale;
      const double height = dot(offset, normal);
      half_height = std::max(half_height, std::abs(height));
      radius_squared = std::max(radius_squared, dot(offset, offset) - height * height);
    }
  }
  node.lower.set(child, bvh.scaled(box.lower));
  node.upper.set(child, bvh.scaled(box.upper));
  node.centre.set(child, bvh.scaled(centre));
  node.normal.set(child, {static_cast<float>(normal.x), static_cast<float>(normal.y),
                          static_cast<float>(normal.z)});
  node.radius[child] = static_cast<float>(std::sqrt(radius_squared));
  node.half_height[child] = static_cast<float>(half_height);
  node.area[child] = static_cast<float>(net);
}

}  // namespace

Bvh build_bvh(const std::vector<Triangle>& triangles) {
  const ProfileRegion region("octomg::bvh");
  Bvh bvh;
  for (const Triangle& t : triangles) {
    for (const Vec3 corner : {t.a, t.b, t.c}) bvh.box.include(corner);
  }
  if (const double diagonal = norm(bvh.box.upper - bvh.box.lower); diagonal > 0)
    bvh.scale = 1 / diagonal;
  const Index count = length(triangles);
  const auto all_triangles = uninitialized<Triangle>("triangles", count);
  const auto sorted = Kokkos::create_mirror_view(all_triangles);
  arrange(bvh, triangles, sorted.data());

  int total = 0;
  for (Index below = count; bvh.levels == 0 || below > 1; ++bvh.levels) {
    below = (below + width - 1) / width;
    bvh.first_node[bvh.levels] = std::exchange(total, total + static_cast<int>(below));
  }
  const auto all_nodes = uninitialized<BvhNode>("bvh_nodes", total);
  const auto nodes = Kokkos::create_mirror_view(all_nodes);
  Index size = 1;  // of a child, in triangles
  for (int level = 0; level < bvh.levels; ++level, size *= width) {
    const Index children = (count + width * size - 1) / (width * size) * width;
    Kokkos::parallel_for("octomg::bound_triangles", HostRange(0, children), [&](Index n) {
      BvhNode& node = nodes(bvh.first_node[level] + n / width);
      const auto child = static_cast<int>(n % width);
      if (n * size >= count) return node.set_absent(child);
      set_bounds(bvh, sorted.data() + n * size, sorted.data() + std::min((n + 1) * size, count),
                 node, child);
    });
  }
  detail::copy(all_triangles, sorted);
  detail::copy(all_nodes, nodes);
  bvh.triangles = all_triangles;
  bvh.nodes = all_nodes;
  return bvh;
}

}  // namespace octomg::detail
