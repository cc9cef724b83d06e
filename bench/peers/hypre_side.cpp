// hypre on the system that own_side.cpp exported. bench/compare_peers.py runs it under MPI:
//
//   octomg_peer_hypre {pfmg,boomeramg} SETTINGS DIRECTORY
//
// SETTINGS is a number from the tables below. Rank r writes its part of the solution to x.r, and
// rank 0 prints the set-up time, solve time and iterations. Building the matrix is not timed.
#include <HYPRE.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#include <HYPRE_struct_ls.h>
#include <mpi.h>

#include <array>
#include <cmath>
#include <iostream>
#include <numeric>

#include "exchange.hpp"

namespace {

using octomg::bench::array_length;
using octomg::bench::load_array;
using Path = std::filesystem::path;

constexpr double tolerance = 1e-6;

struct Job {
  Path folder;
  int rank = 0;
  int ranks = 1;
  std::int64_t rows = 0;

  std::int64_t share(std::int64_t total, int of_rank) const { return total * of_rank / ranks; }

  template <class Setup, class Solve, class Iterations>
  void time(const Setup& setup, const Solve& solve, const Iterations& iterations) const {
    const auto now = [] {
      MPI_Barrier(MPI_COMM_WORLD);
      return MPI_Wtime();
    };
    const double start = now();
    setup();
    const double ready = now();
    solve();
    const double end = now();
    if (rank == 0) std::cout << ready - start << ' ' << end - ready << ' ' << iterations() << '\n';
  }

  void save(const std::vector<double>& x) const {
    octomg::bench::save_array(folder / ("x." + std::to_string(rank)), x);
  }
};

struct PfmgSettings {
  int relax;  ///< 1: weighted Jacobi; 2: symmetric red-black
  int rap;    ///< 0: Galerkin; 1: seven-point coarse operators
  int skip;
  int sweeps;
};
constexpr std::array<PfmgSettings, 4> pfmg_settings = {
    {{2, 1, 1, 1}, {2, 1, 0, 1}, {1, 0, 1, 1}, {2, 1, 1, 2}}};

/// The unit cube with p = 0 on its sides, in slabs along z. The solution is saved x fastest.
void solve_with_pfmg(const Job& job, const PfmgSettings& settings) {
  const int n = static_cast<int>(std::lround(std::cbrt(static_cast<double>(job.rows))));
  std::array<int, 3> lower = {0, 0, static_cast<int>(job.share(n, job.rank))};
  std::array<int, 3> upper = {n - 1, n - 1, static_cast<int>(job.share(n, job.rank + 1)) - 1};
  HYPRE_StructGrid grid = nullptr;
  HYPRE_StructGridCreate(MPI_COMM_WORLD, 3, &grid);
  HYPRE_StructGridSetExtents(grid, lower.data(), upper.data());
  HYPRE_StructGridAssemble(grid);
  HYPRE_StructStencil stencil = nullptr;
  HYPRE_StructStencilCreate(3, 4, &stencil);
  std::array<std::array<int, 3>, 4> offsets = {{{0, 0, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}}};
  for (int entry = 0; entry < 4; ++entry)
    HYPRE_StructStencilSetElement(stencil, entry, offsets[entry].data());

  const std::int64_t first = std::int64_t{lower[2]} * n * n;
  const std::int64_t count = std::int64_t{upper[2] + 1} * n * n - first;
  std::vector<double> values(4 * count);
  for (std::int64_t cell = 0; cell < count; ++cell) {
    const std::array<std::int64_t, 3> at = {cell % n, cell / n % n, (first + cell) / n / n};
    for (int axis = 0; axis < 3; ++axis) {
      values[4 * cell] += (at[axis] == 0 || at[axis] == n - 1 ? 3.0 : 2.0) / n;
      values[4 * cell + 1 + axis] = at[axis] == 0 ? 0 : -1.0 / n;
    }
  }
  HYPRE_StructMatrix a = nullptr;
  std::array<int, 4> entries = {0, 1, 2, 3};
  HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &a);
  HYPRE_StructMatrixSetSymmetric(a, 1);
  HYPRE_StructMatrixInitialize(a);
  HYPRE_StructMatrixSetBoxValues(a, lower.data(), upper.data(), 4, entries.data(), values.data());
  HYPRE_StructMatrixAssemble(a);

