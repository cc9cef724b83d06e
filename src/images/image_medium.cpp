#include "octomg/images/image_medium.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/grid/detail/for_cells.hpp"

namespace octomg {
namespace {

/// Never 0: the value in a solid voxel is not used, but a side or a surface may ask for it.
struct VoxelBeta {
  ImageMedium medium;
  double otherwise;

  OCTOMG_INLINE double operator()(Vec3 point) const {
    const double beta = medium.nearest(point);
    return beta > 0 ? beta : otherwise;
  }
};

}  // namespace

ImageMedium::ImageMedium(const Domain& domain, const LabelImage& image, const LabelBetas& betas)
    : ImageMedium(domain, image, image.phases(), image.betas(betas)) {}

ImageMedium::ImageMedium(const Domain& domain, const LabelImage& image,
                         const std::vector<LabelImage::Phase>& phases,
                         const std::vector<double>& betas)
    : box_(domain, domain.cells),
      is_part_(image.is_part()),
      brick_counts_(domain.tiles()),
      bricks_(detail::to_device("bricks", image.bricks())),
      phases_(detail::to_device("phases", phases)),
      betas_(detail::to_device("phase_betas", betas)) {
  const auto [x, y, z] = image.shape();
  if (x != domain.cells.x || y != domain.cells.y || z != domain.cells.z)
    throw InputError(detail::text("the image has ", Triple<Index>{x, y, z},
                                  " voxels, but the domain has ", domain.cells, " cells"));
  detail::require_size("the image", phases.size(), detail::length(image.phases()), "base cells");
  std::vector<double> used;
  std::copy_if(betas.begin(), betas.end(), std::back_inserter(used),
               [](double beta) { return beta > 0; });
  if (used.empty()) return;
  least_ = *std::min_element(used.begin(), used.end());
  most_ = *std::max_element(used.begin(), used.end());
}

Function ImageMedium::beta() const {
  return least_ == most_ ? Function(most_) : Function(VoxelBeta{*this, least_});
}

Array<const CellKind> ImageMedium::cell_kinds(const Grid& grid) const {
  const auto kinds = detail::uninitialized<CellKind>("cell_kinds", grid.cell_count());
  const GridView view = grid.view();
  const ImageMedium medium = *this;
  detail::for_cells(
      "octomg::voxel_kinds", grid.tile_count(), KOKKOS_LAMBDA(kernels::CellAt cell, Index index) {
        const kernels::TileNode& node = view.topology[cell.tile];
        const auto along = [&](int axis) {
          return kernels::lesser(
              (8 * node.at[axis] + cell.at[axis]) >> (node.level - view.base_level),
              view.base_cells[axis] - 1);
        };
        const bool conducts = medium.at({along(0), along(1), along(2)}) > 0;
        kinds(index) = conducts ? CellKind::fluid : CellKind::solid;
      });
  return kinds;
}

}  // namespace octomg
