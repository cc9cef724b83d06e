// A segmented image: each voxel has a whole number, its label. This header needs no Kokkos.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

namespace octomg {

/// β by label. A label that is not listed, or has 0, passes no flux.
using LabelBetas = std::map<std::int64_t, double>;

/// Axes 0, 1 and 2 are x, y and z, and the last runs fastest. Labels are numbered as they first
/// appear, and such a number is a *phase*.
class LabelImage {
 public:
  using Shape = std::array<std::int64_t, 3>;
  using Phase = std::uint16_t;
  static constexpr int max_labels = 65535;

  /// Says which *bricks* of 8³ voxels to keep, the last axis fastest. An empty answer keeps none.
  using Chooser = std::function<std::vector<bool>(const Shape&)>;

  /// `name` begins each message. Throws LimitError, before allocating, if a solve could not fit.
  /// With a chooser it is one rank's part, which is still given every voxel, and counts them all.
  LabelImage(std::string name, const Shape& shape, const Chooser& choose = {});

  /// Sets `count` voxels, `step` apart. Throws InputError if a value is not a whole number.
  void set(std::int64_t first, std::int64_t step, const double* values, std::int64_t count);

  const Shape& shape() const { return shape_; }
  std::int64_t voxels() const { return shape_[0] * shape_[1] * shape_[2]; }
  /// Of a part: brick by brick, after one that stands for all that are not kept.
  const std::vector<Phase>& phases() const { return phases_; }
  bool is_part() const { return is_part_; }
  /// Of a part: where each brick is among those, or 0. Empty if none is kept.
  const std::vector<int>& bricks() const { return bricks_; }
  std::int64_t brick_of(std::int64_t x, std::int64_t y, std::int64_t z) const {
    return (x / 8 * ((shape_[1] + 7) / 8) + y / 8) * ((shape_[2] + 7) / 8) + z / 8;
  }
  /// Where a voxel is in `phases`, or −1.
  std::int64_t place(std::int64_t x, std::int64_t y, std::int64_t z) const {
    if (!is_part_) return (x * shape_[1] + y) * shape_[2] + z;
    const std::int64_t slot = bricks_.empty() ? 0 : bricks_[brick_of(x, y, z)];
    return slot == 0 ? -1 : 512 * slot + 64 * (x % 8) + 8 * (y % 8) + z % 8;
  }

  // By phase.
  const std::vector<std::int64_t>& labels() const { return labels_; }
  const std::vector<std::int64_t>& counts() const { return counts_; }
  /// Throws InputError, with a list of what is there, if a label is absent or the image is of grey
  /// values.
  std::vector<double> betas(const LabelBetas& given) const;

  /// Such as "0 (45%), 85 (55%)".
  std::string contents() const;

 private:
  Phase phase_of(double value);
  void keep(std::int64_t first, std::int64_t step, std::int64_t count, Phase phase);
  bool looks_grey() const;

  std::string name_;
  Shape shape_;
  bool is_part_;
  std::vector<int> bricks_;
  std::vector<Phase> phases_;
  Phase last_phase_ = 0;
  std::int64_t changes_ = 0;  ///< from one voxel to the next, as they were set
  std::vector<std::int64_t> labels_, counts_;
  std::unordered_map<double, Phase> by_value_;
};

}  // namespace octomg