  const auto vector_of = [&](std::vector<double>& contents) {
    HYPRE_StructVector vector = nullptr;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    HYPRE_StructVectorSetBoxValues(vector, lower.data(), upper.data(), contents.data());
    HYPRE_StructVectorAssemble(vector);
    return vector;
  };
  values.assign(count, 0);
  HYPRE_StructVector x = vector_of(values);
  const auto places = load_array<std::int64_t>(job.folder / "places", 0, job.rows);
  const auto given = load_array<double>(job.folder / "b", 0, job.rows);
  for (std::int64_t row = 0; row < job.rows; ++row) {
    if (places[row] >= first && places[row] < first + count)
      values[places[row] - first] = given[row];
  }
  HYPRE_StructVector b = vector_of(values);

  HYPRE_StructSolver pcg = nullptr;
  HYPRE_StructSolver pfmg = nullptr;
  HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &pfmg);
  HYPRE_StructPFMGSetMaxIter(pfmg, 1);
  HYPRE_StructPFMGSetTol(pfmg, 0);
  HYPRE_StructPFMGSetZeroGuess(pfmg);
  HYPRE_StructPFMGSetRelaxType(pfmg, settings.relax);
  HYPRE_StructPFMGSetRAPType(pfmg, settings.rap);
  HYPRE_StructPFMGSetSkipRelax(pfmg, settings.skip);
  HYPRE_StructPFMGSetNumPreRelax(pfmg, settings.sweeps);
  HYPRE_StructPFMGSetNumPostRelax(pfmg, settings.sweeps);
  HYPRE_StructPCGCreate(MPI_COMM_WORLD, &pcg);
  HYPRE_StructPCGSetTol(pcg, tolerance);
  HYPRE_StructPCGSetTwoNorm(pcg, 1);
  HYPRE_StructPCGSetMaxIter(pcg, 200);
  HYPRE_StructPCGSetPrecond(pcg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg);
  int iterations = 0;
  job.time([&] { HYPRE_StructPCGSetup(pcg, a, b, x); }, [&] { HYPRE_StructPCGSolve(pcg, a, b, x); },
           [&] { return HYPRE_StructPCGGetNumIterations(pcg, &iterations), iterations; });
  HYPRE_StructVectorGetBoxValues(x, lower.data(), upper.data(), values.data());
  job.save(values);
}

struct AmgSettings {
  int aggressive_levels;
  double strength;
  bool bicgstab;  ///< or GMRES(30)
};
constexpr std::array<AmgSettings, 4> amg_settings = {
    {{1, 0.25, false}, {1, 0.25, true}, {0, 0.25, false}, {1, 0.5, false}}};

HYPRE_ParCSRMatrix load_matrix(const Job& job, std::vector<int>& rows) {
  const auto starts =
      load_array<std::int64_t>(job.folder / "row_start", rows.front(), rows.back() + 2);
  auto columns = load_array<int>(job.folder / "columns", starts.front(), starts.back());
  auto values = load_array<double>(job.folder / "values", starts.front(), starts.back());
  std::vector<int> lengths(rows.size());
  for (std::size_t n = 0; n < rows.size(); ++n)
    lengths[n] = static_cast<int>(starts[n + 1] - starts[n]);
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows.front(), rows.back(), rows.front(), rows.back(),
                       &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixSetRowSizes(matrix, lengths.data());
  HYPRE_IJMatrixInitialize(matrix);
  HYPRE_IJMatrixSetValues(matrix, static_cast<int>(rows.size()), lengths.data(), rows.data(),
                          columns.data(), values.data());
  HYPRE_IJMatrixAssemble(matrix);
  void* object = nullptr;
  HYPRE_IJMatrixGetObject(matrix, &object);
  return static_cast<HYPRE_ParCSRMatrix>(object);
}

