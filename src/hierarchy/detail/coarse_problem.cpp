#include "octomg/hierarchy/detail/coarse_problem.hpp"

#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

std::optional<Grid> coarser_grid(const Grid& fine) {
  Domain domain = fine.domain();
  if (fine.levels() == 0) {
    if (domain.cells.x % 16 + domain.cells.y % 16 + domain.cells.z % 16 != 0) return std::nullopt;
    domain.cells = domain.cells / 2;
    return Grid(domain);
  }
  Refinement same = Refinement::towards(domain, fine.tiles());
  --same.levels;
  return Grid(domain, {same});
}

/// The fine leaf at one corner of a coarse cell; the cell itself where it was not merged.
OCTOMG_INLINE CellAt fine_cell(const GridView& coarse, const GridView& fine, CellAt cell,
                               int phase) {
  const Vec3 offset = to_vec3(bits_of(phase)) / 2 + Vec3{0.25, 0.25, 0.25};
  return fine.locate(coarse.position(cell.tile, to_vec3(cell.at) + offset));
}

Array<CellKind> merge_kinds(const Grid& grid, const GridView& fine,
                            const Array<const CellKind>& kinds) {
  auto merged = uninitialized<CellKind>("cell_kinds", kinds.size() > 0 ? grid.cell_count() : 0);
  const GridView coarse = grid.view();
  Kokkos::parallel_for(
      "octomg::merge_kinds", Range(0, length(merged)), KOKKOS_LAMBDA(Index cell) {
        merged(cell) = CellKind::solid;
        for (int phase = 0; phase < 8; ++phase) {
          const CellKind kind =
              kinds(fine_cell(coarse, fine, cell_from_index(cell), phase).index());
          if (kind != CellKind::solid && merged(cell) != CellKind::dirichlet) merged(cell) = kind;
        }
      });
  return merged;
}

FaceField merge_weights(const Grid& grid, const GridView& fine,
                        const Array<const double>& weights) {
  auto merged = filled<double>("face_weights", weights.size() > 0 ? grid.face_count() : 0);
  const GridView coarse = grid.view();
  Kokkos::parallel_for(
      "octomg::merge_weights", Range(0, length(merged)), KOKKOS_LAMBDA(Index face) {
        const auto [at, side] = owner_of_face(static_cast<int>(face % tile_faces));
        for (int phase = 0; phase < 8; ++phase) {
          if (bit_of(phase, axis_of(side)) != is_high(side)) continue;
          merged(face) +=
              weights(fine_cell(coarse, fine, {static_cast<int>(face / tile_faces), at}, phase)
                          .face(side)) /
              4;
        }
      });
  return merged;
}

}  // namespace

std::optional<Discretization> without_finest_level(const Discretization& fine) {
  const std::optional<Grid> grid = coarser_grid(fine.grid);
  if (!grid) return std::nullopt;
  Problem problem = fine.problem;
  problem.cell_kinds = merge_kinds(*grid, fine.grid.view(), problem.cell_kinds);
  problem.face_weights = merge_weights(*grid, fine.grid.view(), problem.face_weights);
  return Discretization(*grid, problem);
}

}  // namespace octomg::detail
