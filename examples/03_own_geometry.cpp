// A fluid code's own cell kinds and velocity, projected. With a directory as its argument it also
// exports the system as MatrixMarket files.
#include <cstdio>
#include <fstream>
#include <octomg/octomg.hpp>

int main(int argc, char** argv) {
  using namespace octomg;
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const Grid grid(Domain{{16, 16, 16}}, {Refinement::region(sphere({0.2, 0.2, 0.2}, 0.1), 1)});
  const GridView view = grid.view();

  // Water with a pillar in it, and air above.
  const Array<CellKind> kinds("kinds", grid.cell_count());
  Kokkos::parallel_for(
      "classify", grid.cell_count(), KOKKOS_LAMBDA(Index cell) {
        const Vec3 p = view.cell_centre(cell);
        const bool in_pillar = fabs(p.x - 0.75) < 0.125 && fabs(p.z - 0.75) < 0.125;
        kinds(cell) =
            in_pillar ? CellKind::solid : (p.y > 0.75 ? CellKind::dirichlet : CellKind::fluid);
      });
  const FaceField velocity = grid.face_field();
  Kokkos::parallel_for(
      "fall", grid.face_count(),
      KOKKOS_LAMBDA(Index face) { velocity(face) = GridView::face_axis(face) == 1 ? -1 : 0; });

  Problem problem;
  problem.cell_kinds = kinds;
  Solver solver(grid, problem);
  if (argc > 1) {
    const MatrixRows a = solver.assemble();
    std::ofstream matrix(std::string(argv[1]) + "/matrix.mtx");
    std::ofstream outflow(std::string(argv[1]) + "/outflow.mtx");  // A·p = −outflow
    write_matrix_market(matrix, a);
    write_matrix_market(outflow, a.gather(solver.net_outflow(velocity)));
  }

  const CellField p = grid.cell_field();
  const Result result = solver.project(velocity, p);
  const double at_bottom = solver.sample(p, {{0.5, 0, 0.1}})[0];
  std::printf("divergence %.1e of what it was; p = %.5f at the bottom\n", result.divergence,
              at_bottom);
  return result.divergence < 2e-6 && std::abs(at_bottom - (0.75 + 1.0 / 32)) < 1e-5 ? 0 : 1;
}
