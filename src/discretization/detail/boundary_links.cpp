

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/links.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

struct BoundaryFace {
  Index cell;
  Vec3 centre;
  double area;
  double h;
};

std::vector<BoundaryFace> open_faces(const LinkInputs& in, const TileSet& tiles, int side) {
  using namespace kernels;
  const auto faces = uninitialized<BoundaryFace>("boundary_faces", Index{tiles.size()} * 64);
  const GridView grid = in.grid.view();
  const Apertures open = in.open;
  const auto kinds = in.kinds;
  const TileList list = tiles.list();
  Kokkos::parallel_for(
      "octomg::boundary_faces", Range(0, length(faces)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell{list.tiles[n / 64], side_cell(side, static_cast<int>(n % 64))};
        const double h = grid.size_in(cell.tile);
        const double area =
            kinds(cell.index()) == CellKind::fluid ? open.area(cell, side) * h * h : 0;
        faces(n) = {cell.index(), grid.centre(cell).moved(axis_of(side), sign_of(side) * h / 2),
                    area, h};
      });
  std::vector<BoundaryFace> all = to_host(faces);
  all.erase(
      std::remove_if(all.begin(), all.end(), [](const BoundaryFace& f) { return f.area == 0; }),
      all.end());
  return all;
}

}  // namespace

std::vector<int> tiles_on_side(const Grid& grid, int side) {
  std::vector<int> tiles;
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    if (grid.tree().nodes[tile].neighbour[side] == kernels::no_tile) tiles.push_back(tile);
  }
  return tiles;
}

void add_boundary_links(const LinkInputs& in, int side, std::vector<Link>& links) {
  const Boundary& boundary = in.problem.boundary[side];
  const auto is_zero = [](const Function& f) { return f.constant() == 0.0; };
  if (is_zero(boundary.a) && is_zero(boundary.value) && boundary.b.constant().value_or(0) > 0)
    return;

  const std::vector<BoundaryFace> faces =
      open_faces(in, TileSet(tiles_on_side(in.grid, side)), side);
  std::vector<Vec3> points;
  points.reserve(faces.size());
  for (const BoundaryFace& face : faces) points.push_back(face.centre);
  const std::string name = text("boundary.", side_names[side]);
  const std::vector<double> a = with_role(boundary.a, name).evaluate(points);
  const std::vector<double> b = with_role(boundary.b, name).evaluate(points);
  const std::vector<double> value = with_role(boundary.value, name).evaluate(points);
  const Function beta_function = with_role(in.problem.beta, "beta");
  const std::vector<double> beta = beta_function.evaluate(points);

  for (std::size_t n = 0; n < faces.size(); ++n) {
    if (beta[n] < 0) reject(beta_function, beta[n], points[n], Allowed::non_negative);
    if (a[n] * b[n] < 0 || (a[n] == 0 && b[n] == 0)) {
      throw InputError(text(name, " has a = ", a[n], " and b = ", b[n], " at ", points[n],
                            "; expected the same sign, and not both zero"));
    }
    // The face's value is p + (h/2)·∂p/∂n, which turns the condition into one on the flux.
    const double gain = beta[n] * faces[n].area / (b[n] + a[n] * faces[n].h / 2);
    const auto small_side = static_cast<std::int16_t>(side);
    links.push_back({faces[n].cell, gain * a[n], gain * value[n],
                     static_cast<float>(b[n] / (b[n] + a[n] * faces[n].h)), small_side,
                     small_side});
  }
}

}  // namespace octomg::detail
