#include "problems.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_scal.hpp>

#include "octomg/core/detail/hash.hpp"
#include "octomg/core/detail/memory.hpp"

namespace octomg::paper {
namespace {

using kernels::Range;
constexpr double pi = 3.14159265358979323846;

OCTOMG_INLINE bool in_wall(double coordinate, double thickness) {
  return fabs(coordinate - 0.5) > 0.5 - thickness;
}

Problem walled_box(const Grid& grid) {
  Problem problem;
  problem.cell_kinds = wall_cells(grid, false);
  return problem;
}

/// Adds the flux of gradient(point, axis) through the faces between fluid and wall cells.
template <class Gradient>
void add_wall_flux(const Solver& solver, const Gradient& gradient, const CellField& out) {
  const GridView grid = solver.grid().view();
  const double thickness = solver.grid().domain().cell_size();
  const auto kinds = solver.cell_kinds();
  Kokkos::parallel_for(
      "octomg::paper_wall_flux", Range(0, detail::length(out)), KOKKOS_LAMBDA(Index cell) {
        if (kinds(cell) != CellKind::fluid) return;
        const double h = grid.cell_size(cell);
        const Vec3 centre = grid.cell_centre(cell);
        for (int side = 0; side < 6; ++side) {
          const int axis = side / 2;
          const double sign = kernels::sign_of(side);
          if (in_wall(centre[axis] + sign * h, thickness))
            out(cell) += sign * h * h * gradient(centre.moved(axis, sign * h / 2), axis);
        }
      });
}

void add_sinusoid_flux(const Solver& solver, const CellField& b) {
  add_wall_flux(
      solver,
      KOKKOS_LAMBDA(Vec3 p, int axis) {
        return -2.0 / 3 * cos(2 * pi * p[axis]) * sin(2 * pi * p[(axis + 1) % 3]) *
               sin(2 * pi * p[(axis + 2) % 3]);
      },
      b);
}

double error_against(const Solver& solver, const CellField& p, const Function& exact,
                     bool remove_mean) {
  const CellField error = solver.grid().cell_field(exact);
  KokkosBlas::axpy(-1.0, p, error);
  return rms(solver, error, remove_mean);
}

/// Σ V·(value − shift)^power over the fluid.
double moment(const Solver& solver, const CellField& values, double shift, int power) {
  const GridView grid = solver.grid().view();
  const auto kinds = solver.cell_kinds();
  double total = 0;
  Kokkos::parallel_reduce(
      "octomg::paper_moment", Range(0, detail::length(values)),
      KOKKOS_LAMBDA(Index cell, double& sum) {
        if (kinds(cell) != CellKind::fluid) return;
        const double h = grid.cell_size(cell);
        double term = h * h * h;
        for (int n = 0; n < power; ++n) term *= values(cell) - shift;
        sum += term;
      },
      total);
  return total;
}

}  // namespace

Shape shape_named(const std::string& name) {
  if (name == "uniform") return Shape::uniform;
  if (name == "sphere") return Shape::sphere;
  if (name == "star") return Shape::star;
  throw InputError("the grid \"" + name + "\" is not known; expected uniform, sphere or star");
}

Function level_set(Shape shape) {
  if (shape == Shape::sphere) return sphere({0.5, 0.5, 0.5}, 0.25);
  return KOKKOS_LAMBDA(Vec3 point) {
    // cos 6a is the Chebyshev polynomial T₆ of cos a, which needs only cos² a.
    const auto cos6 = [](double c2) { return ((32 * c2 - 48) * c2 + 18) * c2 - 1; };
    const Vec3 p = point - Vec3{0.5, 0.5, 0.5};
    const double ring = p.x * p.x + p.y * p.y;
    const double ball = ring + p.z * p.z;
    return sqrt(ball) - 0.237 -
           0.079 * cos6(ball > 0 ? p.z * p.z / ball : 1) * cos6(ring > 0 ? p.x * p.x / ring : 1);
  };
}

Grid make_grid(Shape shape, int level, double band) {
  const int cells = 8 << level;
  const Domain cube{{cells, cells, cells}};
  return shape == Shape::uniform ? Grid(cube)
                                 : Grid(cube, {Refinement::surface(level_set(shape), 2, band)});
}

Grid shared_grid(Shape shape, int level, const Ranks& ranks) {
  const int cells = 8 << level;
  std::vector<Refinement> rules;
  Problem shapes;
  if (shape != Shape::uniform) {
    rules.push_back(Refinement::surface(level_set(shape), 2, Tank::band));
    shapes.solids.emplace_back(level_set(shape));
  }
  const Grid whole({{cells, cells, cells}}, shared_out(rules, ranks), cells_that_fit(ranks));
  return distributed(whole, ranks, shapes);
}

Array<CellKind> wall_cells(const Grid& grid, bool open_top) {
  auto kinds = detail::filled("wall_cells", grid.cell_count(), CellKind::fluid);
  const GridView view = grid.view();
  const double thickness = grid.domain().cell_size();
  Kokkos::parallel_for(
      "octomg::paper_walls", Range(0, grid.tile_count()), KOKKOS_LAMBDA(Index tile) {
        const auto is_wall = [&](Vec3 p) {
          return in_wall(p.x, thickness) || in_wall(p.y, thickness) || in_wall(p.z, thickness);
        };
        const auto cell_at = [&](Int3 at) { return kernels::CellAt{static_cast<int>(tile), at}; };
        if (!is_wall(view.centre(cell_at({0, 0, 0}))) && !is_wall(view.centre(cell_at({7, 7, 7}))))
          return;
        for (int n = 0; n < kernels::tile_cells; ++n) {
          const kernels::CellAt cell = cell_at(kernels::cell_at(n));
          const Vec3 p = view.centre(cell);
          if (is_wall(p))
            kinds(cell.index()) =
                open_top && p.y > 1 - thickness ? CellKind::dirichlet : CellKind::solid;
        }
      });
  return kinds;
}

double rms(const Solver& solver, const CellField& error, bool remove_mean) {
  const double mean = remove_mean ? moment(solver, error, 0, 1) / moment(solver, error, 0, 0) : 0;
  return std::sqrt(moment(solver, error, mean, 2));
}

Function sines(double factor) {
  return KOKKOS_LAMBDA(Vec3 p) {
    return factor * sin(2 * pi * p.x) * sin(2 * pi * p.y) * sin(2 * pi * p.z);
  };
}

Sinusoid::Sinusoid(const Grid& grid, const Options& options)
    : solver(grid, walled_box(grid), options),
      b(solver.right_hand_side(sines(-4 * pi))),
      p(grid.cell_field()) {
  add_sinusoid_flux(solver, b);
}

double Sinusoid::error() const { return error_against(solver, p, sines(-1 / (3 * pi)), true); }

Problem Tank::problem(const Grid& grid, Shape obstacle) {
  Problem problem;
  problem.cell_kinds = wall_cells(grid, true);
  if (obstacle != Shape::uniform)
    problem.solids.emplace_back(level_set(obstacle)).seal = false;  // as in the paper
  return problem;
}

Tank::Tank(const Grid& grid, Shape obstacle, const Options& options)
    : Tank(grid, problem(grid, obstacle), options) {}

Tank::Tank(const Grid& grid, const Problem& posed, const Options& options)
    : solver(grid, posed, options), b(source(solver)), p(grid.cell_field()) {}

CellField Tank::source(const Solver& solver) {
  CellField inflow = solver.net_outflow(falling(solver.grid()));
  KokkosBlas::scal(inflow, -1.0, inflow);
  return inflow;
}

FaceField Tank::falling(const Grid& grid) { return grid.face_field({0, -1, 0}); }

double Tank::error() const {
  const double surface = 1 - solver.grid().domain().cell_size() / 2;
  return error_against(
      solver, p, KOKKOS_LAMBDA(Vec3 at) { return surface - at.y; }, false);
}

LaplacianErrors laplacian_errors(const Grid& grid, const Options& options) {
  const Solver solver(grid, walled_box(grid), options);
  const CellField integrated = solver.apply(
      grid.cell_field(KOKKOS_LAMBDA(Vec3 p) { return -dot(p, p) * exp(-p.x * p.y * p.z); }));
  add_wall_flux(
      solver,
      KOKKOS_LAMBDA(Vec3 p, int axis) {
        return (2 * p[axis] - dot(p, p) * p[(axis + 1) % 3] * p[(axis + 2) % 3]) *
               exp(-p.x * p.y * p.z);
      },
      integrated);
  const CellField printed = grid.cell_field();
  const CellField sound = grid.cell_field();
  const GridView view = grid.view();
  Kokkos::parallel_for(
      "octomg::paper_laplacian", Range(0, grid.cell_count()), KOKKOS_LAMBDA(Index cell) {
        const Vec3 p = view.cell_centre(cell);
        const double volume = pow(view.cell_size(cell), 3);
        const Vec3 pairs{p.x * p.y, p.y * p.z, p.z * p.x};
        const double decay = exp(-pairs.x * p.z);
        printed(cell) =
            integrated(cell) - volume * (2 - pairs.x - pairs.y - pairs.z) * dot(p, p) * decay;
        sound(cell) = integrated(cell) / volume -
                      (6 - 12 * pairs.x * p.z + dot(p, p) * dot(pairs, pairs)) * decay;
      });
  return {rms(solver, printed), rms(solver, sound)};
}

DirichletBox::DirichletBox(const Grid& grid, const Options& options)
    : solver(grid, problem(), options), b(source(solver)), p(grid.cell_field()) {}

CellField DirichletBox::source(const Solver& solver) {
  return solver.right_hand_side(sines(12 * pi * pi));
}

double DirichletBox::error() const { return error_against(solver, p, sines(1), false); }

Problem DirichletBox::problem() {
  Problem problem;
  problem.boundary.fill(Boundary::dirichlet(0));
  return problem;
}

CellField random_right_hand_side(const Solver& solver, unsigned seed) {
  CellField values = solver.grid().cell_field();
  Kokkos::parallel_for(
      "octomg::random_values", Range(0, detail::length(values)), KOKKOS_LAMBDA(Index cell) {
        values(cell) =
            static_cast<double>(detail::mix(detail::mix(seed) + cell) >> 11U) / 0x1p52 - 1;
      });
  solver.right_hand_side(values, values);
  return values;
}

}  // namespace octomg::paper
