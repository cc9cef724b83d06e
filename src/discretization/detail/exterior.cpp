#include "octomg/discretization/detail/exterior.hpp"

#include <algorithm>

#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg::detail {
namespace {

constexpr std::size_t most_sources = 600;

int parity_of(const Boundary& boundary, int side) {
  if (boundary.is_free) return 0;
  if (boundary.a.constant() == 0.0) return 1;
  if (boundary.b.constant() == 0.0) return -1;
  throw InputError(text("boundary.", side_names[side],
                        " is robin and another side is free; next to free sides, "
                        "expected neumann, dirichlet or periodic ones, which go on as planes"));
}

/// The points on the surface of a lattice in a box, about `spacing` apart.
std::vector<Vec3> shell(Vec3 middle, Vec3 half, double spacing) {
  const auto steps = [&](int axis) {
    return static_cast<int>(std::lround(2 * half[axis] / spacing));
  };
  const Int3 last{steps(0), steps(1), steps(2)};
  std::vector<Vec3> points;
  for (int n = 0; n < (last.x + 1) * (last.y + 1) * (last.z + 1); ++n) {
    const Int3 at{n % (last.x + 1), n / (last.x + 1) % (last.y + 1),
                  n / (last.x + 1) / (last.y + 1)};
    const auto is_outer = [&](int axis) {
      return half[axis] > 0 && (at[axis] == 0 || at[axis] == last[axis]);
    };
    const auto along = [&](int axis) {
      return last[axis] == 0 ? 0 : half[axis] * (2.0 * at[axis] / last[axis] - 1);
    };
    if (is_outer(0) || is_outer(1) || is_outer(2))
      points.push_back(middle + Vec3{along(0), along(1), along(2)});
  }
  return points;
}

}  // namespace

Exterior::Exterior(const Domain& domain, const Problem& problem)
    : domain_(domain), middle_(domain.centre()), half_((domain.upper - domain.lower) / 2) {
  std::vector<Vec3> on_free_sides;
  for (int side = 0; side < 6; ++side) {
    const int axis = side / 2;
    parities_[side] = domain.periodic[axis] ? 1 : parity_of(problem.boundary[side], side);
    if (parities_[side] == 0)
      on_free_sides.push_back(middle_.moved(axis, kernels::sign_of(side) * 0.999999 * half_[axis]));
  }
  double least = Function::unlimited;
  double volume = 1;
  std::array<bool, 3> is_open{};
  for (int axis = 0; axis < 3; ++axis) {
    const int low = parities_[2 * axis];
    const int high = parities_[2 * axis + 1];
    is_open[axis] = low * high == 0;
    if (!is_open[axis]) continue;
    ++shape.dimensions;
    shape.parity = shape.parity.with(axis, low + high);
    shape.mirror = shape.mirror.with(axis, (low != 0 ? domain.lower : domain.upper)[axis]);
    if (low + high != 0) {
      middle_ = middle_.with(axis, shape.mirror[axis]);
      half_ = half_.with(axis, 2 * half_[axis]);
    }
    least = std::min(least, half_[axis]);
    volume *= 2 * half_[axis];
  }
  shape.is_open = {is_open[0], is_open[1], is_open[2]};
  shape.far = 1000 * norm(half_);
  // Finer grids can pay for more sources, and need them to keep their order of accuracy.
  const double size = std::pow(volume, 1.0 / shape.dimensions);
  const double cells = size / domain.cell_size();
  depth_ = std::min(
      least,
      size * (shape.dimensions < 3 ? 0.1 : (cells < 80 ? 0.22 : (cells < 160 ? 0.19 : 0.15))));
  screening_ = unchecked_values(problem.alpha, on_free_sides)[0] /
               unchecked_values(problem.beta, on_free_sides)[0];
  if (!(screening_ > 0)) screening_ = 0;
}

