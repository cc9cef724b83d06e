#include "octomg/solver/surface_patches.hpp"

#include <algorithm>

#include "octomg/grid/detail/reject.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg {
namespace {

/// Where a cell meets a solid: in its piece of a wall, or on the link through one of its sides.
struct Contact {
  Index cell;
  int side;
  Vec3 wall{};  ///< the area vector of that piece
  double flux = 0;
};

std::vector<std::vector<Contact>> contacts_by_solid(const detail::Discretization& discrete,
                                                    const Array<const double>& p) {
  std::vector<std::vector<Contact>> contacts;
  for (const std::vector<detail::WallPatch>& patches : detail::walls_by_solid(discrete)) {
    contacts.emplace_back();
    for (const detail::WallPatch& patch : patches)
      contacts.back().push_back({patch.cell, detail::no_face, patch.area});
  }
  const std::vector<detail::Link> links = detail::to_host(discrete.links.links);
  const std::vector<double> pulls = detail::to_host(discrete.links.pulls);
  std::vector<Index> cells(links.size());
  for (std::size_t n = 0; n < links.size(); ++n) cells[n] = links[n].cell;
  const std::vector<double> values = detail::gather(p, cells);
  for (Index n = 0; n < detail::length(links); ++n) {
    if (links[n].owner < detail::first_solid_owner) continue;
    const int solid = links[n].owner - detail::first_solid_owner;
    std::vector<Contact>& own = contacts[solid];
    const double flux = links[n].flux(values[n], pulls.empty() ? nullptr : pulls.data(), n);
    if (discrete.problem.solids[solid].holds_a_value()) {
      own.push_back({cells[n], links[n].side, {}, flux});
    } else {  // the pieces of a wall are in the order of their cells
      std::partition_point(own.begin(), own.end(), [&](const Contact& c) {
        return c.cell < cells[n];
      })->flux += flux;
    }
  }
  return contacts;
}

/// Newton's step to the level set's zero. It stops a little short, where a sheet still has a slope.
void move_to_surface(const Function& level_set, const std::vector<double>& sizes,
                     SurfacePatch* patches) {
  std::vector<Vec3> points;
  for (std::size_t n = 0; n < sizes.size(); ++n) {
    points.push_back(patches[n].point);
    for (int side = 0; side < 6; ++side)
      points.push_back(
          patches[n].point.moved(kernels::axis_of(side), kernels::sign_of(side) * 1e-5 * sizes[n]));
  }
  const std::vector<double> values = level_set.evaluate(points);
  for (std::size_t n = 0; n < sizes.size(); ++n) {
    const double* const phi = &values[7 * n];
    const Vec3 slope = Vec3{phi[2] - phi[1], phi[4] - phi[3], phi[6] - phi[5]} / (2e-5 * sizes[n]);
    if (std::abs(phi[0]) >= 2 * sizes[n] * norm(slope)) continue;
    patches[n].normal = slope / norm(slope);
    patches[n].point = patches[n].point - patches[n].normal * (0.98 * phi[0] / norm(slope));
  }
}

/// A link along an axis stands for h² of the surface's shadow along that axis.
double area_of(const Contact& contact, Vec3 normal, double h) {
  if (!(contact.wall == Vec3{})) return std::abs(dot(contact.wall, normal));
  if (contact.side != detail::no_face)
    return h * h * std::abs(normal[kernels::axis_of(contact.side)]);
  return h * h / (std::abs(normal.x) + std::abs(normal.y) + std::abs(normal.z));  // of any axis
}

}  // namespace

std::vector<SurfacePatch> surface_patches(const Solver& solver, const Array<const double>& p) {
  const std::vector<double> held = solver.solid_values(p);  // which sets the pulls too
  const detail::Discretization& discrete = solver.state().discrete();
  const GridView grid = detail::host_view(discrete.grid);
  const std::vector<std::vector<Contact>> contacts = contacts_by_solid(discrete, p);
  std::vector<SurfacePatch> all;
  for (int number = 0; number < detail::length(contacts); ++number) {
    const Solid& solid = discrete.problem.solids[number];
    std::vector<SurfacePatch> patches;
    std::vector<double> sizes;
    for (const Contact& contact : contacts[number]) {
      const Index cell = contact.cell;
      const Vec3 guess =
          contact.wall == Vec3{} ? Vec3{1, 0, 0} : contact.wall / -norm(contact.wall);
      const Vec3 start = contact.side == detail::no_face
                             ? grid.cell_centre(cell)
                             : grid.face_centre(GridView::face_of(cell, contact.side));
      patches.push_back({number, start, guess, 0, held[number], contact.flux});
      sizes.push_back(grid.cell_size(cell));
    }
    for (int step = 0; step < 2; ++step)
      move_to_surface(detail::level_set_of(discrete.problem, number), sizes, patches.data());

    std::vector<Vec3> points;  // where p is read: a wall's own cell may end before the surface
    for (const Contact& contact : contacts[number]) {
      const Index cell = contact.cell;
      SurfacePatch& patch = patches[points.size()];
      const double h = sizes[points.size()];
      patch.area = area_of(contact, patch.normal, h);
      const Vec3 way = patch.point - grid.cell_centre(cell);
      const double reach = std::max({std::abs(way.x), std::abs(way.y), std::abs(way.z), 0.499 * h});
      points.push_back(solid.dirichlet ? patch.point
                                       : grid.cell_centre(cell) + way * (0.499 * h / reach));
    }
    if (!solid.floating) {
      const std::vector<double> values = solid.dirichlet ? solid.dirichlet->evaluate(points)
                                                         : detail::sample_own(solver, p, points);
      for (std::size_t n = 0; n < patches.size(); ++n) patches[n].pressure = values[n];
    }
    all.insert(all.end(), patches.begin(), patches.end());
  }
  return all;
}

}  // namespace octomg
