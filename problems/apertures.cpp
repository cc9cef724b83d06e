#include "apertures.hpp"

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::paper {

Problem with_resampled_solids(const Grid& grid, Problem problem, const std::string& sampling,
                              double least_area, double floor_area) {
  if (sampling != "corners" && sampling != "centres")
    throw InputError("the sampling \"" + sampling + "\" is not known; expected corners or centres");
  if (problem.solids.empty()) return problem;
  const Function shape = problem.solids[0].level_set;
  const bool at_centres = sampling == "centres";
  const FaceField weights = at_centres ? grid.face_field({shape, shape, shape}) : grid.face_field();
  Problem alone;
  alone.solids = std::exchange(problem.solids, {});
  const detail::Discretization discrete(grid, alone);
  const kernels::Apertures open = discrete.cuts.view();
  Kokkos::parallel_for(
      "octomg::resample_faces", kernels::Range(0, grid.face_count()), KOKKOS_LAMBDA(Index face) {
        const double area = at_centres ? (weights(face) > 0 ? 1 : 0)
                                       : open.area(static_cast<int>(face / kernels::tile_faces),
                                                   static_cast<int>(face % kernels::tile_faces));
        weights(face) = kernels::greater(area < least_area ? 0 : area, floor_area);
      });
  problem.face_weights = weights;
  return problem;
}

}  // namespace octomg::paper
