// An image as the coefficients of a problem.
#pragma once

#include "octomg/arrays/detail/cell_lookup.hpp"
#include "octomg/discretization/problem.hpp"
#include "octomg/images/label_image.hpp"

namespace octomg {

/// Its voxels are the base cells of a domain.
class ImageMedium {
 public:
  ImageMedium(const Domain& domain, const LabelImage& image, const LabelBetas& betas);
  /// With other phases for the image's voxels, and β by phase.
  ImageMedium(const Domain& domain, const LabelImage& image,
              const std::vector<LabelImage::Phase>& phases, const std::vector<double>& betas);

  /// For Problem::beta and Problem::cell_kinds.
  Function beta() const;
  Array<const CellKind> cell_kinds(const Grid& grid) const;

  /// β in a voxel, or 0 if it is solid.
  OCTOMG_INLINE double at(Int3 voxel) const { return betas_(phases_(place(voxel))); }
  OCTOMG_INLINE double nearest(Vec3 point) const { return at(box_.cell_at(point)); }

  double contrast() const { return most_ / least_; }

 private:
  /// As LabelImage::place, but 0 for a voxel that is not kept.
  OCTOMG_INLINE Index place(Int3 voxel) const {
    if (!is_part_) return box_.index(voxel);
    const Index brick =
        (Index{voxel.x >> 3} * brick_counts_.y + (voxel.y >> 3)) * brick_counts_.z + (voxel.z >> 3);
    const Index slot = bricks_.size() == 0 ? 0 : bricks_(brick);
    return 512 * slot + (64 * (voxel.x & 7) + 8 * (voxel.y & 7) + (voxel.z & 7));
  }

  detail::CellBox box_;
  bool is_part_;
  Int3 brick_counts_;
  Array<const int> bricks_;
  Array<const LabelImage::Phase> phases_;
  Array<const double> betas_;
  double least_ = 1, most_ = 1;  ///< of those above 0
};

}  // namespace octomg
