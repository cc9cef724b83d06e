// Neumann and Robin conditions on solids (Papac, Gibou and Ratsch 2010): each cut cell takes the
// flux through its piece of the wall.
#include "octomg/core/detail/text.hpp"
#include "octomg/discretization/detail/walls.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

/// A patch as the level set sees it.
struct WallPoint {
  double area;   ///< of the true surface, even where the patch is a step of a staircase
  double depth;  ///< from the cell's centre out to the surface; below 0 if the centre is inside
  Vec3 foot;
};

std::vector<WallPoint> on_the_surface(const GridView& grid, const Function& level_set,
                                      const std::vector<WallPatch>& patches) {
  constexpr double step = 0.01;
  std::vector<Vec3> points;
  for (const WallPatch& patch : patches) {
    points.push_back(patch.centre);
    for (int side = 0; side < 6; ++side)
      points.push_back(patch.centre.moved(
          kernels::axis_of(side), kernels::sign_of(side) * step * grid.cell_size(patch.cell)));
  }
  const std::vector<double> values = level_set.evaluate(points, 4 * grid.cell_size(0));
  std::vector<WallPoint> found;
  for (std::size_t n = 0; n < patches.size(); ++n) {
    const WallPatch& patch = patches[n];
    const double h = grid.cell_size(patch.cell);
    const double* const phi = &values[7 * n];
    const Vec3 descent = Vec3{phi[1] - phi[2], phi[3] - phi[4], phi[5] - phi[6]} / (2 * step * h);
    const bool has_slope = norm(descent) * h > std::abs(phi[0]) / 2;
    const Vec3 normal = has_slope ? descent / norm(descent) : patch.area / norm(patch.area);
    const double depth = has_slope ? phi[0] / norm(descent) : h / 2;
    // A hair short of it, so that a material which ends there still counts.
    found.push_back({std::abs(dot(patch.area, normal)), depth,
                     grid.wrapped(patch.centre + normal * (depth - 1e-6 * h))});
  }
  return found;
}

}  // namespace

void add_wall_links(const Discretization& discrete, FoundLinks& found) {
  const std::vector<Solid>& solids = discrete.problem.solids;
  if (std::none_of(solids.begin(), solids.end(),
                   [](const Solid& solid) { return solid.condition.has_value(); }))
    return;
  const GridView grid = host_view(discrete.grid);
  const std::vector<std::vector<WallPatch>> patches = walls_by_solid(discrete);
  for (int solid = 0; solid < length(solids); ++solid) {
    if (!solids[solid].condition) continue;
    const Boundary& condition = *solids[solid].condition;
    const std::vector<WallPoint> wall =
        on_the_surface(grid, level_set_of(discrete.problem, solid), patches[solid]);
    std::vector<Vec3> feet;
    feet.reserve(wall.size());
    for (const WallPoint& point : wall) feet.push_back(point.foot);
    const std::string name = text("solid[", solid, "]");
    const std::vector<double> a = with_role(condition.a, name).evaluate(feet);
    const std::vector<double> b = with_role(condition.b, name).evaluate(feet);
    const std::vector<double> value = with_role(condition.value, name).evaluate(feet);
    const std::vector<double> beta = discrete.problem.beta.evaluate(feet);
    for (std::size_t n = 0; n < wall.size(); ++n) {
      require_sound_condition(name, a[n], b[n], feet[n]);
      if (beta[n] < 0) reject(discrete.problem.beta, beta[n], feet[n], Allowed::non_negative);
      const Index cell = patches[solid][n].cell;
      const double h = grid.cell_size(cell);
      // The surface has p + depth·∂p/∂n. The conductance must stay positive, which costs an order
      // of accuracy once a·h is larger than b.
      const double depth = a[n] == 0 ? 0 : std::max(wall[n].depth, 0.02 * h - 0.9 * b[n] / a[n]);
      const double gain = beta[n] * wall[n].area / (b[n] + a[n] * depth);
      found.links.push_back({cell, gain * a[n], gain * value[n],
                             static_cast<float>(b[n] / (b[n] + a[n] * h)), no_face,
                             static_cast<std::int16_t>(first_solid_owner + solid)});
    }
  }
}

}  // namespace octomg::detail
