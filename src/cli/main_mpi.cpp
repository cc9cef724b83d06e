#include "octomg/cli/program.hpp"
#include "octomg/ranks/mpi/mpi_ranks.hpp"

int main(int argc, char** argv) {
  const octomg::MpiScope mpi(argc, argv);
  return octomg::cli::run_program(argc, argv, mpi.world());
}
