#include "octomg/geometry/detail/sheets.hpp"

#include "octomg/core/detail/sample.hpp"
#include "octomg/geometry/detail/marching.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

constexpr int edge_steps = 8;

/// The edges of a batch of tiles, numbered (tile · 3 + axis) · 729 + low node.
struct Edges {
  GridView grid;
  TileList list;
  const double* phi;
  double zero;
  bool is_distance;

  OCTOMG_INLINE static int axis(Index edge) { return static_cast<int>(edge / tile_nodes % 3); }
  OCTOMG_INLINE static int node(Index edge) { return static_cast<int>(edge % tile_nodes); }
  OCTOMG_INLINE int tile(Index edge) const { return list.tiles[edge / tile_nodes / 3]; }
  OCTOMG_INLINE const double* low(Index edge) const {
    return phi + edge / tile_nodes / 3 * tile_nodes + node(edge);
  }
  OCTOMG_INLINE double high(Index edge) const { return low(edge)[node_stride(axis(edge))]; }

  /// A bound on how much φ changes over one cell near the edge.
  OCTOMG_INLINE double change(Index edge) const {
    if (is_distance) return grid.size_in(tile(edge));
    const Int3 at = node_at(node(edge));
    double steepest = 0;
    for (int side = 0; side < 6; ++side) {
      const int reach = at[axis_of(side)] + 2 * sign_of(side);
      if (reach < 0 || reach > 8) continue;
      const int step = sign_of(side) * node_stride(axis_of(side));
      steepest = greater(steepest, fabs(low(edge)[2 * step] - low(edge)[step]));
    }
    return 2 * steepest;
  }

  /// Both ends are in the fluid, yet near enough to the surface for it to pass between them.
  OCTOMG_INLINE bool is_suspect(Index edge) const {
    if (node_at(node(edge))[axis(edge)] == 8 || *low(edge) <= zero || high(edge) <= zero)
      return false;
    return *low(edge) + high(edge) <= 1.001 * change(edge);
  }

  /// The samples show the solid itself, or the V that the distance to a sheet of no thickness
  /// makes: a steady descent that would pass zero before the next sample.
  OCTOMG_INLINE bool is_blocked(Index edge, const double* samples) const {
    const auto at = [&](int n) {
      return n == 0 ? *low(edge) : (n == edge_steps ? high(edge) : samples[n]);
    };
    const auto plunges = [&](int from, int step) {
      // Continued to the next sample, the descent gives the mirror image of the value there.
      const double continued = 2 * at(from) - at(from - step);
      // A curved surface that merely touches the node is told apart by a parabola.
      const int behind = from - 2 * step;
      if (behind >= 0 && behind <= edge_steps && 3 * (at(from) - at(from - step)) + at(behind) >= 0)
        return false;
      return continued < 0 &&
             fabs(at(from + step) + continued) < 0.1 * (at(from - step) - at(from));
    };
    for (int n = 1; n < edge_steps; ++n) {
      if (at(n) <= zero || plunges(n, 1) || plunges(n, -1)) return true;
    }
    return false;
  }
};

/// Whether a cell's fluid corners fall apart when blocked edges are taken away.
OCTOMG_INLINE bool is_split(const double* phi, const bool* blocked, double zero, Int3 cell) {
  int fluid = 0;
  for (int corner = 0; corner < 8; ++corner) {
    if (phi[node_index(cell + bits_of(corner))] > zero) fluid |= 1 << corner;
  }
  bool any_blocked = false;
  unrolled<24>([&](int n) {
    any_blocked = any_blocked || blocked[n % 3 * tile_nodes + node_index(cell + bits_of(n / 3))];
  });
  if (fluid == 255 && !any_blocked) return false;
  int reached = fluid & -fluid;
  for (int before = 0; before != reached;) {
    before = reached;
    for (int n = 0; n < 24; ++n) {
      const int corner = n / 3;
      const int other = corner ^ (1 << (n % 3));
      const int edge = n % 3 * tile_nodes + node_index(cell + bits_of(corner & other));
      if (((reached >> corner) & 1) != 0 && !blocked[edge]) reached |= fluid & (1 << other);
    }
  }
  return reached != fluid;
}

/// The level set at the low ends of the equal parts of each edge.
Array<double> sample_edges(const Edges& edges, const Function& level_set, double h,
                           const Array<Index>& chosen) {
  constexpr int steps = edge_steps;
  auto samples = uninitialized<double>("edge_samples", length(chosen) * steps);
  sample(
      level_set, length(samples),
      KOKKOS_LAMBDA(Index n) {
        const Index edge = chosen(n / steps);
        const Vec3 node = to_vec3(node_at(Edges::node(edge)));
        return edges.grid.position(
            edges.tile(edge),
            node.moved(Edges::axis(edge), static_cast<double>(n % steps) / steps));
      },
      KOKKOS_LAMBDA(Index n, double value) {
        samples(n) = value;
        return true;
      },
      Allowed::finite, h);
  return samples;
}

void close_in_batch(const Edges& edges, const Function& level_set, double h,
                    const Array<CellKind>& kinds) {
  const Index count = Index{edges.list.count} * 3 * tile_nodes;
  const Array<Index> suspects = select(
      "suspect_edges", count, KOKKOS_LAMBDA(Index edge) { return edges.is_suspect(edge); });
  const Array<double> samples = sample_edges(edges, level_set, h, suspects);
  const auto blocked = filled<bool>("blocked_edges", count);
  Kokkos::parallel_for(
      "octomg::block_edges", Range(0, length(suspects)), KOKKOS_LAMBDA(Index n) {
        blocked(suspects(n)) = edges.is_blocked(suspects(n), &samples(n * edge_steps));
      });
  Kokkos::parallel_for(
      "octomg::close_sheets", Range(0, Index{edges.list.count} * tile_cells),
      KOKKOS_LAMBDA(Index n) {
        const CellAt cell = cell_from_index(n);
        const Index first = Index{cell.tile} * tile_nodes;
        if (is_split(edges.phi + first, &blocked(3 * first), edges.zero, cell.at)) {
          kinds(CellAt{edges.list.tiles[cell.tile], cell.at}.index()) = CellKind::solid;
        }
      });
}

}  // namespace

void close_sheets(const Grid& grid, const Surface& surface, const Array<CellKind>& kinds) {
  const Tree& tree = grid.tree();
  const int room = batch_tiles(grid.tile_count());
  const auto phi = uninitialized<double>("level_set", Index{room} * tile_nodes);
  for (int level = tree.base_level; level <= tree.finest_level; ++level) {
    std::vector<int> near;
    for (const int tile : tree.leaves_on(level)) {
      if (surface.relation(tile) == Relation::near) near.push_back(tile);
    }
    for_batches(near, room, [&](const std::vector<int>& batch) {
      const TileSet tiles(batch);
      surface.sample_nodes(tiles, level, surface.level_set().is_distance() ? 1.01 : 4, phi);
      close_in_batch({grid.view(), tiles.list(), phi.data(), surface.zero(),
                      surface.level_set().is_distance()},
                     surface.level_set(), grid.view().sizes[level], kinds);
    });
  }
}

}  // namespace octomg::detail
