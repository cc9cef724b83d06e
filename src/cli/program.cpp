#include "octomg/cli/program.hpp"

#include <unistd.h>

#include <csignal>
#include <iostream>

#include "octomg/case/commands.hpp"
#include "octomg/core/detail/profiler.hpp"
#include "octomg/core/error.hpp"
#include "octomg/kernels/portability.hpp"

namespace octomg::cli {
namespace {

enum ExitStatus : int { done, not_converged, bad_input, not_written };

ExitStatus run(const io::Arguments& arguments, int argc, char** argv) {
  const bool has_case = arguments.command != io::Command::transport;
  io::Case settings =
      has_case ? io::read_case(arguments.case_file, arguments.assignments, arguments.command)
               : io::Case();
  // Kokkos advises binding threads, but a bound program shares a machine badly; leave it to the
  // user.
  setenv("OMP_PROC_BIND", "false", 0);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  std::optional<detail::Profiler> profiler;
  if (arguments.profile) profiler.emplace();
  io::Console console(arguments);
  bool converged = false;
  switch (arguments.command) {
    case io::Command::solve: converged = solve(std::move(settings), console).converged; break;
    case io::Command::flow:
      converged = flow(std::move(settings), arguments.resume, console).converged;
      break;
    case io::Command::transport: converged = transport(arguments, console); break;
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

int run_program(int argc, char** argv) {
  // A closed pipe or a file-size limit is then an error with a message.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const auto parsed = io::parse_arguments(
        argc, argv,
        std::string("octomg " OCTOMG_VERSION " (Kokkos ") + ExecutionSpace::name() + ")");
    if (const int* const status = std::get_if<int>(&parsed)) return *status;
    return run(std::get<io::Arguments>(parsed), argc, argv);
  } catch (const OutputError& error) {
    return complain(error.what(), not_written);
  } catch (const std::bad_alloc&) {
    return complain("out of memory; use fewer cells or levels", bad_input);
  } catch (const std::exception& error) {
    return complain(error.what(), bad_input);
  }
}

}  // namespace octomg::cli