std::vector<Exterior::Wave> Exterior::waves_along(int axis) const {
  if (shape.is_open[axis]) return {{0, 0}};
  const int low = parities_[2 * axis];
  const int high = parities_[2 * axis + 1];
  const bool wraps = domain_.periodic[axis];
  std::vector<Wave> waves;
  for (int n = 0; n < std::min(domain_.cells[axis], shape.dimensions == 1 ? 17 : 7); ++n) {
    const int turns = (n + 1) / 2;
    const double halves = wraps ? 2 * turns : n + (low != high ? 0.5 : (low < 0 ? 1 : 0));
    const double number = M_PI * halves / (2 * half_[axis]);
    waves.push_back(
        {number, number * domain_.lower[axis] + (low < 0 || (wraps && n % 2 == 1) ? M_PI / 2 : 0)});
  }
  return waves;
}

std::vector<Vec3> Exterior::sources() const {
  const auto inset = [&](double depth) {
    const auto along = [&](int axis) {
      return shape.is_open[axis] ? std::max(half_[axis] - depth, 0.0) : 0;
    };
    return Vec3{along(0), along(1), along(2)};
  };
  // Along one open axis a wave has the same shape wherever it starts, so it starts at the side.
  if (shape.dimensions == 1) return shell(middle_, inset(1e-3 * depth_), norm(inset(0)) * 2);
  for (double spacing = 0.8 * depth_;; spacing *= 1.1) {
    std::vector<Vec3> points{middle_};
    for (const double depths : {1.7, 1.0}) {
      for (const Vec3 point : shell(middle_, inset(depths * depth_), spacing * std::sqrt(depths))) {
        const auto is_own = [&](int axis) {  // and no image
          return shape.parity[axis] == 0 ||
                 std::abs(point[axis] - domain_.centre()[axis]) <= 0.500001 * half_[axis];
        };
        if (is_own(0) && is_own(1) && is_own(2)) points.push_back(point);
      }
    }
    if (points.size() <= most_sources / (shape.dimensions == 2 ? 4 : 1)) return points;
  }
}

std::vector<ExteriorSolution> Exterior::solutions() const {
  std::vector<ExteriorSolution> all;
  const std::vector<Vec3> points = sources();
  for (const Wave z : waves_along(2)) {
    for (const Wave y : waves_along(1)) {
      for (const Wave x : waves_along(0)) {
        const Vec3 numbers{x.number, y.number, z.number};
        for (const Vec3 point : points)
          all.push_back({point,
                         numbers,
                         {x.phase, y.phase, z.phase},
                         std::sqrt(dot(numbers, numbers) + screening_)});
      }
    }
  }
  return all;
}

int Exterior::order(int axis) const {
  if (!shape.is_open[axis]) {
    const double halves = waves_along(axis).back().number * 2 * half_[axis] / M_PI;
    return halves == 0 ? 1 : static_cast<int>(2 * halves) + 6;
  }
  return std::clamp(static_cast<int>(4.6 * (domain_.upper - domain_.lower)[axis] / depth_) + 1, 8,
                    160);
}

double Exterior::rate_of_decay(int side, const std::vector<Vec3>& points,
                               const Ranks& ranks) const {
  const Vec3 slowest{waves_along(0)[0].number, waves_along(1)[0].number, waves_along(2)[0].number};
  const double decay = std::sqrt(dot(slowest, slowest) + screening_);
  double sum = 0;
  for (const Vec3 point : points) {
    const auto along = [&](int axis) { return shape.is_open[axis] ? (point - middle_)[axis] : 0; };
    const double r = norm({along(0), along(1), along(2)});
    const ExteriorSolution::Value field = ExteriorSolution{}.field(shape, r);
    sum += (decay - field.slope / field.p) * std::abs(along(side / 2)) / r;
  }
  sum = ranks.sum(sum);
  return sum / ranks.sum(static_cast<double>(points.size()));
}

}  // namespace octomg::detail
