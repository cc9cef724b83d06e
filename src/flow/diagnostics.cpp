#include "octomg/flow/diagnostics.hpp"

#include <numeric>

#include "octomg/flow/detail/cell_velocity.hpp"
#include "octomg/flow/detail/staged_velocity.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg {
namespace {

struct Curl {
  double* out;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const detail::StagedVelocity& u,
                                  double h) const {
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, kernels::tile_cells), [&](int n) {
      const Int3 cell = kernels::cell_at(n);
      const auto centre = [&](int axis, Int3 at) {
        return (u.at(axis, at) + u.at(axis, at.moved(axis, 1))) / 2;
      };
      const auto slope = [&](int axis, int along) {
        return centre(axis, cell.moved(along, 1)) - centre(axis, cell.moved(along, -1));
      };
      out[Index{member.league_rank()} * kernels::tile_cells + n] =
          norm({slope(2, 1) - slope(1, 2), slope(0, 2) - slope(2, 0), slope(1, 0) - slope(0, 1)}) /
          (2 * h);
    });
  }
};

}  // namespace

CellField vorticity(const Grid& grid, const Array<const double>& velocity) {
  detail::require_size("the velocity", velocity.size(), grid.face_count(), "faces");
  auto out = detail::uninitialized<double>("vorticity", grid.cell_count());
  detail::for_staged_tiles("octomg::vorticity", grid, velocity, Curl{out.data()});
  return out;
}

double kinetic_energy(const Solver& solver, const Array<const double>& velocity) {
  detail::require_size("the velocity", velocity.size(), solver.grid().face_count(), "faces");
  const GridView grid = solver.grid().view();
  const kernels::Apertures open = solver.state().discrete().cuts.view();
  // By tile, so that the sum does not depend on the threads.
  const auto sums = detail::uninitialized<double>("energies", solver.grid().tile_count());
  Kokkos::parallel_for(
      "octomg::kinetic_energy", kernels::Range(0, detail::length(sums)), KOKKOS_LAMBDA(Index tile) {
        using namespace kernels;
        const double* const u = &velocity(tile * tile_faces);
        const auto term = [&](int face) {
          return open.area(static_cast<int>(tile), face) * u[face] * u[face];
        };
        double squares = 0;  // a face counts for both its cells, unless one is in the next tile
        for (int face = 0; face < tile_faces; ++face) squares += 2 * term(face);
        unrolled<6>([&](int side) {
          for (int n = 0; n < 64; ++n) squares -= term(face_of(side_cell(side, n), side));
        });
        const double h = grid.size_in(static_cast<int>(tile));
        sums(tile) = grid.owns(static_cast<int>(tile)) ? h * h * h * squares / 4 : 0;
      });
  const std::vector<double> all = detail::to_host(sums);
  return solver.grid().ranks().sum(std::accumulate(all.begin(), all.end(), 0.0));
}

Array<Vec3> cell_velocities(const Solver& solver, const Array<const double>& velocity) {
  const detail::CellVelocity centred(solver, velocity);
  auto out = detail::uninitialized<Vec3>("cell_velocities", solver.grid().cell_count());
  Kokkos::parallel_for(
      "octomg::cell_velocities", kernels::Range(0, detail::length(out)),
      KOKKOS_LAMBDA(Index index) { out(index) = centred(index); });
  return out;
}

CellField speed(const Solver& solver, const Array<const double>& velocity) {
  const detail::CellVelocity centred(solver, velocity);
  auto out = detail::uninitialized<double>("speed", solver.grid().cell_count());
  Kokkos::parallel_for(
      "octomg::speed", kernels::Range(0, detail::length(out)),
      KOKKOS_LAMBDA(Index index) { out(index) = norm(centred(index)); });
  return out;
}

}  // namespace octomg
