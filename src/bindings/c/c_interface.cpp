#include <atomic>
#include <thread>

#include "create.hpp"
#include "octomg/arrays/array_solver.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/ranks/kokkos_scope.hpp"

struct octomg_solver {
  octomg::Pieces pieces;
  octomg::Problem problem{};
  octomg::Options options{};
  std::optional<octomg::ArraySolver> ready{};
  bool is_stale = false;  ///< the problem has changed since the set-up
};

namespace octomg::c {
namespace {

thread_local std::string last_message;
std::atomic<std::thread::id> calling_thread;
std::atomic<int> live_solvers{0};
bool owns_kokkos = false;
bool has_ended = false;

int failed(int status, const char* message) noexcept {
  try {
    last_message = message;
  } catch (const std::bad_alloc&) {
    last_message.clear();
  }
  return status;
}

/// No exception gets past this.
template <class F>
int guarded(const F& f, bool starts_kokkos = true) noexcept {
  try {
    last_message.clear();
    std::thread::id first;
    if (!calling_thread.compare_exchange_strong(first, std::this_thread::get_id()) &&
        first != std::this_thread::get_id())
      throw InputError("all calls must come from the thread that made the first");
    if (has_ended) throw InputError("octomg_finalize has been called");
    if (starts_kokkos) owns_kokkos = detail::start_kokkos() || owns_kokkos;
    return f();
  } catch (const LimitError& error) {
    return failed(OCTOMG_PAST_LIMIT, error.what());
  } catch (const InputError& error) {
    return failed(OCTOMG_BAD_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    return failed(OCTOMG_PAST_LIMIT, "out of memory");
  } catch (const std::exception& error) {
    return failed(OCTOMG_FAILED, error.what());
  } catch (...) {
    return failed(OCTOMG_FAILED, "an unknown error");
  }
}

template <class T>
T& required(const char* name, T* pointer) {
  if (pointer == nullptr) throw InputError(detail::text(name, " is a null pointer"));
  return *pointer;
}

PlainArray<double> written(const octomg_array& a) {
  return {a.data, {a.shape[0], a.shape[1], a.shape[2]}, {a.stride[0], a.stride[1], a.stride[2]}};
}

PlainArray<const double> read(const octomg_array& a) {
  const bool is_constant = a.data == nullptr && written(a).shape == Int3{};
  return is_constant ? PlainArray<const double>{&a.value, {1, 1, 1}, {}}
                     : PlainArray<const double>(written(a));
}

/// f(problem, pieces) changes a copy, so that an error leaves all as it was.
template <class F>
int changing(octomg_solver* solver, const F& f) {
  return guarded([&] {
    Problem problem = required("the solver", solver).problem;
    solver->pieces.grid().ranks().together([&] { f(problem, solver->pieces); });
    solver->problem = std::move(problem);
    solver->is_stale = true;
    return OCTOMG_OK;
  });
}

Boundary& side_of(Problem& problem, const Pieces& pieces, int side) {
  if (side < 0 || side > 5)
    throw InputError(detail::text("the side is ", side, "; expected OCTOMG_X_MIN to OCTOMG_Z_MAX"));
  if (pieces.grid().domain().periodic[side / 2])
    throw InputError(
        detail::text(side_names[side], " is on a periodic axis, which has no boundary"));
  return problem.boundary[side];
}

template <class F>
int solving(octomg_solver* solver, octomg_result* out, const F& f) {
  return guarded([&] {
    std::optional<ArraySolver>& ready = required("the solver", solver).ready;
    if (ready && solver->is_stale) ready->update(solver->problem);
    if (!ready) ready.emplace(solver->pieces, solver->problem, solver->options);
    solver->is_stale = false;
    const Result result = f(*ready);
    const bool is_wanted = solver->pieces.grid().ranks().any(out != nullptr);
    const Fluxes fluxes = is_wanted ? ready->fluxes() : Fluxes();
    if (out != nullptr) {
      *out = {result.iterations, result.residual, result.divergence, result.incompatibility, {}};
      std::copy_n(fluxes.boundary.begin(), 6, out->boundary_flux);
    }
    return result.converged() ? int{OCTOMG_OK}
                              : failed(OCTOMG_NOT_CONVERGED, result.diagnosis.c_str());
  });
}

Start start_of(int is_warm) { return is_warm != 0 ? Start::warm : Start::zero; }

octomg_array inside(const double* block, Int3 shape, int ghosts, Triple<Index> stride) {
  double* const data = block == nullptr
                           ? nullptr
                           : const_cast<double*>(block) + ghosts * (stride.x + stride.y + stride.z);
  return {data, {stride.x, stride.y, stride.z}, {shape.x, shape.y, shape.z}, 0};
}

Int3 three(const char* name, const int* values) {
  return {required(name, values), values[1], values[2]};
}

}  // namespace

int create(const std::function<Ranks()>& join, const int* cells, double cell_size,
           const int* periodic, const int* first, const int* count, octomg_solver** solver) {
  const auto make = [&](const Ranks& ranks) {
    required("the place for the solver", solver);
    owns_kokkos = detail::start_kokkos(ranks) || owns_kokkos;
    const Int3 counts = three("cells", cells);
    if (!(cell_size > 0))
      throw InputError(detail::text("cell_size is ", cell_size, "; expected a value above 0"));
    Domain domain{counts, {}, to_vec3(counts) * cell_size};
    for (int axis = 0; axis < 3 && periodic != nullptr; ++axis)
      domain.periodic[axis] = periodic[axis] != 0;
    return Pieces(Grid(domain, {}, cells_that_fit(ranks)).share_among(ranks),
                  {{three("first", first), three("count", count)}});
  };
  return guarded(
      [&] {
        if (solver != nullptr) *solver = nullptr;
        const Ranks ranks = join();
        Pieces pieces = ranks.together([&] { return make(ranks); });
        *solver = new octomg_solver{std::move(pieces)};
        ++live_solvers;
        return OCTOMG_OK;
      },
      /*starts_kokkos=*/false);
}

extern "C" {

octomg_array octomg_constant(double value) { return {nullptr, {}, {}, value}; }

octomg_array octomg_c_array(const double* block, int nx, int ny, int nz, int ghosts) {
  const Index row = nz + 2 * ghosts;
  return inside(block, {nx, ny, nz}, ghosts, {row * (ny + 2 * ghosts), row, 1});
}

octomg_array octomg_fortran_array(const double* block, int nx, int ny, int nz, int ghosts) {
  const Index row = nx + 2 * ghosts;
  return inside(block, {nx, ny, nz}, ghosts, {1, row, row * (ny + 2 * ghosts)});
}

int octomg_create(const int cells[3], double cell_size, const int periodic[3],
                  octomg_solver** solver) {
  const std::array<int, 3> first{};
  return create([] { return Ranks(); }, cells, cell_size, periodic, first.data(), cells, solver);
}

void octomg_destroy(octomg_solver* solver) {
  if (solver != nullptr) --live_solvers;
  delete solver;
}

int octomg_set_beta(octomg_solver* solver, octomg_array beta) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    problem.beta = pieces.cellwise("beta", {read(beta)});
  });
}

