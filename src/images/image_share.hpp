// Which voxels of an image each rank needs.
#pragma once

#include "octomg/grid/grid.hpp"
#include "octomg/images/label_image.hpp"

namespace octomg {

/// For LabelImage: the bricks under the tiles of a rank's part of a grid, whose base cells are the
/// voxels.
std::vector<bool> bricks_under(const Grid& part);

/// Collective: this rank's part of the grid on which `transport` solves an image of this shape.
Grid transport_grid(const LabelImage::Shape& shape, const Ranks& ranks,
                    std::array<bool, 3> periodic = {true, true, true});

/// For LabelImage: keeps what `transport` needs on this rank. Making the image is then collective.
LabelImage::Chooser for_transport(const Ranks& ranks);

}  // namespace octomg
