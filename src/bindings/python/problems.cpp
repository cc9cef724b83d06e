// Functions, grids, fields and problems.
#include "bindings.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/io/read/mesh_file.hpp"

namespace octomg::python {
namespace {

/// From the points' coordinates, three by three, to their values.
using Callable = std::function<Packed<const double>(Values)>;

Function from_callable(const Callable& f) {
  return Function::from_batch([f](const Array<const Vec3>& points, const Array<double>& values,
                                  double /*reach*/) {
    check_interrupt();
    if (points.size() == 0) return;
    const Packed<const double> answer = f(values_of(detail::to_host(points)));
    detail::require_size("a callable's answer", answer.size(), detail::length(values), "points");
    detail::upload(std::vector(answer.data(), answer.data() + answer.size()), values);
  });
}

void bind_functions(nb::module_& m) {
  nb::class_<Function>(m, "Function")
      .def(nb::init<double>())
      .def("named", &Function::named)
      .def_static("callable", from_callable)
      .def_static("formula", threaded([](const std::string& text, const std::string& name,
                                         bool is_shape, std::optional<double> time) {
                    const Expression parsed(text, name, time ? "xyzt" : "xyz");
                    return formula(is_shape ? parsed.as_level_set() : parsed, time.value_or(0));
                  }))
      .def_static("mesh", threaded([](const Packed<const double>& vertices,
                                      const Packed<const int>& corners) {
                    TriangleMesh mesh{points_of(vertices),
                                      std::vector<std::array<int, 3>>(corners.size() / 3)};
                    for (std::size_t n = 0; n < mesh.triangles.size(); ++n)
                      std::copy_n(corners.data() + 3 * n, 3, mesh.triangles[n].begin());
                    return MeshDistance(mesh).level_set();
                  }))
      .def_static("from_cells", threaded([](const Domain& domain, const std::string& name,
                                            const Block<const double>& values, bool is_shape) {
                    return (is_shape ? interpolated : cellwise)(domain, name.c_str(),
                                                                plain(values));
                  }))
      .def("placed", threaded([](const Function& f, const Point& degrees, const Point& shift) {
             return placed(f, Pose::from_degrees(vec3(degrees), vec3(shift)));
           }))
      .def("inverted", threaded([](const Function& f) { return inverted(f); }))
      .def("repeated",
           threaded([](const Function& f, const Domain& domain) { return repeated(f, domain); }));
  m.def("read_mesh", threaded([](const std::filesystem::path& path) {
          const io::MeshData mesh = io::read_mesh(path, max_triangles);
          std::pair<Values, Values> arrays;
          for (const auto& vertex : mesh.vertices)
            arrays.first.all.insert(arrays.first.all.end(), vertex.begin(), vertex.end());
          for (const auto& corners : mesh.triangles)
            arrays.second.all.insert(arrays.second.all.end(), corners.begin(), corners.end());
          return arrays;
        }));
}

void bind_grids(nb::module_& m) {
  nb::class_<Domain>(m, "Domain")
      .def("__init__",
           [](Domain* self, const std::array<int, 3>& cells, const Point& lower, const Point& upper,
              const std::array<bool, 3>& periodic) {
             (new (self) Domain{{cells[0], cells[1], cells[2]}, vec3(lower), vec3(upper), periodic})
                 ->validate();
           })
      .def_ro("periodic", &Domain::periodic);
  nb::class_<Refinement>(m, "Refinement")
      .def_static("solid", Refinement::solid)
      .def_static("region", Refinement::region);
  nb::class_<CellField>(m, "Field")
      .def_static("of", threaded([](const Packed<const double>& values) {
                    return detail::to_device(
                        "field", std::vector(values.data(), values.data() + values.size()));
                  }))
      .def("values",
           threaded([](const CellField& field) { return Values{detail::to_host(field)}; }));
  nb::class_<Grid>(m, "Grid")
      .def_static("build", threaded([](const Domain& domain, const std::vector<Refinement>& rules) {
                    return Grid(domain, rules);
                  }))
      .def_prop_ro("domain", [](const Grid& grid) { return grid.domain(); })
      .def_prop_ro("cell_count", &Grid::cell_count)
      .def("with_level_surfaces", threaded([](const Grid& grid, const Problem& problem) {
             return with_level_surfaces(grid, problem);
           }))
      .def("warnings", threaded([](const Grid& grid, const Problem& problem) {
             return geometry_warnings(grid, problem);
           }))
      .def("face_field",
           threaded([](const Grid& grid, const VectorFunction& f) { return grid.face_field(f); }))
      .def("copy_out",
           threaded([](const Grid& grid, const CellField& field, const Block<double>& to) {
             copy_out(grid, "the field", field, plain(to));
           }))
      .def("cells",
           threaded([](const Grid& grid) {  // number, centre and size of those in the domain
             const GridView view = detail::host_view(grid);
             Values rows;
             rows.all.reserve(5 * grid.cells_in_domain());
             for (Index cell = 0; cell < grid.cell_count(); ++cell) {
               const Vec3 at = view.cell_centre(cell);
               if (view.is_in_domain(cell))
                 rows.all.insert(rows.all.end(), {static_cast<double>(cell), at.x, at.y, at.z,
                                                  view.cell_size(cell)});
             }
             return rows;
           }));
}

}  // namespace

void bind_problems(nb::module_& m) {
  bind_functions(m);
  bind_grids(m);
  nb::class_<Boundary>(m, "Boundary")
      .def_static("neumann", Boundary::neumann)
      .def_static("dirichlet", Boundary::dirichlet)
      .def_static("robin", Boundary::robin)
      .def_static("inflow", Boundary::inflow)
      .def_static("free", Boundary::free);
  using MaybeFunction = const std::optional<Function>&;
  nb::class_<Problem>(m, "Problem")
      .def(nb::init<>())
      .def_rw("beta", &Problem::beta)
      .def_rw("alpha", &Problem::alpha)
      .def_rw("air", &Problem::air)
      .def_rw("boundary", &Problem::boundary)
      .def("add_solid",
           [](Problem& problem, const Function& shape, MaybeFunction dirichlet,
              const std::optional<Boundary>& condition, std::optional<double> floating, bool seal) {
             Solid& solid = problem.solids.emplace_back(shape, dirichlet);
             solid.condition = condition;
             solid.floating = floating;
             solid.seal = seal;
           })
      .def("add_material", [](Problem& problem, const Function& shape, MaybeFunction beta,
                              MaybeFunction alpha, MaybeFunction source) {
        problem.materials.push_back({shape, beta, alpha, source});
      });
}

}  // namespace octomg::python
