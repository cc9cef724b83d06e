#include "octomg/case/case_shape.hpp"

#include "octomg/core/detail/text.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/io/checkpoint.hpp"
#include "octomg/io/read/mesh_file.hpp"

namespace octomg::cli {
namespace {

Vec3 at_time(const io::Formulas& f, double time) {
  return {f[0].at_time(time), f[1].at_time(time), f[2].at_time(time)};
}

}  // namespace

CaseShape::CaseShape(const io::ShapeEntry& entry, const Domain& domain, std::uint64_t& hash,
                     io::Console& console)
    : file_name_(entry.mesh.filename().string()) {
  body.level_set = formula(entry.level_set);
  if (!entry.mesh.empty()) console.progress("reading " + entry.mesh.string());
  const Vec3 origin = entry.mesh.empty() ? Vec3{} : load_mesh(entry, domain, hash);
  body.pose = [rotate = entry.rotate, translate = entry.translate, origin](double time) {
    return Pose::from_degrees(at_time(rotate, time), origin + at_time(translate, time));
  };
  body.refine = entry.refine;
  body.band = entry.band;
  at_start = placed(body.level_set, body.pose(0));
  if (entry.periodic && domain.periodic == std::array<bool, 3>{})
    throw InputError(entry.place + " has periodic = true, but boundary.periodic names no axis");
  if (entry.periodic) at_start = repeated(at_start, domain);
  if (!entry.invert) return;
  at_start = inverted(at_start);
  body.level_set = inverted(body.level_set);
}

/// Returns where the middle of the mesh is before it is moved.
Vec3 CaseShape::load_mesh(const io::ShapeEntry& entry, const Domain& domain, std::uint64_t& hash) {
  io::MeshData data = io::read_mesh(entry.mesh, max_triangles);
  for (const auto& corners : data.triangles) {
    for (const int corner : corners) {  // in single precision, as checkpoints have it
      const auto& [x, y, z] = data.vertices.at(corner);
      const std::array rounded{static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)};
      hash = io::hash_bytes(rounded.data(), sizeof rounded, hash);
    }
  }
  TriangleMesh mesh{{}, std::move(data.triangles)};
  mesh.vertices.reserve(data.vertices.size());
  for (const auto& vertex : data.vertices)
    mesh.vertices.push_back({vertex[0], vertex[1], vertex[2]});
  data = {};
  try {
    const Bounds bounds = bounds_of(mesh);
    if (bounds.longest_side() == 0) throw InputError("all of its vertices are the same point");
    const double scale = entry.fit ? *entry.fit / bounds.longest_side() : entry.scale.value_or(1);
    for (Vec3& vertex : mesh.vertices) vertex = (vertex - bounds.centre()) * scale;
    bounds_ = bounds_of(mesh);
    const Vec3 origin = entry.fit ? domain.centre() : bounds.centre() * scale;
    if (entry.may_be_ground) {
      const Pose pose =
          Pose::from_degrees(at_time(entry.rotate, 0), origin + at_time(entry.translate, 0));
      mesh = with_ground(std::move(mesh), pose, domain);
    }
    body.level_set = MeshDistance(mesh).level_set().named(entry.place);
    return origin;
  } catch (const InputError& error) {
    throw InputError(detail::text(entry.mesh.string(), ": ", error.what()));
  }
}

void CaseShape::check(const std::string& name, const Grid& grid, io::Console& console) const {
  using detail::text;
  if (!bounds_) return;
  const GridView view = detail::host_view(grid.whole());
  const Vec3 middle = body.pose(0).translation;
  const double size = bounds_->longest_side();
  const double radius = norm(bounds_->upper - bounds_->lower) / 2;
  const double diagonal = norm(view.upper - view.lower);
  const std::string who = text(name, " (", file_name_, ")");
  if (std::abs(at_start.evaluate({grid.domain().centre()}, diagonal)[0]) > diagonal / 2 ||
      detail::Box{view.lower, view.upper}.distance_squared(view.wrapped(middle)) >
          radius * radius) {
    console.warn(text(who, " has its surface outside the domain: it measures ", size, " around ",
                      middle, ". Place it with fit, or with scale and translate"));
  } else if (const double h = view.cell_size(view.cell_containing(middle)); size < h) {
    console.warn(text(who, " measures ", size, ", less than a cell of ", h,
                      ", so the grid does not see it. Size it with fit or scale"));
  }
}

}  // namespace octomg::cli
