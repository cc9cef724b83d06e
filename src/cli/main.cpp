#include "octomg/cli/program.hpp"

int main(int argc, char** argv) { return octomg::cli::run_program(argc, argv); }
