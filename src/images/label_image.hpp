// A segmented image: each voxel has a whole number, its label. This header needs no Kokkos.
#pragma once

#include <array>
#include <cstdint>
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

  /// `name` begins each message. Throws LimitError, before allocating, if a solve could not fit.
  LabelImage(std::string name, const Shape& shape);

  /// Sets `count` voxels, `step` apart. Throws InputError if a value is not a whole number.
  void set(std::int64_t first, std::int64_t step, const double* values, std::int64_t count);

  const Shape& shape() const { return shape_; }
  const std::vector<Phase>& phases() const { return phases_; }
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
  bool looks_grey() const;

  std::string name_;
  Shape shape_;
  std::vector<Phase> phases_;
  std::vector<std::int64_t> labels_, counts_;
  std::unordered_map<double, Phase> by_value_;
};

}  // namespace octomg
