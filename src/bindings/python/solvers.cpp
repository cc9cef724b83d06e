// Solvers, solutions and flows.
#include "bindings.hpp"
#include "octomg/case/snapshots.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/io/write/vtkhdf_file.hpp"

namespace octomg::python {
namespace {

using cli::Outcome;

Start start_from(bool is_warm) { return is_warm ? Start::warm : Start::zero; }

template <class T>
Values as_values(const std::vector<T>& numbers) {
  return {{numbers.begin(), numbers.end()}};
}

void bind_results(nb::module_& m) {
  nb::class_<Result>(m, "Result")
      .def_prop_ro("converged", &Result::converged)
      .def_ro("iterations", &Result::iterations)
      .def_ro("residual", &Result::residual)
      .def_ro("history", &Result::history)
      .def_ro("divergence", &Result::divergence)
      .def_ro("incompatibility", &Result::incompatibility)
      .def_ro("diagnosis", &Result::diagnosis);
  nb::class_<Fluxes>(m, "Fluxes")
      .def_ro("boundary", &Fluxes::boundary)
      .def_ro("solids", &Fluxes::solids)
      .def_ro("cells", &Fluxes::cells);
  nb::class_<Outcome>(m, "Fields")
      .def("__init__",
           [](Outcome* self, const std::shared_ptr<const Solver>& solver, const CellField& pressure,
              const std::optional<FaceField>& velocity) {
             new (self) Outcome{true, solver, pressure, velocity.value_or(FaceField())};
           })
      .def_prop_ro("grid", [](const Outcome& fields) { return fields.solver->grid(); })
      .def_ro("pressure", &Outcome::pressure)
      .def_prop_ro("has_velocity", [](const Outcome& fields) { return fields.velocity.size() > 0; })
      .def("velocity", threaded([](const Outcome& fields) {
             return values_of(detail::to_host(cell_velocities(*fields.solver, fields.velocity)));
           }))
      .def("fractions",
           threaded([](const Outcome& fields) { return fields.solver->fluid_fractions(); }))
      .def("fluxes",
           threaded([](const Outcome& fields) { return fields.solver->fluxes(fields.pressure); }))
      .def("solid_values", threaded([](const Outcome& fields) {
             return fields.solver->solid_values(fields.pressure);
           }))
      .def("warnings",
           threaded([](const Outcome& fields) { return fields.solver->warnings(fields.pressure); }))
      .def("sample", threaded([](const Outcome& fields, const Packed<const double>& points) {
             return Values{fields.solver->sample(fields.pressure, points_of(points))};
           }))
      .def("save", threaded([](const Outcome& fields, const std::filesystem::path& path) {
             io::write_vtkhdf(path,
                              cli::take_snapshot(*fields.solver, fields.pressure, fields.velocity));
           }));
}

void bind_flows(nb::module_& m) {
  using Placing = std::function<std::pair<Point, Point>(double)>;
  nb::class_<Scene>(m, "Scene")
      .def(nb::init<>())
      .def_rw("domain", &Scene::domain)
      .def_rw("initial_velocity", &Scene::initial_velocity)
      .def_rw("boundary", &Scene::boundary)
      .def_rw("refinement", &Scene::refinement)
      .def_rw("cfl", &Scene::cfl)
      .def("add_body", [](Scene& scene, const Function& shape, const Placing& placing, int refine,
                          double band) {
        const auto pose = [placing](double time) {
          const std::pair<Point, Point> place = placing(time);
          return Pose::from_degrees(vec3(place.first), vec3(place.second));
        };
        scene.bodies.push_back({shape, pose, refine, band});
      });
  nb::class_<Steps>(m, "Steps").def_ro("count", &Steps::count).def_ro("last", &Steps::last);
  nb::class_<Flow>(m, "Flow")
      .def_static("start", threaded([](const Scene& given, bool has_flow_map, bool has_friction,
                                       const std::string& table) {
                    Scene scene = given;
                    if (has_flow_map) scene.flow_map.emplace();
                    scene.walls = has_friction ? Walls::friction : Walls::slip;
                    scene.solver = options_of(table, {});
                    return Flow(scene);
                  }))
      .def("advance_to", threaded([](Flow& flow, double time) { return flow.advance_to(time); }))
      .def_prop_ro("time", &Flow::time)
      .def("forces", threaded([](const Flow& flow) { return values_of(flow.forces()); }))
      .def("torques", threaded([](const Flow& flow) { return values_of(flow.torques()); }))
      .def("kinetic_energy", threaded([](const Flow& flow) {
             return kinetic_energy(flow.solver(), flow.velocity());
           }))
      .def("fields", [](const std::shared_ptr<Flow>& flow) {  // until its next step
        return Outcome{true, {flow, &flow->solver()}, flow->pressure(), flow->velocity()};
      });
}

}  // namespace

Options options_of(const std::string& table, const Progress& progress) {
  Options options = io::parse_options(table);
  options.on_iteration = [progress](int iteration, double residual) {
    check_interrupt();
    if (progress) (*progress)(iteration, residual);
  };
  return options;
}

void bind_solvers(nb::module_& m) {
  bind_results(m);
  bind_flows(m);
  nb::class_<Solver>(m, "Solver")
      .def_static("set_up", threaded([](const Grid& grid, const Problem& problem,
                                        const std::string& table, const Progress& progress) {
                    return Solver(grid, problem, options_of(table, progress));
                  }))
      .def("update",
           threaded([](Solver& solver, const Problem& problem) { solver.update(problem); }))
      .def("right_hand_side", threaded([](const Solver& solver, const Function& source) {
             return solver.right_hand_side(source);
           }))
      .def("integrate", threaded([](const Solver& solver, const CellField& source) {
             solver.right_hand_side(source, source);
           }))
      .def("solve", threaded([](Solver& solver, const CellField& b, const CellField& p,
                                bool is_warm) { return solver.solve(b, p, start_from(is_warm)); }))
      .def("project",
           threaded([](Solver& solver, const FaceField& velocity, const CellField& p,
                       bool is_warm) { return solver.project(velocity, p, start_from(is_warm)); }))
      .def("precondition",
           threaded([](Solver& solver, const CellField& b) { return solver.precondition(b); }))
      .def("assemble", threaded([](const Solver& solver) {
             const MatrixRows rows = solver.assemble();
             return std::array{as_values(rows.cells), as_values(rows.row_start),
                               as_values(rows.columns), Values{rows.values}};
           }));
  nb::class_<ArraySolver>(m, "ArraySolver")
      .def_static("set_up", threaded([](const PieceDomain& domain, const Problem& problem,
                                        const std::string& table, const Progress& progress) {
                    return ArraySolver(domain.pieces, problem, options_of(table, progress));
                  }))
      .def("update",
           threaded([](ArraySolver& solver, const Problem& problem) { solver.update(problem); }))
      .def("fluxes", threaded([](const ArraySolver& solver) { return solver.fluxes(); }))
      .def("solve", threaded([](ArraySolver& solver, const Block<const double>& source,
                                const Block<double>& p, bool is_warm) {
             return solver.solve(plain(source), plain(p), start_from(is_warm));
           }))
      .def("project",
           threaded([](ArraySolver& solver, const Block<double>& u, const Block<double>& v,
                       const Block<double>& w, const Block<double>& p) {
             return solver.project({plain(u), plain(v), plain(w)}, plain(p));
           }));
}

}  // namespace octomg::python
