#include "bindings.hpp"

NB_MODULE(_core, m) {
  using namespace octomg;
  namespace nb = nanobind;
  nb::set_leak_warnings(false);
  m.attr("__version__") = OCTOMG_VERSION;

  // The last is tried first.
  const nb::exception<InputError> input(m, "InputError", PyExc_ValueError);
  const nb::exception<LimitError> limit(m, "LimitError", input);
  const nb::exception<OutputError> output(m, "OutputError", PyExc_OSError);

  python::bind_problems(m);
  python::bind_pieces(m);
  python::bind_solvers(m);
  python::bind_commands(m);
  m.def("abandon_work", python::abandon_work);
}
