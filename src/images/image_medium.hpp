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
  /// From the phase of each voxel, and β by phase.
  ImageMedium(const Domain& domain, const std::vector<LabelImage::Phase>& phases,
              const std::vector<double>& betas);

  /// For Problem::beta and Problem::cell_kinds.
  Function beta() const;
  Array<const CellKind> cell_kinds(const Grid& grid) const;

  /// β in a voxel, or 0 if it is solid.
  OCTOMG_INLINE double at(Int3 voxel) const { return betas_(phases_(box_.index(voxel))); }
  OCTOMG_INLINE double nearest(Vec3 point) const { return betas_(phases_(box_.index_at(point))); }

  double contrast() const { return most_ / least_; }

 private:
  detail::CellBox box_;
  Array<const LabelImage::Phase> phases_;
  Array<const double> betas_;
  double least_ = 1, most_ = 1;  ///< of those above 0
};

}  // namespace octomg