void solve_with_boomeramg(const Job& job, const AmgSettings& settings) {
  std::vector<int> rows(job.share(job.rows, job.rank + 1) - job.share(job.rows, job.rank));
  std::iota(rows.begin(), rows.end(), job.share(job.rows, job.rank));
  const int count = static_cast<int>(rows.size());
  HYPRE_ParCSRMatrix a = load_matrix(job, rows);
  HYPRE_IJVector last = nullptr;
  const auto vector_of = [&](const std::vector<double>& contents) {
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, rows.front(), rows.back(), &last);
    HYPRE_IJVectorSetObjectType(last, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(last);
    HYPRE_IJVectorSetValues(last, count, rows.data(), contents.data());
    HYPRE_IJVectorAssemble(last);
    void* object = nullptr;
    HYPRE_IJVectorGetObject(last, &object);
    return static_cast<HYPRE_ParVector>(object);
  };
  HYPRE_ParVector b =
      vector_of(load_array<double>(job.folder / "b", rows.front(), rows.back() + 1));
  std::vector<double> solution(count);
  HYPRE_ParVector x = vector_of(solution);

  HYPRE_Solver amg = nullptr;
  HYPRE_Solver krylov = nullptr;
  HYPRE_BoomerAMGCreate(&amg);  // by default HMIS, extended+i interpolation and l1 Gauss-Seidel
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0);
  HYPRE_BoomerAMGSetAggNumLevels(amg, settings.aggressive_levels);
  HYPRE_BoomerAMGSetStrongThreshold(amg, settings.strength);
  const bool bi = settings.bicgstab;
  (bi ? HYPRE_ParCSRBiCGSTABCreate : HYPRE_ParCSRGMRESCreate)(MPI_COMM_WORLD, &krylov);
  (bi ? HYPRE_ParCSRBiCGSTABSetTol : HYPRE_ParCSRGMRESSetTol)(krylov, tolerance);
  (bi ? HYPRE_ParCSRBiCGSTABSetMaxIter : HYPRE_ParCSRGMRESSetMaxIter)(krylov, 200);
  (bi ? HYPRE_ParCSRBiCGSTABSetPrecond : HYPRE_ParCSRGMRESSetPrecond)(krylov, HYPRE_BoomerAMGSolve,
                                                                      HYPRE_BoomerAMGSetup, amg);
  if (!bi) HYPRE_ParCSRGMRESSetKDim(krylov, 30);
  int iterations = 0;
  job.time([&] { (bi ? HYPRE_ParCSRBiCGSTABSetup : HYPRE_ParCSRGMRESSetup)(krylov, a, b, x); },
           [&] { (bi ? HYPRE_ParCSRBiCGSTABSolve : HYPRE_ParCSRGMRESSolve)(krylov, a, b, x); },
           [&] {
             return (bi ? HYPRE_ParCSRBiCGSTABGetNumIterations : HYPRE_ParCSRGMRESGetNumIterations)(
                        krylov, &iterations),
                    iterations;
           });
  HYPRE_IJVectorGetValues(last, count, rows.data(), solution.data());
  job.save(solution);
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  try {
    if (argc != 4)
      throw std::runtime_error("expected METHOD SETTINGS DIRECTORY; see bench/compare_peers.py");
    Job job{argv[3]};
    MPI_Comm_rank(MPI_COMM_WORLD, &job.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &job.ranks);
    job.rows = static_cast<std::int64_t>(array_length<double>(job.folder / "b"));
    HYPRE_Init();
    if (std::string(argv[1]) == "pfmg") {
      solve_with_pfmg(job, pfmg_settings.at(std::stoul(argv[2])));
    } else {
      solve_with_boomeramg(job, amg_settings.at(std::stoul(argv[2])));
    }
    HYPRE_Finalize();
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  MPI_Finalize();
}
