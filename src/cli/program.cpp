#include "octomg/cli/program.hpp"

#include <unistd.h>

#include <csignal>
#include <iostream>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "octomg/case/commands.hpp"
#include "octomg/core/detail/host_memory.hpp"
#include "octomg/core/detail/profiler.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/kernels/portability.hpp"
#include "octomg/ranks/kokkos_scope.hpp"

namespace octomg::cli {
namespace {

enum ExitStatus : int { done, not_converged, bad_input, not_written };

/// Which voxels a rank needs is known only with the grid, so a first reading keeps none.
io::Case read_case(const io::Arguments& arguments, const Ranks& ranks) {
  if (arguments.command == io::Command::transport) return {};
  if (ranks.is_alone())
    return io::read_case(arguments.case_file, arguments.assignments, arguments.command);
  if (arguments.command == io::Command::flow)
    throw InputError(
        "a flow runs on one rank only, with any number of threads; start it without mpirun");
  const double room = ranks.sum(detail::host_memory_capacity(ranks.size_on_machine()));
  return io::read_case(
      arguments.case_file, arguments.assignments, arguments.command,
      [room](const LabelImage::Shape& shape) {
        const auto [x, y, z] = shape;
        if (Grid::bytes_per_cell * static_cast<double>(x * y * z) <= room)
          return std::vector<bool>();
        throw LimitError(detail::text("an image of ", x, " x ", y, " x ", z,
                                      " voxels does not fit in the ranks' ", room / 1e9,
                                      " GB of memory; crop it, or use more machines"));
      });
}

/// Each step of a flow makes large arrays and drops them. By default glibc hands each one back to
/// the system, which must then clear its pages again.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif
}

ExitStatus run(io::Arguments arguments, int argc, char** argv, const Ranks& ranks) {
  io::Case settings = read_case(arguments, ranks);
  if (!ranks.is_first()) arguments.report.clear();
  // Kokkos advises binding threads, but a bound program shares a machine badly; leave it to the
  // user.
  setenv("OMP_PROC_BIND", "false", 0);
  const KokkosScope kokkos(argc, argv, ranks);
  std::optional<detail::Profiler> profiler;
  if (arguments.profile) profiler.emplace();
  io::Console console(arguments);
  bool converged = false;
  switch (arguments.command) {
    case io::Command::solve:
      converged = solve(std::move(settings), console, ranks).converged;
      break;
    case io::Command::flow:
      keep_freed_memory();
      converged = flow(std::move(settings), arguments.resume, console).converged;
      break;
    case io::Command::transport: converged = transport(arguments, console, ranks); break;
  }
  if (profiler) std::cerr << '\n' << profiler->table();
  return converged ? done : not_converged;
}

ExitStatus complain(const std::string& message, ExitStatus status) {
  std::cerr << (isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") << "error: " << io::printable(message)
            << '\n';
  return status;
}

}  // namespace

int run_program(int argc, char** argv, const Ranks& ranks) {
  if (!ranks.is_first()) {
    std::cout.setstate(std::ios::failbit);
    std::cerr.setstate(std::ios::failbit);
  }
  // A closed pipe or a file-size limit is then an error with a message.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const auto parsed = io::parse_arguments(
        argc, argv,
        std::string("octomg " OCTOMG_VERSION " (Kokkos ") + ExecutionSpace::name() + ")");
    if (const int* const status = std::get_if<int>(&parsed)) return *status;
    return ranks.together([&] { return run(std::get<io::Arguments>(parsed), argc, argv, ranks); });
  } catch (const OutputError& error) {
    return complain(error.what(), not_written);
  } catch (const std::bad_alloc&) {
    return complain("out of memory; use fewer cells or levels", bad_input);
  } catch (const std::exception& error) {
    return complain(error.what(), bad_input);
  }
}

}  // namespace octomg::cli
