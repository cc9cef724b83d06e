// What the tests share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "octomg/grid/detail/reject.hpp"
#include "octomg/octomg.hpp"

namespace octomg::test {

using detail::host_view;
using detail::to_device;
using detail::to_host;
using testing::HasSubstr;

constexpr double pi = 3.14159265358979323846;
constexpr Vec3 middle{0.5, 0.5, 0.5};

/// A Function from host code, so that a test can use any lambda on any backend.
Function on_host(const std::function<double(Vec3)>& f);

inline Domain cube(int cells) { return {{cells, cells, cells}}; }

/// One level finer in a box off the centre: it has T-junctions on faces, edges and corners.
Grid cornered_grid(const Domain& domain);

Options in_double(double tolerance = 1e-10);

/// A box with outward normals.
TriangleMesh box_mesh(Vec3 lower, Vec3 upper);

double largest(const std::vector<double>& values);
double largest_difference(const std::vector<double>& a, const std::vector<double>& b);

/// The message of the InputError that `action` throws, or "nothing was thrown".
std::string error_of(const std::function<void()>& action);

struct Solved {
  Solver solver;
  CellField p;
  Result result;

  Solved(const Grid& grid, const Problem& problem, const Function& source = 0,
         const Options& options = {})
      : solver(grid, problem, options),
        p(grid.cell_field()),
        result(solver.solve(solver.right_hand_side(source), p)) {}

  ErrorNorms error(const Function& exact) const { return solver.error(p, exact); }
  double at(Vec3 point) const { return solver.sample(p, {point})[0]; }
};

/// A random tree on a random box, with solids that cross its T-junctions. Odd seeds add Dirichlet
/// shapes, a Robin side and variable coefficients; even seeds are all Neumann.
struct RandomCase {
  explicit RandomCase(unsigned seed);

  /// A solid about one base cell thick, at a random place and angle.
  void add_plate();

  CellField random_cells();
  FaceField random_faces();

  std::mt19937 random;
  Problem problem;
  Grid grid;
};

}  // namespace octomg::test
