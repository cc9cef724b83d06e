#include "octomg/geometry/detail/bvh.hpp"

#include <algorithm>
#include <utility>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/region.hpp"

namespace octomg::detail {
namespace {

constexpr int leaf_triangles = 4;

/// A dipole stands for its triangles beyond this many times their radius.
constexpr double opening_ratio = 2;

class BvhBuilder {
 public:
  explicit BvhBuilder(const std::vector<Triangle>& triangles) : source_(triangles) {
    items_.reserve(triangles.size());
    for (const Triangle& t : triangles) {
      items_.push_back({(t.a + t.b + t.c) / 3, static_cast<int>(items_.size())});
    }
    sorted_.reserve(triangles.size());
    nodes_.reserve(triangles.size());  // enough, since a leaf has at least two
    dipoles_.reserve(triangles.size());
    arrange();
    add(0, static_cast<int>(items_.size()));
  }

  Bvh finish() const {
    return {to_device("bvh_nodes", nodes_), to_device("bvh_dipoles", dipoles_),
            to_device("triangles", sorted_)};
  }

 private:
  struct Item {
    Vec3 centre;
    int triangle;
  };

  /// What a parent needs of a subtree.
  struct Moments {
    Box box;
    Vec3 weighted_centre, area_vector;
    double area = 0;

    void include(const Moments& other) {
      box.include(other.box.lower);
      box.include(other.box.upper);
      weighted_centre = weighted_centre + other.weighted_centre;
      area_vector = area_vector + other.area_vector;
      area += other.area;
    }
  };

  static int middle_of(int first, int last) { return first + (last - first) / 2; }

  /// Puts the items in the order of the leaves, with the nodes of each depth in parallel.
  void arrange() {
    std::vector<std::pair<int, int>> nodes{{0, static_cast<int>(items_.size())}};
    while (!nodes.empty()) {
      Kokkos::parallel_for("octomg::partition_triangles", kernels::HostRange(0, length(nodes)),
                           [&](Index n) { partition(nodes[n].first, nodes[n].second); });
      for (const auto& [first, last] : std::exchange(nodes, {})) {
        const int middle = middle_of(first, last);
        if (middle - first > leaf_triangles) nodes.emplace_back(first, middle);
        if (last - middle > leaf_triangles) nodes.emplace_back(middle, last);
      }
    }
  }

  Moments add(int first, int last) {
    const std::size_t index = nodes_.size();
    nodes_.emplace_back();
    dipoles_.emplace_back();
    const bool is_leaf = last - first <= leaf_triangles;
    Moments total;
    if (is_leaf) {
      for (int n = first; n < last; ++n) total.include(take(items_[n]));
    } else {
      const int middle = middle_of(first, last);
      total.include(add(first, middle));
      total.include(add(middle, last));
    }
    nodes_[index] = {total.box, static_cast<int>(nodes_.size()), first, is_leaf ? last - first : 0};
    const Vec3 middle = (total.box.lower + total.box.upper) / 2;
    const Vec3 centre = total.area > 0 ? total.weighted_centre / total.area : middle;
    const Vec3 shift = centre - middle;
    const Vec3 farthest =
        total.box.upper - middle + Vec3{std::abs(shift.x), std::abs(shift.y), std::abs(shift.z)};
    dipoles_[index] = {centre, total.area_vector,
                       opening_ratio * opening_ratio * dot(farthest, farthest)};
    return total;
  }

  Moments take(const Item& item) {
    const Triangle& t = sorted_.emplace_back(source_[item.triangle]);
    Moments moments;
    for (const Vec3 corner : {t.a, t.b, t.c}) moments.box.include(corner);
    moments.area_vector = cross(t.b - t.a, t.c - t.a) / 2;
    moments.area = norm(moments.area_vector);
    moments.weighted_centre = item.centre * moments.area;
    return moments;
  }

  /// Splits at the median along the axis of widest spread.
  void partition(int first, int last) {
    Box centres;
    for (int n = first; n < last; n += 1 + (last - first) / 256) centres.include(items_[n].centre);
    const Vec3 spread = centres.upper - centres.lower;
    auto axis = spread.x >= spread.y ? &Vec3::x : &Vec3::y;
    if (spread.z > spread.*axis) axis = &Vec3::z;
    const int middle = middle_of(first, last);
    std::nth_element(
        items_.begin() + first, items_.begin() + middle, items_.begin() + last,
        [axis](const Item& a, const Item& b) { return a.centre.*axis < b.centre.*axis; });
  }

  const std::vector<Triangle>& source_;
  std::vector<Item> items_;
  std::vector<Triangle> sorted_;
  std::vector<BvhNode> nodes_;
  std::vector<Dipole> dipoles_;
};

}  // namespace

Bvh build_bvh(const std::vector<Triangle>& triangles) {
  const ProfileRegion region("octomg::bvh");
  return BvhBuilder(triangles).finish();
}

}  // namespace octomg::detail
