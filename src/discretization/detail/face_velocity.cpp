#include "octomg/discretization/detail/face_velocity.hpp"

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {

using namespace kernels;

SideVelocities::SideVelocities(const Discretization& discrete) {
  std::vector<std::vector<int>> lists(6);
  for (int side = 0; side < 6; ++side) {
    if (discrete.problem.boundary[side].velocity) lists[side] = tiles_on_side(discrete.grid, side);
  }
  const std::vector<TileSet> sets = TileSet::several(lists);
  for (int side = 0; side < 6; ++side) {
    sides_[side].tiles = sets[side];
    if (sets[side].size() > 0) sample_side(discrete, side);
  }
}

void SideVelocities::sample_side(const Discretization& discrete, int side) {
  const Function speed = with_role((*discrete.problem.boundary[side].velocity)[axis_of(side)],
                                   text("boundary.", side_names[side], ".velocity"));

  sides_[side].constant = speed.constant().value_or(0);
  if (speed.constant() && std::isfinite(*speed.constant())) return;
  const TileList list = sides_[side].tiles.list();
  const GridView grid = discrete.grid.view();
  const auto values = uninitialized<double>("side_velocity", Index{list.count} * 64);
  sample(
      speed, length(values),
      KOKKOS_LAMBDA(Index n) {
        return grid.pulled_in(grid.face_centre(
            grid.on_side(list.tiles[n / 64], side, static_cast<int>(n % 64)).face(side)));
      },
      KOKKOS_LAMBDA(Index n, double value) {
        values(n) = value;
        return true;
      });
  sides_[side].values = values;
}

void SideVelocities::impose(const GridView& grid, const FaceField& velocity) const {
  for (int side = 0; side < 6; ++side) {
    const TileList list = sides_[side].tiles.list();
    const double* const values = data_or_null(sides_[side].values);
    const double constant = sides_[side].constant;
    Kokkos::parallel_for(
        "octomg::impose_side_velocity", Range(0, Index{list.count} * 64), KOKKOS_LAMBDA(Index n) {
          const CellAt cell = grid.on_side(list.tiles[n / 64], side, static_cast<int>(n % 64));
          velocity(cell.face(side)) = values != nullptr ? values[n] : constant;
        });
  }
}

double largest_scaled(const Grid& grid, const FaceField& velocity, Scaling scaling) {
  const GridView view = grid.view();
  double largest = 0;
  Kokkos::parallel_reduce(
      "octomg::largest_velocity", Range(0, grid.face_count() / 64),
      KOKKOS_LAMBDA(Index run, double& most) {
        double peaks[8] = {};    // side by side, so that a CPU does them at once
        double poisons[8] = {};  // stay zero unless a value is not finite
        for (Index first = 64 * run; first < 64 * (run + 1); first += 8) {
          for (int n = 0; n < 8; ++n) {
            peaks[n] = greater(peaks[n], fabs(velocity(first + n)));
            poisons[n] += 0 * velocity(first + n);
          }
        }
        double peak = 0;
        double poison = 0;
        for (int n = 0; n < 8; ++n) {
          peak = greater(peak, peaks[n]);
          poison += poisons[n];
        }
        const double h = view.size_in(static_cast<int>(64 * run / tile_faces));
        most = greater(most, poison != 0 ? Function::unlimited
                                         : (scaling == Scaling::flux ? peak * h * h : peak / h));
      },
      Kokkos::Max<double>(largest));
  return grid.ranks().most(largest);
}

void reconcile_faces(const GridView& grid, const Apertures& open, const FaceField& velocity) {
  const Topology topology = grid.topology;
  Kokkos::parallel_for(
      "octomg::reconcile_faces", UnevenTeams(topology.leaf_count, Kokkos::AUTO),
      KOKKOS_LAMBDA(const Member& member) {
        const int tile = member.league_rank();
        unrolled<6>([&](int side) {
          const int next = topology[tile].neighbour[side];
          const bool finer = topology.is_inner(next);
          if (next != no_tile && !finer && !grid.holds({next, {}})) return;
          if (!finer && (next == no_tile || is_high(side) == 0 || topology[tile].is_junction(side)))
            return;
          Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 64), [&](int n) {
            const CellAt cell{tile, side_cell(side, n)};
            if (!finer) {
              velocity(cell.face(side)) =
                  velocity(CellAt{next, side_cell(side ^ 1, n)}.face(side ^ 1));
              return;
            }
            const double area = open.area(cell, side);
            double flux = 0;
            topology.for_leaves_across(cell, side, [&](CellAt other, double share) {
              flux += share * (area > 0 ? open.area(other, side ^ 1) / area : 1) *
                      velocity(other.face(side ^ 1));
            });
            velocity(cell.face(side)) = flux;
          });
        });
      });
}

