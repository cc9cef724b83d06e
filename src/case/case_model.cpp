#include "octomg/case/case_model.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/io/checkpoint.hpp"
#include "octomg/io/read/mesh_file.hpp"

namespace octomg::cli {
namespace {

template <class T>
Vec3 vec3_of(const std::array<T, 3>& a) {
  return {a[0], a[1], a[2]};
}

Vec3 at_time(const io::Formulas& f, double time) {
  return {f[0].at_time(time), f[1].at_time(time), f[2].at_time(time)};
}

void evaluate_formula(const io::Formula& formula, double time, const Array<const Vec3>& points,
                      const Array<double>& values) {
  constexpr Index run = 1024;
  const Index count = detail::length(points);
  const auto evaluate = [&](const Vec3* in, double* out) {
    Kokkos::parallel_for(
        "octomg::formula", kernels::HostRange(0, (count + run - 1) / run), [&](Index n) {
          formula.evaluate(&in[n * run].x, out + n * run, std::min(run, count - n * run), time);
        });
  };
  if (kernels::on_host) return evaluate(points.data(), values.data());
  std::vector<double> results(count);
  evaluate(detail::to_host(points).data(), results.data());
  detail::upload(results, values);
}

std::array<Boundary, 6> boundary_of(const io::Case& settings, double time) {
  std::array<Boundary, 6> sides;
  for (std::size_t n = 0; n < 6; ++n) {
    const io::BoundaryEntry& side = settings.boundary[n];
    sides[n] = Boundary::robin(function_of(side.a, time), function_of(side.b, time),
                               function_of(side.value, time));
    if (side.velocity) sides[n].velocity = function_of(*side.velocity, time);
  }
  return sides;
}

Function lowered(const Function& f, double amount) {
  return Function::from_batch(
             [=](const Array<const Vec3>& points, const Array<double>& values, double /*reach*/) {
               f.evaluate(points, values);
               std::vector<double> all = detail::to_host(values);
               for (double& value : all) value -= amount;
               detail::upload(all, values);
             })
      .named(f.name());
}

std::vector<Refinement> rules_of(const io::Case& settings, double time) {
  std::vector<Refinement> rules;
  for (const io::RefineEntry& entry : settings.refine) {
    const Function shape = function_of(entry.shape, time);
    rules.push_back(entry.is_region ? Refinement::region(lowered(shape, entry.band), entry.levels)
                                    : Refinement::surface(shape, entry.levels, entry.band));
  }
  return rules;
}

/// The peak memory of `octomg solve` for each cell, but for that of cut tiles.
double bytes_per_cell(const io::Case& settings) {
  const bool writes = !settings.output.directory.empty();
  return 44 + (settings.solver.precision == Precision::double_ ? 20 : 0) +
         (settings.velocity ? 28 : 0) + (writes ? (settings.velocity ? 64 : 28) : 0) +
         (settings.beta.varies_in_space() ? 56 : 0);
}

}  // namespace

Function function_of(const io::Formula& formula, double time) {
  if (!formula.varies_in_space()) return Function(formula.at_time(time)).named(formula.place());
  return Function::from_batch(
             [formula, time](const Array<const Vec3>& points, const Array<double>& values,
                             double /*reach*/) { evaluate_formula(formula, time, points, values); })
      .named(formula.place());
}

VectorFunction function_of(const io::Formulas& formulas, double time) {
  return {function_of(formulas[0], time), function_of(formulas[1], time),
          function_of(formulas[2], time)};
}

CaseModel::CaseModel(io::Case settings, io::Console& console)
    : case_(std::move(settings)),
      domain_{{case_.cells[0], case_.cells[1], case_.cells[2]},
              vec3_of(case_.lower),
              vec3_of(case_.upper),
              case_.periodic},
      hash_(io::hash_bytes(case_.identity.data(), case_.identity.size())) {
  domain_.validate();
  case_.solver.validate();
  for (const io::SolidEntry& solid : case_.solids) bodies_.push_back(load_body(solid, console));
}

Body CaseModel::load_body(const io::SolidEntry& solid, io::Console& console) {
  Function level_set = function_of(solid.level_set);
  Vec3 origin;
  meshes_.emplace_back();
  if (!solid.mesh.empty()) {
    console.progress("reading " + solid.mesh.string());
    io::MeshData data = io::read_mesh(solid.mesh, max_triangles);
    for (const auto& corners : data.triangles) {
      for (const int corner : corners)
        hash_ = io::hash_bytes(&data.vertices.at(corner), sizeof data.vertices[0], hash_);
    }
    TriangleMesh mesh{{}, std::move(data.triangles)};
    mesh.vertices.reserve(data.vertices.size());
    for (const auto& vertex : data.vertices) mesh.vertices.push_back(vec3_of(vertex));
    try {
      const Bounds bounds = bounds_of(mesh);
      if (bounds.longest_side() == 0) throw InputError("all of its vertices are the same point");
      const double scale = solid.fit ? *solid.fit / bounds.longest_side() : solid.scale.value_or(1);
      origin = solid.fit ? domain_.centre() : bounds.centre() * scale;
      for (Vec3& vertex : mesh.vertices) vertex = (vertex - bounds.centre()) * scale;
      level_set = MeshDistance(mesh).level_set().named(solid.place);
    } catch (const InputError& error) {
      throw InputError(detail::text(solid.mesh.string(), ": ", error.what()));
    }
    meshes_.back() = {bounds_of(mesh), probes_of(mesh)};
  }
  const auto pose = [solid, origin](double time) {
    return Pose::from_degrees(at_time(solid.rotate, time), origin + at_time(solid.translate, time));
  };
  return {level_set, pose, solid.refine, solid.band, solid.thin};
}

Grid CaseModel::grid() const {
  std::vector<Refinement> rules = rules_of(case_, 0);
  for (const Body& body : bodies_)
    rules.push_back(
        Refinement::solid(placed(body.level_set, body.pose(0)), body.refine, body.band));
  return Grid(domain_, rules,
              static_cast<Index>(detail::memory_capacity() / bytes_per_cell(case_)));
}

Problem CaseModel::problem() const {
  Problem problem;
  problem.beta = function_of(case_.beta);
  problem.alpha = function_of(case_.alpha);
  if (case_.air) problem.air = function_of(*case_.air);
  problem.boundary = boundary_of(case_, 0);
  for (std::size_t n = 0; n < bodies_.size(); ++n) {
    Solid& solid = problem.solids.emplace_back(placed(bodies_[n].level_set, bodies_[n].pose(0)));
    if (case_.solids[n].dirichlet) solid.dirichlet = function_of(*case_.solids[n].dirichlet);
    solid.thin = bodies_[n].thin;
  }
  return problem;
}

Scene CaseModel::scene() const {
  Scene scene;
  scene.domain = domain_;
  scene.bodies = bodies_;
  if (case_.velocity) scene.initial_velocity = function_of(*case_.velocity);
  scene.boundary = [settings = case_](double time) { return boundary_of(settings, time); };
  scene.refinement = [settings = case_](double time) { return rules_of(settings, time); };
  if (case_.flow.vorticity) {
    int levels = 1;
    for (const Body& body : bodies_) levels = std::max(levels, body.refine);
    scene.vorticity = {*case_.flow.vorticity, case_.flow.vorticity_levels.value_or(levels),
                       case_.flow.max_cells.value_or(0)};
  }
  scene.cfl = case_.flow.cfl;
  scene.motion_step = 0.05 / case_.flow.fps;
  scene.solver = case_.solver;
  return scene;
}

}  // namespace octomg::cli
