// The ghost-fluid treatment of free surfaces and Dirichlet solids: a value at distance θh from a
// cell's centre adds β·area/(θh) to its d.
#include <numeric>

#include "octomg/core/detail/sample.hpp"
#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Moves the interface by a thousandth of a cell at most, and keeps the conductance bounded.
constexpr double least_theta = 1e-3;
constexpr int root_steps = 4;

/// From a fluid cell's centre along an axis, to the depth of the centre of the cell across.
struct Ray {
  Index cell;
  Vec3 start, step;
  double beta_area;
  int side;
  bool to_callers_cell;
};

struct RayFinder {
  GridView grid;
  Apertures open;
  TileList list;
  const CellKind* kinds;
  const CellKind* callers_kinds;
  const double* beta;
  double constant_beta;

  /// Candidates are numbered (place in the list · 512 + cell) · 6 + side. No ray has no area.
  OCTOMG_INLINE Ray operator()(Index n) const {
    CellAt cell = cell_from_index(n / 6);
    cell.tile = list.tiles[cell.tile];
    Ray ray{cell.index(), {}, {}, 0, static_cast<int>(n % 6), false};
    if (kinds[ray.cell] != CellKind::fluid) return ray;
    double span = 0;
    grid.topology.for_leaves_across(cell, ray.side, [&](CellAt other, double share) {
      if (kinds[other.index()] != CellKind::dirichlet) return;
      ray.beta_area +=
          share < 1 ? share * open.area(other, ray.side ^ 1) : open.area(cell, ray.side);
      ray.to_callers_cell =
          callers_kinds != nullptr && callers_kinds[other.index()] == CellKind::dirichlet;
      span = (grid.size_in(cell.tile) + grid.size_in(other.tile)) / 2;
    });
    if (ray.beta_area == 0) return ray;
    const double h = grid.size_in(cell.tile);
    ray.beta_area *= h * h * (beta != nullptr ? beta[ray.cell] : constant_beta);
    ray.start = grid.centre(cell);
    ray.step = Vec3{}.with(axis_of(ray.side), sign_of(ray.side) * span);
    return ray;
  }
};

std::vector<Ray> find_rays(const RayFinder& finder) {
  const Array<Index> found = select(
      "rays", Index{finder.list.count} * tile_cells * 6,
      KOKKOS_LAMBDA(Index n) { return finder(n).beta_area > 0; });
  const auto rays = uninitialized<Ray>("rays", length(found));
  Kokkos::parallel_for(
      "octomg::cast_rays", Range(0, length(found)),
      KOKKOS_LAMBDA(Index n) { rays(n) = finder(found(n)); });
  return to_host(rays);
}

std::vector<double> along(const Function& f, const GridView& grid, const std::vector<Ray>& rays,
                          const std::vector<std::size_t>& chosen,
                          const std::vector<double>& fractions) {
  std::vector<Vec3> points;
  points.reserve(chosen.size());
  double longest = 0;
  for (const std::size_t n : chosen) {
    points.push_back(grid.wrapped(rays[n].start + rays[n].step * std::min(fractions[n], 1.0)));
    longest = std::max(longest, norm(rays[n].step));
  }
  return f.evaluate(points, 2 * longest);
}

/// The fraction of each ray at which it meets the shape, by false position. At a T-junction a ray
/// may pass beside the Dirichlet cell; the fraction is then extrapolated, and above 1.
std::vector<double> meet(const Function& level_set, const GridView& grid,
                         const std::vector<Ray>& rays) {
  std::vector<std::size_t> all(rays.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<double> low(rays.size(), 0.0);
  std::vector<double> high(rays.size(), 1.0);
  std::vector<double> at_low = along(level_set, grid, rays, all, low);
  std::vector<double> at_high = along(level_set, grid, rays, all, high);
  const auto secant = [&](std::size_t n) {
    if (at_low[n] <= at_high[n]) return Function::unlimited;
    return low[n] + (high[n] - low[n]) * at_low[n] / (at_low[n] - at_high[n]);
  };
  std::vector<double> fractions(rays.size());
  std::vector<std::size_t> bracketed;
  for (const std::size_t n : all) {
    fractions[n] = secant(n);
    if (at_high[n] < 0) bracketed.push_back(n);
  }
  for (int step = 0; step < root_steps; ++step) {
    const std::vector<double> values = along(level_set, grid, rays, bracketed, fractions);
    for (std::size_t k = 0; k < bracketed.size(); ++k) {
      const std::size_t n = bracketed[k];
      (values[k] > 0 ? low : high)[n] = fractions[n];
      (values[k] > 0 ? at_low : at_high)[n] = values[k];
      fractions[n] = secant(n);
    }
  }
  return fractions;
}

}  // namespace

void add_immersed_links(const LinkInputs& in, const std::vector<int>& tiles,
                        const std::vector<HeldShape>& shapes, std::vector<Link>& links) {
  const GridView& grid = in.grid.view();
  const Problem& problem = in.problem;
  for_batches(tiles, batch_tiles(in.grid.tile_count()), [&](const std::vector<int>& batch) {
    const std::vector<Ray> rays = find_rays(
        {grid, in.open, TileSet(batch).list(), in.kinds.data(), data_or_null(problem.cell_kinds),
         data_or_null(in.beta), problem.beta.constant().value_or(0)});
    std::vector<double> nearest;
    nearest.reserve(rays.size());
    for (const Ray& ray : rays) nearest.push_back(ray.to_callers_cell ? 1 : Function::unlimited);
    std::vector<int> owners(rays.size(), cell_owner);
    for (const HeldShape& shape : shapes) {
      const std::vector<double> fractions = meet(shape.level_set, grid, rays);
      for (std::size_t n = 0; n < rays.size(); ++n) {
        if (fractions[n] >= nearest[n]) continue;
        nearest[n] = fractions[n];
        owners[n] = shape.owner;
      }
    }
    const auto add = [&](int owner, const Function& value) {
      std::vector<std::size_t> own;
      for (std::size_t n = 0; n < rays.size(); ++n) {
        if (owners[n] == owner && nearest[n] < 1e6) own.push_back(n);
      }
      const std::vector<double> values = along(value, grid, rays, own, nearest);
      for (std::size_t k = 0; k < own.size(); ++k) {
        const Ray& ray = rays[own[k]];
        const double conductance =
            ray.beta_area / (std::max(nearest[own[k]], least_theta) * norm(ray.step));
        links.push_back({ray.cell, conductance, conductance * values[k], 0,
                         static_cast<std::int16_t>(ray.side), static_cast<std::int16_t>(owner)});
      }
    };
    add(cell_owner, with_role(problem.cell_value, "cell_value"));
    for (const HeldShape& shape : shapes) add(shape.owner, shape.value);
  });
}

}  // namespace octomg::detail