int octomg_set_alpha(octomg_solver* solver, octomg_array alpha) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    problem.alpha = pieces.cellwise("alpha", {read(alpha)});
  });
}

int octomg_set_level_set(octomg_solver* solver, octomg_array level_set) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    problem.solids = {pieces.interpolated("the level set", {read(level_set)})};
  });
}

int octomg_set_cell_kinds(octomg_solver* solver, const int* kinds, const int shape[3],
                          const int64_t stride[3], octomg_array values) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    problem.cell_kinds = pieces.cell_kinds_of(
        {PlainArray<const int>{kinds,
                               {required("shape", shape), shape[1], shape[2]},
                               {required("stride", stride), stride[1], stride[2]}}});
    problem.cell_value = pieces.cellwise("the fixed values", {read(values)});
  });
}

int octomg_set_face_weights(octomg_solver* solver, octomg_array x, octomg_array y, octomg_array z) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    using Part = PieceArrays<const double>;
    problem.face_weights = pieces.face_weights_of({Part{read(x)}, Part{read(y)}, Part{read(z)}});
  });
}

int octomg_set_boundary(octomg_solver* solver, int side, double a, double b, octomg_array g) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    Boundary& boundary = side_of(problem, pieces, side);
    boundary = Boundary::robin(a, b, pieces.cellwise(side_names[side], {read(g)}));
  });
}

int octomg_set_free_side(octomg_solver* solver, int side) {
  return changing(solver, [&](Problem& problem, const Pieces& pieces) {
    side_of(problem, pieces, side) = Boundary::free();
  });
}

int octomg_set_stop(octomg_solver* solver, double tolerance, int max_iterations) {
  return guarded([&] {
    Options options = required("the solver", solver).options;
    options.tolerance = tolerance;
    options.max_iterations = max_iterations;
    options.validate();
    if (tolerance != solver->options.tolerance || max_iterations != solver->options.max_iterations)
      solver->ready.reset();
    solver->options = options;
    return OCTOMG_OK;
  });
}

int octomg_solve(octomg_solver* solver, octomg_array source, octomg_array p, int is_warm,
                 octomg_result* result) {
  return solving(solver, result, [&](ArraySolver& ready) {
    return ready.solve(read(source), written(p), start_of(is_warm));
  });
}

int octomg_project(octomg_solver* solver, octomg_array u, octomg_array v, octomg_array w,
                   octomg_array p, int is_warm, octomg_result* result) {
  return solving(solver, result, [&](ArraySolver& ready) {
    return ready.project({written(u), written(v), written(w)}, written(p), start_of(is_warm));
  });
}

const char* octomg_message(void) { return last_message.c_str(); }

int octomg_finalize(void) {
  return guarded([] {
    if (live_solvers > 0) throw InputError("a solver has not been destroyed");
    if (owns_kokkos) Kokkos::finalize();
    has_ended = true;
    return OCTOMG_OK;
  });
}

}  // extern "C"
}  // namespace octomg::c