void subtract_link_gradients(const Discretization& discrete, const CellField& p,
                             const FaceField& velocity) {
  if (discrete.couplings) discrete.couplings->pull(p.data());
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const Link* const all = discrete.links.links.data();
  const double* const pulls = data_or_null(discrete.links.pulls);
  discrete.links.for_each(
      "octomg::link_gradients", KOKKOS_LAMBDA(const Link& link) {
        if (link.side == no_face) return;
        const CellAt cell = cell_from_index(link.cell);
        const double h = grid.size_in(cell.tile);
        double& u = velocity(cell.face(link.side));
        u += sign_of(link.side) * link.flux(p(link.cell), pulls, &link - all) /
             (open.area(cell, link.side) * h * h);
        // The other copy of a shared face lies among Dirichlet cells, which nothing else updates.
        const CellAt other = grid.beside(cell, link.side);
        if (grid.is_peer(cell, other)) velocity(other.face(link.side ^ 1)) = u;
      });
  if (discrete.grid.share().is_whole()) return;
  // The same for the links of other ranks.
  discrete.grid.share().refresh(velocity.data(), tile_faces);
  const CellKind* const kinds = discrete.kinds.data();
  Kokkos::parallel_for(
      "octomg::take_link_gradients", Range(0, length(p)), KOKKOS_LAMBDA(Index index) {
        const CellAt cell = cell_from_index(index);
        if (kinds[index] != CellKind::dirichlet || !grid.owns(cell.tile)) return;
        for (int side = 0; side < 6; ++side) {
          const CellAt other = grid.beside(cell, side);
          if (grid.is_peer(cell, other) && !grid.owns(other.tile) &&
              kinds[other.index()] == CellKind::fluid)
            velocity(cell.face(side)) = velocity(other.face(side ^ 1));
        }
      });
  discrete.grid.share().refresh(velocity.data(), tile_faces);
}

void add_faceless_outflows(const Discretization& discrete, const CellField& p,
                           const CellField& outflow) {
  if (!discrete.links.has_faceless) return;
  const Link* const all = discrete.links.links.data();
  const double* const pulls = data_or_null(discrete.links.pulls);
  discrete.links.for_each(
      "octomg::faceless_outflows", KOKKOS_LAMBDA(const Link& link) {
        if (link.side == no_face) outflow(link.cell) += link.flux(p(link.cell), pulls, &link - all);
      });
}

double require_finite_velocity(const Discretization& discrete, const FaceField& velocity) {
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const auto kinds = discrete.kinds;
  const double largest = largest_scaled(discrete.grid, velocity, Scaling::flux);
  if (std::isfinite(largest))
    return largest * std::sqrt(static_cast<double>(discrete.grid.whole().cell_count()));
  Index bad = 0;
  Kokkos::parallel_reduce(
      "octomg::check_velocity", Range(0, length(velocity)),
      KOKKOS_LAMBDA(Index face, Index & least) {
        if (is_finite(velocity(face))) return;
        const CellSide owner = owner_of_face(static_cast<int>(face % tile_faces));
        const CellAt cell{static_cast<int>(face / tile_faces), owner.cell};
        bool in_fluid = kinds(cell.index()) == CellKind::fluid;
        grid.topology.for_leaves_across(cell, owner.side, [&](CellAt other, double /*share*/) {
          in_fluid = in_fluid || kinds(other.index()) == CellKind::fluid;
        });
        if (in_fluid && grid.owns(cell.tile) && open.area(cell, owner.side) > 0) {
          least = lesser(least, face);
        } else {
          velocity(face) = 0;
        }
      },
      Kokkos::Min<Index>(bad));
  if (bad < length(velocity))
    reject_face(discrete.grid, "velocity", velocity, bad, Allowed::finite);
  return require_finite_velocity(discrete, velocity);
}

}  // namespace octomg::detail
