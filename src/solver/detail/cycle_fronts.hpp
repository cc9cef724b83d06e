// Finds the runs of a cycle's steps that a CPU does faster as a wavefront, and runs them.
#pragma once

#include <map>

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/solver/detail/step_list.hpp"
#include "octomg/solver/detail/wavefront.hpp"

namespace octomg::detail {

/// A level gains nothing if it stays in cache anyway, or if its parts are all surface.
struct FrontLimits {
  double least_bytes = 24e6;
  int least_tiles_in_a_part = 1024;
};

/// For some tiles of one level, with u and b in T. All tile lists here must be the host's.
template <class T, class Real>
bool gains_from_a_front(const Hierarchy<Real>& hierarchy, kernels::TileList list,
                        FrontLimits limits) {
  const auto has_weights = [&](int tile) {
    return hierarchy.stencils()[tile].has_record() && !hierarchy.stencils()[tile].is_shared;
  };
  const auto stored =
      static_cast<double>(std::count_if(list.tiles, list.tiles + list.count, has_weights));
  const double bytes = 2.0 * sizeof(T) * kernels::tile_cells * list.count +
                       stored * sizeof(Real) * kernels::tile_faces;
  return list.count >= kernels::concurrency() * limits.least_tiles_in_a_part &&
         bytes * hierarchy.grid().ranks().size_on_machine() >= limits.least_bytes;
}

/// With a part for each thread.
std::shared_ptr<const Wavefront> make_front(const Grid& grid, kernels::TileList level,
                                            const std::vector<kernels::TileList>& steps);

/// with_step(n, call) must call `call` with the kernel of step n.
template <class WithStep>
void run_parts([[maybe_unused]] const Wavefront& front,
               [[maybe_unused]] const WithStep& with_step) {
#if OCTOMG_HAS_SIMD
  Kokkos::parallel_for("octomg::wavefront", kernels::Range(0, length(front.parts())), [&](Index n) {
    for (const Wavefront::Run& run : front.parts()[n])
      with_step(run.step,
                [&](const auto& kernel) { kernels::run_in_simd_form(kernel, run.list()); });
  });
#endif
}

class CycleFronts {
 public:
  CycleFronts() = default;
  template <class Real>
  CycleFronts(const Hierarchy<Real>& hierarchy, const std::vector<LevelTiles>& levels,
              const std::vector<kernels::Step>& steps, FrontLimits limits);

  /// Null if that step begins none.
  const Wavefront* starting_at(Index step) const {
    const auto found = by_first_step_.find(step);
    return found == by_first_step_.end() ? nullptr : found->second.get();
  }

 private:
  std::map<Index, std::shared_ptr<const Wavefront>> by_first_step_;
};

}  // namespace octomg::detail
