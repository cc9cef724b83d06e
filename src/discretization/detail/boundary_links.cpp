// The conditions on the domain's sides.
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/exterior.hpp"
#include "octomg/discretization/detail/rough_links.hpp"

namespace octomg::detail {
namespace {

struct BoundaryFace {
  kernels::CellAt cell;
  Vec3 centre;
  double area;
  double h;
};

std::vector<BoundaryFace> side_faces(const Discretization& discrete, int side) {
  using namespace kernels;
  const TileSet tiles(tiles_on_side(discrete.grid, side));
  const auto faces = uninitialized<BoundaryFace>("boundary_faces", Index{tiles.size()} * 64);
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const auto kinds = discrete.kinds;
  const TileList list = tiles.list();
  Kokkos::parallel_for(
      "octomg::boundary_faces", Range(0, length(faces)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell = grid.on_side(list.tiles[n / 64], side, static_cast<int>(n % 64));
        const double h = grid.size_in(cell.tile);
        const double area = kinds(cell.index()) == CellKind::fluid && grid.owns(cell.tile)
                                ? open.area(cell, side) * h * h
                                : 0;
        faces(n) = {cell, grid.centre(cell).moved(axis_of(side), sign_of(side) * h / 2), area, h};
      });
  return to_host(faces);
}

}  // namespace

std::vector<int> tiles_on_side(const Grid& grid, int side) {
  return grid.domain().periodic[kernels::axis_of(side)] ? std::vector<int>()
                                                        : tiles_in_layer(grid, side);
}

void require_sound_condition(const std::string& name, double a, double b, Vec3 point) {
  if (a * b >= 0 && (a != 0 || b != 0)) return;
  throw InputError(text(name, " has a = ", a, " and b = ", b, " at ", point,
                        "; expected the same sign, and not both zero"));
}

void add_boundary_links(const Discretization& discrete, const RoughLinks& rough, int side,
                        FoundLinks& found) {
  const Boundary& boundary = discrete.problem.boundary[side];
  const auto is_zero = [](const Function& f) { return f.constant() == 0.0; };
  if (!boundary.is_free && is_zero(boundary.a) && is_zero(boundary.value) &&
      boundary.b.constant().value_or(0) > 0)
    return;

  std::vector<BoundaryFace> faces = side_faces(discrete, side);
  const auto is_unreached = [&](const BoundaryFace& face) {
    return face.area == 0 || std::binary_search(found.hidden_faces.begin(),
                                                found.hidden_faces.end(), face.cell.face(side));
  };
  faces.erase(std::remove_if(faces.begin(), faces.end(), is_unreached), faces.end());
  std::vector<Vec3> points;
  std::vector<Reach> reaches;
  points.reserve(faces.size());
  reaches.reserve(faces.size());
  for (const BoundaryFace& face : faces) {
    points.push_back(face.centre);
    reaches.push_back({face.cell, side, 0.5});
  }
  const Ranks& ranks = discrete.grid.ranks();
  if (!ranks.any(!faces.empty())) return;
  const std::string name = text("boundary.", side_names[side]);
  const std::vector<double> a =
      boundary.is_free
          ? std::vector(points.size(), Exterior(discrete.grid.domain(), discrete.problem)
                                           .rate_of_decay(side, points, ranks))
          : with_role(boundary.a, name).evaluate(points);
  const std::vector<double> b = with_role(boundary.b, name).evaluate(points);
  const std::vector<double> value = with_role(boundary.value, name).evaluate(points);
  // A material that ends at the side fills the cell there, and one that begins at it does not.
  std::vector<Vec3> within = points;
  for (std::size_t n = 0; n < faces.size() && discrete.problem.beta.enclosure(); ++n)
    within[n] =
        points[n].moved(kernels::axis_of(side), -1e-7 * kernels::sign_of(side) * faces[n].h);
  const std::vector<double> beta = discrete.problem.beta.evaluate(within);
  std::vector<double> on_the_way = beta;
  rough.average(reaches, on_the_way);

  // Room for the sides to come as well, if they are alike.
  found.links.reserve(found.links.size() + (6 - side) * faces.size());
  for (std::size_t n = 0; n < faces.size(); ++n) {
    if (beta[n] < 0) reject(discrete.problem.beta, beta[n], points[n], Allowed::non_negative);
    require_sound_condition(name, a[n], b[n], points[n]);
    // The face's value is p + (h/2)·∂p/∂n, which turns the condition into one on the flux.
    const double depth = faces[n].h / 2 * (on_the_way[n] == beta[n] ? 1 : beta[n] / on_the_way[n]);
    const double gain = beta[n] * faces[n].area / (b[n] + a[n] * depth);
    const auto small_side = static_cast<std::int16_t>(side);
    found.links.push_back({faces[n].cell.index(), gain * a[n], gain * value[n],
                           static_cast<float>(b[n] / (b[n] + 2 * a[n] * depth)), small_side,
                           small_side});
  }
}

}  // namespace octomg::detail
