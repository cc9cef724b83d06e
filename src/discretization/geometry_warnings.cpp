#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/review.hpp"
#include "octomg/geometry/detail/lost_features.hpp"
#include "octomg/geometry/shapes.hpp"

namespace octomg {
namespace {

using detail::text;

constexpr std::size_t most_warnings = 20;

/// A place where the shape passes through a periodic side, and does not come in at the other.
std::optional<Vec3> cut_off_at(const Grid& grid, const Function& shape, int axis) {
  const Domain& domain = grid.domain();
  const double h = domain.cell_size();
  const std::vector<detail::Enclosure> on_sides =
      detail::enclose(shape, {{domain.lower, domain.upper.with(axis, domain.lower[axis])},
                              {domain.lower.with(axis, domain.upper[axis]), domain.upper}});
  if (detail::has_sure_bounds(shape) && on_sides[0].least > 0 && on_sides[1].least > 0)
    return std::nullopt;
  const int u = (axis + 1) % 3;
  const int v = (axis + 2) % 3;
  const Int3 count{std::min(domain.cells[u], 96), std::min(domain.cells[v], 96), 0};
  const Vec3 size = domain.upper - domain.lower;
  std::vector<Vec3> points;
  for (int n = 0; n < count.x * count.y; ++n) {
    const int row = n / count.x;
    const Vec3 low = domain.lower.moved(u, size[u] * (n % count.x + 0.5) / count.x)
                         .moved(v, size[v] * (row + 0.5) / count.y);
    for (const double depth : {0.01 * h, -0.25 * h})
      points.insert(points.end(), {low.moved(axis, depth), low.moved(axis, size[axis] - depth)});
  }
  const std::vector<double> values = detail::unchecked_values(shape, points, 2 * h);
  for (std::size_t n = 0; n < points.size(); n += 4) {
    const double* const phi = &values[n];
    const double slopes = std::abs(phi[2] - phi[0]) + std::abs(phi[3] - phi[1]);
    for (const int end : {0, 1}) {
      if (phi[end] < 0 && phi[end + 2] < 0 && phi[1 - end] > 0 &&
          phi[1 - end] - phi[end] > slopes / 2)
        return points[n + end];
    }
  }
  return std::nullopt;
}

void tell_of(const Grid& grid, const std::optional<detail::LostFeature>& own,
             const std::string& what, std::vector<std::string>& warnings) {
  const auto all =
      grid.ranks().joined(own ? std::vector{*own} : std::vector<detail::LostFeature>());
  if (all.empty()) return;
  const auto lost = std::min_element(all.begin(), all.end(), [](const auto& a, const auto& b) {
    return a.thickness < b.thickness;
  });
  warnings.push_back(text(what, " near ", lost->place, " that is about ", lost->thickness,
                          " across, thinner than a cell, so the grid does not see it. refine = ",
                          lost->refine, " would resolve it"));
}

void review_shape(const Grid& grid, const Function& shape, const std::string& name,
                  bool tells_of_gaps, std::vector<std::string>& warnings) {
  const detail::ShapeSurvey survey =
      detail::survey_shape(grid, detail::with_role(shape, name + ".level_set"));
  if (!grid.ranks().any(survey.is_anywhere))
    warnings.push_back(name +
                       " is nowhere in the domain. A level set is negative inside its shape; check "
                       "its sign and its place");
  tell_of(grid, survey.wire, name + " has a wire, a spike or a speck", warnings);
  if (tells_of_gaps) tell_of(grid, survey.hole, name + " has a hole or a slit", warnings);
  for (int axis = 0; axis < 3; ++axis) {
    if (!grid.domain().periodic[axis] || grid.domain().cells[axis] == 1) continue;
    if (const std::optional<Vec3> place = cut_off_at(grid, shape, axis)) {
      return warnings.push_back(text(name, " crosses a periodic side near ", *place,
                                     " and is cut off there. periodic = true gives it its images"));
    }
  }
}

std::vector<std::string> review_shapes(const Grid& grid, const Problem& problem) {
  std::vector<Function> walls;
  for (std::size_t n = 0; n < problem.solids.size(); ++n) {
    if (!problem.solids[n].holds_a_value()) walls.push_back(detail::level_set_of(problem, n));
  }
  const bool joins_walls =
      walls.size() > 1 && walls.size() <= 16;  // to find the slits between them
  std::vector<std::string> warnings;
  for (std::size_t n = 0; n < problem.solids.size(); ++n) {
    const Solid& solid = problem.solids[n];
    review_shape(grid, solid.level_set, text("solid[", n, "]"),
                 !joins_walls && !solid.holds_a_value(), warnings);
  }
  if (joins_walls)
    tell_of(grid, detail::survey_shape(grid, united(walls)).hole,
            "the solids have a hole or a slit", warnings);
  for (std::size_t n = 0; n < problem.materials.size(); ++n)
    review_shape(grid, problem.materials[n].level_set, text("material[", n, "]"), false, warnings);
  if (const std::size_t count = warnings.size(); count > most_warnings) {
    warnings.resize(most_warnings);
    warnings.push_back(text("there are ", count - most_warnings, " more warnings about shapes"));
  }
  return warnings;
}

}  // namespace

std::vector<std::string> geometry_warnings(const Grid& grid, const Problem& problem) {
  return grid.ranks().together([&] { return review_shapes(grid, problem); });
}

}  // namespace octomg
