// A caller that deals boxes of 10³ cells to its ranks in turn. It solves for the heat in a wall
// with a uniform source and both faces at 0, which is a parabola.
#include <cstdio>
#include <octomg/octomg.hpp>
#include <octomg/ranks/mpi/mpi_ranks.hpp>

using namespace octomg;

void solve_on(const Ranks& ranks) {
  const Grid grid = distributed(Grid({{40, 20, 20}, {0, 0, 0}, {1, 0.5, 0.5}}), ranks);
  std::vector<Piece> own;
  for (int n = ranks.rank(); n < 16; n += ranks.size())
    own.push_back({Int3{n % 4, n / 4 % 2, n / 8} * 10, {10, 10, 10}});

  const double heating = 8;
  std::vector<double> values(1000 * own.size());
  PieceArrays<double> p;
  for (std::size_t n = 0; n < own.size(); ++n)
    p.push_back({&values[1000 * n], own[n].count, {1, 10, 100}});
  const PieceArrays<const double> source(own.size(), {&heating, {1, 1, 1}, {}});

  Problem problem;
  problem.boundary[x_min] = problem.boundary[x_max] = Boundary::dirichlet(0);
  ArraySolver solver(Pieces(grid, own), problem);
  const Result result = solver.solve_pieces(source, p);

  double error = 0;
  for (std::size_t n = 0; n < values.size(); ++n) {
    const double x = (own[n / 1000].first.x + static_cast<int>(n % 10) + 0.5) / 40;
    error = std::max(error, std::abs(values[n] - 4 * x * (1 - x)));
  }
  error = ranks.most(error);
  if (ranks.is_first()) std::printf("error %.6f after %d iterations\n", error, result.iterations);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  {
    const Ranks ranks = ranks_of(MPI_COMM_WORLD);
    const KokkosScope kokkos(argc, argv, ranks);
    solve_on(ranks);
  }
  return MPI_Finalize();
}
