// Set up once, solve many times.
#pragma once

#include <memory>

#include "octomg/discretization/problem.hpp"
#include "octomg/solver/matrix_rows.hpp"
#include "octomg/solver/options.hpp"
#include "octomg/solver/result.hpp"

namespace octomg {

namespace detail {
struct SolverState;
}

/// The flux of −β∇p out of the fluid.
struct Fluxes {
  std::array<double, 6> boundary{};  ///< by Side
  std::vector<double> solids;
  double air = 0;
  double cells = 0;  ///< into the Dirichlet cells of Problem::cell_kinds
};

struct ErrorNorms {
  double rms = 0;  ///< weighted by fluid volume
  double max = 0;
};

/// A problem discretized on a grid, with its multigrid hierarchy and workspace.
///
/// Right-hand sides are integrated over cells. Values outside the fluid are ignored on the way in
/// and zero on the way out. Where a region of fluid has no Dirichlet contact, its right-hand side
/// is made compatible and its solution has mean zero. One Solver serves one thread at a time.
///
/// On a grid that ranks share, every call is collective, and numbers are those of the whole grid.
class Solver {
 public:
  Solver(const Grid& grid, const Problem& problem, const Options& options = {});
  ~Solver();
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;

  /// New coefficients, shapes or boundary values. The grid and the workspace stay.
  void update(const Problem& problem);

  /// b = ∫ source over each cell, plus what the boundary values contribute. Inside a material that
  /// has a source, that one counts.
  CellField right_hand_side(const Function& source = 0) const;
  /// The same from the mean in each cell alone, into `b`, which may be `source` itself.
  void right_hand_side(const Array<const double>& source, const CellField& b) const;

  /// Solves A·p = b, allocating no view.
  Result solve(const Array<const double>& b, const CellField& p, Start start = Start::zero);

  /// Imposes the boundary velocities, solves α·p − ∇·(β∇p) = source − ∇·u, and sets u −= β∇p.
  Result project(const FaceField& velocity, const CellField& p, Start start = Start::zero,
                 const Function& source = 0);

  /// Imposes the boundary velocities, and returns each cell's net outflow, moving solids included.
  CellField net_outflow(const FaceField& velocity) const;

  /// A·p.
  CellField apply(const CellField& p) const;
  /// About A⁻¹·b, by one symmetric cycle: a preconditioner for a Krylov method of the caller's.
  /// With aggregation or T-junctions that method should be a flexible one.
  CellField precondition(const Array<const double>& b);
  /// Throws InputError with free sides or floating conductors, whose rows are dense.
  MatrixRows assemble() const;

  /// A field at any points, to second order; not a number outside the fluid.
  std::vector<double> sample(const Array<const double>& field,
                             const std::vector<Vec3>& points) const;
  Fluxes fluxes(const Array<const double>& p) const;
  /// p on each solid: that of a floating one, the mean of a Dirichlet value, or else not a number.
  std::vector<double> solid_values(const Array<const double>& p) const;
  /// What may make this solution less accurate than its grid suggests. See also geometry_warnings.
  std::vector<std::string> warnings(const Array<const double>& p) const;
  /// The force of the pressure p on each solid; zero for one that holds a value.
  std::vector<Vec3> forces(const Array<const double>& p) const;
  /// p − exact at the cell centres, with the mean of each singular region removed.
  ErrorNorms error(const Array<const double>& p, const Function& exact) const;

  const Grid& grid() const;
  Array<const CellKind> cell_kinds() const;
  /// The part of each cell that is neither in a solid nor in the air.
  CellField fluid_fractions() const;
  /// The same as `sample` would give of that field, without making it.
  std::vector<double> sample_fluid_fractions(const std::vector<Vec3>& points) const;
  double fluid_volume() const;
  Index unknowns() const;
  int regions() const;

  /// For the library's own use.
  const detail::SolverState& state() const { return *state_; }

 private:
  std::unique_ptr<detail::SolverState> state_;
};

}  // namespace octomg
