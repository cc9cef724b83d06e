// CaseModel: tells the user when a grid does not see a mesh.
#include "octomg/case/case_model.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/geometry/detail/bvh.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::cli {

std::vector<CaseModel::Probe> CaseModel::probes_of(const TriangleMesh& mesh) {
  constexpr int count = 2000;
  const auto normal_of = [&](const std::array<int, 3>& t) {
    return cross(mesh.vertices[t[1]] - mesh.vertices[t[0]],
                 mesh.vertices[t[2]] - mesh.vertices[t[0]]);
  };
  double total = 0;
  for (const auto& triangle : mesh.triangles) total += norm(normal_of(triangle));
  std::vector<Probe> probes;
  double covered = 0;
  for (const auto& triangle : mesh.triangles) {
    const Vec3 normal = normal_of(triangle);
    covered += norm(normal);
    for (auto n = static_cast<double>(probes.size()); (n + 0.5) / count * total < covered; ++n) {
      // A low-discrepancy sequence on the square, folded onto the triangle.
      const double a = std::fmod(0.5 + n * 0.7548776662, 1.0);
      const double b = std::fmod(0.5 + n * 0.5698402910, 1.0);
      const Vec3 weights = a + b < 1 ? Vec3{1 - a - b, a, b} : Vec3{a + b - 1, 1 - a, 1 - b};
      Vec3 point;
      for (int corner = 0; corner < 3; ++corner)
        point = point + mesh.vertices[triangle[corner]] * weights[corner];
      probes.push_back({point, normal / norm(normal)});
    }
  }
  return probes;
}

void CaseModel::check_meshes(const Grid& grid, io::Console& console) const {
  for (std::size_t solid = 0; solid < meshes_.size(); ++solid) {
    if (meshes_[solid]) check_mesh(solid, grid, console);
  }
}

void CaseModel::check_mesh(std::size_t solid, const Grid& grid, io::Console& console) const {
  using detail::text;
  const MeshFacts& mesh = *meshes_[solid];
  const Body& body = bodies_[solid];
  const Pose pose = body.pose(0);
  const GridView view = detail::host_view(grid);
  const detail::Box domain{domain_.lower, domain_.upper};
  const std::string name =
      text("solid[", solid, "] (", case_.solids[solid].mesh.filename().string(), ")");
  const auto cell_size_at = [&](Vec3 point) { return view.cell_size(view.cell_containing(point)); };

  std::vector<Vec3> sides;  // a cell's width to either side of each probe in the domain
  for (const Probe& probe : mesh.probes) {
    const Vec3 point = pose.to_world(probe.point);
    if (domain.distance_squared(point) > 0) continue;
    for (const double sign : {-1, 1})
      sides.push_back(probe.point + probe.normal * (sign * cell_size_at(point)));
  }
  const double size = mesh.bounds.longest_side();
  if (sides.empty()) {
    return console.warn(text(name, " has its surface outside the domain: it measures ", size,
                             " around ", pose.translation,
                             ". Place it with fit, or with scale and translate"));
  }
  if (const double h = cell_size_at(pose.translation); size < h) {
    return console.warn(text(name, " measures ", size, ", less than a cell of ", h,
                             ", so the grid does not see it. Size it with fit or scale"));
  }
  if (body.thin) return;
  const std::vector<double> values = body.level_set.evaluate(sides, domain_.cell_size());
  double unseen = 0;
  for (std::size_t n = 0; n < values.size(); n += 2)
    unseen += values[n] > 0 && values[n + 1] > 0 ? 2 : 0;
  if (const double share = unseen / static_cast<double>(values.size()); share > 0.03) {
    console.warn(text("the grid does not see parts of the mesh of ", name, ": ",
                      std::round(100 * share),
                      "% of its surface is on parts thinner than a cell. Raise refine",
                      case_.solids[solid].dirichlet ? "" : ", or set thin = true"));
  }
}

}  // namespace octomg::cli
