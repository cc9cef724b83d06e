// How a problem is solved.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

namespace octomg {

enum class Preconditioner : std::uint8_t {
  galerkin,   ///< multigrid with algebraically consistent coarsening
  geometric,  ///< the GMG baseline: each level's weights come from its own geometry
  none,
};

enum class Cycle : std::uint8_t {
  automatic,  ///< tuned to the problem; see docs/method.md
  v,          ///< the paper's Algorithm 4 with μ = 1
  w,          ///< the same with μ = 2
};

enum class Krylov : std::uint8_t {
  fcg,   ///< flexible CG, which tolerates the asymmetry of T-junctions
  pcg,   ///< the paper's Algorithm 1
  none,  ///< multigrid alone
};

enum class Precision : std::uint8_t {
  mixed,  ///< the solution and the true residual in double, all else in single
  single,
  double_,
};

enum class Correction : std::uint8_t {
  fas,       ///< the paper's Algorithm 4
  standard,  ///< its Algorithm 2, which counts the flux through a T-junction twice
};

enum class Junction : std::uint8_t {
  conservative,
  direct,  ///< the first-order baseline of Losasso et al. 2004; it offers no projection
};

enum class KernelForm : std::uint8_t {
  automatic,  ///< SIMD rows on a CPU, the device form on a GPU
  device,     ///< teams with scratch memory, on any backend
};

enum class Stop : std::uint8_t {
  flux,      ///< the tolerance holds whatever the offset in p, and the fluxes have settled
  residual,  ///< the tolerance alone, as in the paper
};

struct Options {
  Preconditioner preconditioner = Preconditioner::galerkin;
  Cycle cycle = Cycle::automatic;
  Krylov krylov = Krylov::fcg;
  Precision precision = Precision::mixed;
  double tolerance = 1e-6;  ///< on ‖b − A·p‖₂ / ‖b‖₂
  int max_iterations = 100;
  std::optional<double> omega;  ///< the smoother's relaxation factor; by default as `cycle` says

  /// Called after each iteration with its number and relative residual.
  std::function<void(int, double)> on_iteration;

  // The rest is for research.
  int sweeps = 2;                        ///< red-black sweeps after, and before in V and W
  int coarsest_sweeps = 10;              ///< half of them in each colour order
  std::optional<int> cut_sweeps;         ///< more sweeps on the cut tiles of coarse levels
  std::optional<int> tangled_sweeps;     ///< more sweeps where coarsening spans a thin solid
  std::optional<double> overcorrection;  ///< the paper's β; by default 2, or 1 without Krylov
  Correction correction = Correction::fas;
  Junction junction = Junction::conservative;
  bool uniform_tiles = true;  ///< false: every tile stores coefficients of its own
  KernelForm form = KernelForm::automatic;
  int team_size = 0;  ///< of the device form; 0 chooses
  int vector_length = 1;
  /// Gives a coarse cell one unknown for each side of a thin solid. By default Cycle::automatic
  /// does, unless such cells are very many. Only the Galerkin preconditioner can.
  std::optional<bool> split_cells;
  /// Coarse levels that follow the coefficients. By default Cycle::automatic turns to them where
  /// the medium calls for it, unless `split_cells` is set.
  std::optional<bool> aggregation;
  Stop stop = Stop::flux;  ///< single precision and flows always stop by the residual

  /// Throws InputError if a value is out of range.
  void validate() const;
};

}  // namespace octomg
