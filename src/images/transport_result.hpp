// The terms of a transport problem on an image, and its results. This header needs no Kokkos.
#pragma once

#include "octomg/images/label_image.hpp"
#include "octomg/ranks/ranks.hpp"
#include "octomg/solver/options.hpp"
#include "octomg/solver/result.hpp"

namespace octomg {

enum class Sides : std::uint8_t {
  closed,    ///< fixed values on the two ends of the axis, and no flux through the other sides
  periodic,  ///< the image is one cell of an endless medium with a mean gradient
  wrapped,   ///< fixed values on the two ends, and the other sides periodic
};

struct TransportOptions {
  std::vector<int> axes;  ///< by default all that are longer than one voxel
  Sides sides = Sides::closed;
  Options solver;
  /// Those that solve it together. Each may have the whole image, or what `for_transport` chooses.
  Ranks ranks{};
};

struct AxisTransport {
  int axis = 0;
  double effective_beta = 0;
  double tortuosity = 0;  ///< the mean β over the effective one; infinite if nothing connects
  /// By label that conducts: the share of its voxels in clusters that connect along the axis.
  std::map<std::int64_t, double> percolating;
  Result result;
};

struct Transport {
  double volume_fraction = 0;                ///< of all that conducts
  std::map<std::int64_t, double> fractions;  ///< of each label
  std::vector<AxisTransport> axes;
  /// With periodic sides: the mean flux along axes[i] for a unit fall along axes[j].
  std::vector<std::vector<double>> tensor;
  double setup_seconds = 0, solve_seconds = 0;
  std::vector<std::string> warnings;
  double load_imbalance = 1;  ///< see Grid
};

}  // namespace octomg
