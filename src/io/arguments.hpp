// The command line.
#pragma once

#include <variant>

#include "octomg/io/read/case_file.hpp"

namespace octomg::io {

struct Arguments {
  Command command = Command::solve;
  std::string case_file;
  std::vector<std::string> assignments;
  std::string report;  ///< a file, "-" for standard output, or empty
  bool resume = false;
  bool profile = false;
  bool quiet = false;
};

/// The arguments, or the exit status if there is nothing more to do. Skips Kokkos's own flags.
std::variant<Arguments, int> parse_arguments(int argc, char** argv, const std::string& version);

}  // namespace octomg::io
