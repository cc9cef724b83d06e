#include "octomg/core/detail/means.hpp"

#include <algorithm>

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {
namespace {

/// Two Gauss points along each axis integrate a part this smooth to about 1e-5.
constexpr float smooth_enough = 0.25F;

struct Part {
  Box box;
  std::size_t whole;  ///< the box that it is a part of
  double share;
  int axes = all_axes;  ///< along which to halve it, or to place two points
  double doubt = 0;
};

int extended_axes(const Box& box) {
  return int{box.half().x > 0} | int{box.half().y > 0} << 1 | int{box.half().z > 0} << 2;
}

/// Calls f(offset from the centre, share) for the 2ⁿ points at ± spread along the part's axes.
template <class F>
void for_corners(const Part& part, double spread, const F& f) {
  const int count = 1 << ((part.axes & 1) + (part.axes >> 1 & 1) + (part.axes >> 2));
  const Vec3 half = part.box.half() * spread;
  for (int corner = 0; corner < 8; ++corner) {
    if ((corner & ~part.axes) != 0) continue;
    const auto along = [&](int axis) {
      return (part.axes >> axis & 1) * (2 * (corner >> axis & 1) - 1) * half[axis];
    };
    f(Vec3{along(0), along(1), along(2)}, part.share / count);
  }
}

class Integration {
 public:
  Integration(const Function& f, const std::vector<Box>& boxes, Mean kind, std::size_t budget)
      : f_(f),
        kind_(kind),
        means_{std::vector<double>(boxes.size()), std::vector<double>(boxes.size())},
        budget_(budget) {
    for (std::size_t n = 0; n < boxes.size(); ++n) {
      parts_.push_back({boxes[n], n, 1});
      sizes_.push_back(norm(boxes[n].half()));
    }
  }

  Means run() {
    for (int round = 0; !parts_.empty(); ++round) {
      const std::vector<Part> rough = settle_smooth_parts(round);
      const double least = round < 30 ? least_doubt_to_halve(rough) : Function::unlimited;
      for (Part part : rough) {
        if (part.doubt * weight_of(part) > least) {
          halve(part);
          continue;
        }
        if (part.doubt < no_bound / 1e20) means_.doubts[part.whole] += part.doubt;
        take_points(part);
      }
      budget_ -= std::min(budget_, parts_.size());
      add_points();
    }
    if (kind_ == Mean::harmonic) {
      for (double& value : means_.values) value = 1 / value;
    }
    return means_;
  }

 private:
  double integrand(double value) const {
    if (kind_ == Mean::arithmetic) return value;
    return value > 0 ? 1 / value : std::numeric_limits<double>::quiet_NaN();
  }

  /// An integral over a large cell counts for more.
  double weight_of(const Part& part) const {
    return kind_ == Mean::harmonic ? 1 : std::pow(sizes_[part.whole] / sizes_[0], 3);
  }

  /// Returns the rough ones.
  std::vector<Part> settle_smooth_parts(int round) {
    std::vector<Box> boxes;
    boxes.reserve(parts_.size());
    for (const Part& part : parts_) boxes.push_back(part.box);
    const Enclosure unknown{0, 1, round < 2 ? jump_roughness : 0, all_axes, all_axes};
    const std::vector<Enclosure> bounds =
        f_.enclosure() ? enclose(f_, boxes) : std::vector(boxes.size(), unknown);
    std::vector<Part> rough;
    auto bound = bounds.begin();
    for (Part part : std::exchange(parts_, {})) {
      const Enclosure& b = *bound++;
      part.axes = extended_axes(part.box) & b.rough_axes;
      if (b.least == b.most) {
        means_.values[part.whole] += part.share * integrand(b.least);
      } else if (b.roughness < smooth_enough || part.axes == 0) {
        part.axes = extended_axes(part.box) & b.axes;
        take_points(part);
      } else {
        // Along a link it is the relative error that matters.
        const double range =
            kind_ == Mean::arithmetic ? b.most - b.least : (b.least > 0 ? b.most / b.least - 1 : 1);
        part.doubt = part.share * range;
        rough.push_back(part);
      }
    }
    return rough;
  }

  /// Half of what is left may be spent. Equal parts are treated alike, so a symmetry is kept.
  double least_doubt_to_halve(const std::vector<Part>& rough) const {
    std::vector<double> doubts;
    std::size_t cost = 0;
    for (const Part& part : rough) {
      doubts.push_back(part.doubt * weight_of(part));
      for_corners(part, 0, [&](Vec3 /*offset*/, double /*share*/) { ++cost; });
    }
    const double negligible = kind_ == Mean::harmonic ? 1e-6 : 0;
    if (2 * cost <= budget_) return negligible;
    const auto limit = doubts.begin() + static_cast<Index>(doubts.size() * budget_ / (2 * cost));
    std::nth_element(doubts.begin(), limit, doubts.end(), std::greater<>());
    return std::max(negligible, *limit * 1.001);
  }

  void halve(const Part& part) {
    const Vec3 half = part.box.half();
    const auto along = [&](int axis) { return half[axis] / (1 + (part.axes >> axis & 1)); };
    for_corners(part, 0.5, [&](Vec3 offset, double share) {
      parts_.push_back({Box::around(part.box.centre() + offset, {along(0), along(1), along(2)}),
                        part.whole, share});
    });
  }

  void take_points(const Part& part) {
    for_corners(part, 1 / std::sqrt(3.0), [&](Vec3 offset, double share) {
      points_.push_back(part.box.centre() + offset);
      shares_.emplace_back(part.whole, share);
    });
    if (points_.size() > 1 << 18) add_points();
  }

  void add_points() {
    const std::vector<double> values = unchecked_values(f_, std::exchange(points_, {}));
    for (std::size_t n = 0; n < values.size(); ++n)
      means_.values[shares_[n].first] += shares_[n].second * integrand(values[n]);
    shares_.clear();
  }

  const Function& f_;
  Mean kind_;
  Means means_;
  std::size_t budget_;
  std::vector<double> sizes_;
  std::vector<Part> parts_;
  std::vector<Vec3> points_;
  std::vector<std::pair<std::size_t, double>> shares_;
};

}  // namespace

Means means_over(const Function& f, const std::vector<Box>& boxes, Mean kind) {
  const std::size_t budget =
      std::max<std::size_t>(kind == Mean::harmonic ? 1 << 21 : 1 << 18, 12 * boxes.size());
  // Links are many and alike, so runs of them can share the budget evenly, in far less memory.
  const std::size_t runs = kind == Mean::harmonic ? 1 + budget / (1 << 17) : 1;
  if (boxes.size() < 1 << 14 || runs == 1) return Integration(f, boxes, kind, budget).run();
  Means all;
  for (std::size_t run = 0; run < runs; ++run) {
    const std::vector<Box> some(boxes.data() + run * boxes.size() / runs,
                                boxes.data() + (run + 1) * boxes.size() / runs);
    const Means means = Integration(f, some, kind, budget / runs).run();
    all.values.insert(all.values.end(), means.values.begin(), means.values.end());
    all.doubts.insert(all.doubts.end(), means.doubts.begin(), means.doubts.end());
  }
  return all;
}

}  // namespace octomg::detail
