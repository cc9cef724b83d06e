#include "octomg/flow/detail/pyramid.hpp"

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

struct AverageFaces {
  PyramidView pyramid;
  double* inner;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    double* const out = inner + Index{tile - pyramid.topology.leaf_count} * tile_faces;
    for (int octant = 0; octant < 8; ++octant) {
      // Any values do for a remote child.
      const double* const fine = pyramid.faces(greater(pyramid.topology.child(tile, octant), 0));
      unrolled<3>([&](int axis) {
        // The plane between two children comes from the upper.
        const Int3 count = Int3{4, 4, 4}.moved(axis, bit_of(octant, axis));
        team.for_each(count.y * count.z, [&](int line) {
          for (Int3 block{0, line % count.y, line / count.y}; block.x < count.x; ++block.x) {
            const auto face = [&](int a, int b) {
              return fine[outer_face(axis, a << (axis + 1) % 3 | b << (axis + 2) % 3, block)];
            };
            out[face_below(axis, bits_of(octant) * 4 + block)] =
                ((face(0, 0) + face(1, 1)) + (face(0, 1) + face(1, 0))) / 4;
          }
        });
      });
    }
  }
};

}  // namespace

Pyramid::Pyramid(const Grid& grid, const Array<const double>& leaves)
    : grid_(grid), leaves_(leaves) {
  const Tree& tree = grid.tree();
  if (grid.levels() == 0) return;
  inner_ =
      uninitialized<double>("inner_faces", Index{tree.tile_count() - tree.leaf_count} * tile_faces);
  for (int level = tree.finest_level - 1; level >= tree.base_level; --level) {
    for_setup_tiles("octomg::average_faces", TileSet(tree.inner_on(level)).list(),
                    AverageFaces{view(), inner_.data()});
  }
}

FaceField transfer_faces(const Grid& from, const Array<const double>& field, const Grid& to) {
  const Pyramid pyramid(from, field);
  const PyramidView old = pyramid.view();
  const Topology topology = to.view().topology;
  auto moved = uninitialized<double>("face_field", to.face_count());
  Kokkos::parallel_for(
      "octomg::transfer_faces", Teams(to.tile_count(), Kokkos::AUTO),
      KOKKOS_LAMBDA(const Member& member) {
        const TileNode& node = topology[member.league_rank()];
        const int source = old.find(node.level, node.at);
        const double* const same =
            old.topology[source].level == node.level ? old.faces(source) : nullptr;
        double* const out = &moved(Index{member.league_rank()} * tile_faces);
        Kokkos::parallel_for(Kokkos::TeamThreadRange(member, tile_faces), [&](int n) {
          out[n] = same != nullptr
                       ? same[n]
                       : old.value(source, node.level, node.at, face_at(n).axis, face_at(n).above);
        });
      });
  return moved;
}

CellField transfer_cells(const Grid& from, const Array<const double>& field, const Grid& to) {
  const GridView old = from.view();
  const GridView grid = to.view();
  auto moved = uninitialized<double>("cell_field", to.cell_count());
  Kokkos::parallel_for(
      "octomg::transfer_cells", Teams(to.tile_count(), Kokkos::AUTO),
      KOKKOS_LAMBDA(const Member& member) {
        const Index first = Index{member.league_rank()} * tile_cells;
        const Index source = old.cell_containing(grid.cell_centre(first));
        const bool same = old.cell_size(source) == grid.cell_size(first);
        Kokkos::parallel_for(Kokkos::TeamThreadRange(member, tile_cells), [&](int n) {
          moved(first + n) =
              field(same ? source + n : old.cell_containing(grid.cell_centre(first + n)));
        });
      });
  return moved;
}

}  // namespace octomg::detail
