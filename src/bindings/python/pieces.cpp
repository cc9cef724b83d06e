// The caller's piece of a domain, on the ranks of an mpi4py communicator or on one alone.
#include "bindings.hpp"

#ifdef OCTOMG_MPI
#include "octomg/ranks/mpi/mpi_ranks.hpp"
#endif

namespace octomg::python {
namespace {

Ranks ranks_from(std::optional<int> handle) {
  if (!handle) return {};
#ifdef OCTOMG_MPI
  return ranks_of_handle(*handle);
#else
  throw InputError(
      "this octomg was built without MPI; install it with -C cmake.define.OCTOMG_MPI=ON");
#endif
}

Int3 int3(const std::array<int, 3>& a) { return {a[0], a[1], a[2]}; }

PieceDomain piece_of(const Domain& domain, std::optional<int> handle,
                     const std::array<int, 3>& first, const std::array<int, 3>& count) {
  std::optional<Pieces> pieces;
  const auto make = [&] {
    const Ranks ranks = ranks_from(handle);
    ranks.together([&] {
      detail::start_kokkos(ranks);
      pieces = Pieces(Grid(domain, {}, cells_that_fit(ranks)).share_among(ranks),
                      {{int3(first), int3(count)}});
    });
  };
  run_on_worker(make, /*starts_kokkos=*/false);
  return {domain, *pieces};
}

/// Tells the other ranks of an exception in Python, unless it came from them.
void tell_of_failure(PieceDomain& domain, const std::string& message) {
  const Ranks& ranks = domain.pieces.grid().ranks();
  try {
    if (ranks.agreed() == domain.last_failure)
      ranks.fail(std::make_exception_ptr(InputError(message)));
  } catch (const std::exception&) {  // Python goes on with its own
  }
  domain.last_failure = ranks.agreed();
}

}  // namespace

void bind_pieces(nb::module_& m) {
  nb::class_<PieceDomain, Domain>(m, "PieceDomain")
      .def_static("of", piece_of)
      .def("fail", threaded(tell_of_failure))
      .def("any", threaded([](const PieceDomain& domain, bool holds) {
             return domain.pieces.grid().ranks().any(holds);
           }))
      .def("function", threaded([](const PieceDomain& domain, const std::string& name,
                                   const Block<const double>& values, bool is_shape) {
             return is_shape ? domain.pieces.interpolated(name.c_str(), {plain(values)})
                             : domain.pieces.cellwise(name.c_str(), {plain(values)});
           }))
      .def("set_cell_kinds", threaded([](const PieceDomain& domain, Problem& problem,
                                         const Block<const int>& kinds, const Function& value) {
             problem.cell_kinds = domain.pieces.cell_kinds_of({plain(kinds)});
             problem.cell_value = value;
           }));
}

}  // namespace octomg::python
