// The paper's grids and test problems, posed as it poses them. Tests and benchmarks share them.
#pragma once

#include <string>

#include "octomg/octomg.hpp"

namespace octomg::paper {

enum class Shape { uniform, sphere, star };

Shape shape_named(const std::string& name);
Function level_set(Shape shape);

/// The unit cube with 8·2^level cells a side, and two more levels along the shape's surface.
Grid make_grid(Shape shape, int level, double band = 0);

/// Collective: this rank's part of the grid of a Tank, or of a uniform one.
Grid shared_grid(Shape shape, int level, const Ranks& ranks);

/// The outermost layer of base-level cells is solid, but for the top one if that is open to air.
Array<CellKind> wall_cells(const Grid& grid, bool open_top);

/// The paper's norm: V·e² summed over the fluid and divided by the whole cube's volume.
double rms(const Solver& solver, const CellField& error, bool remove_mean = false);

/// −∇²f = −4π·sin 2πx·sin 2πy·sin 2πz, with the exact gradient on the walls.
struct Sinusoid {
  Sinusoid(const Grid& grid, const Options& options);

  double error() const;
  Result solve() { return solver.solve(b, p); }

  Solver solver;
  CellField b, p;
};

/// A tank open at the top, with an obstacle and a uniform downward velocity to project.
struct Tank {
  static constexpr double band = 0.01;

  Tank(const Grid& grid, Shape obstacle, const Options& options);

  Tank(const Grid& grid, const Problem& posed, const Options& options);

  static Problem problem(const Grid& grid, Shape obstacle);
  static FaceField falling(const Grid& grid);
  static CellField source(const Solver& solver);
  double error() const;  ///< against the hydrostatic pressure
  Result solve() { return solver.solve(b, p); }

  Solver solver;
  CellField b, p;
};

struct LaplacianErrors {
  double printed;  ///< against the paper's formula for ∇²f, integrated over cells
  double sound;    ///< against the right formula, per unit volume
};

/// Applies the operator to f = r²·exp(−xyz).
LaplacianErrors laplacian_errors(const Grid& grid, const Options& options);

/// The sinusoid with every side of the domain held at zero, as other solvers are benchmarked.
struct DirichletBox {
  DirichletBox(const Grid& grid, const Options& options);

  static Problem problem();
  static CellField source(const Solver& solver);
  double error() const;
  Result solve() { return solver.solve(b, p); }

  Solver solver;
  CellField b, p;
};

/// Uniform in [−1, 1] and the same on every backend, times each cell's open volume.
CellField random_right_hand_side(const Solver& solver, unsigned seed = 1);

/// sin 2πx·sin 2πy·sin 2πz, times a factor.
Function sines(double factor);

}  // namespace octomg::paper
