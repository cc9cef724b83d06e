// The command line.
#pragma once

#include <variant>

#include "octomg/images/transport_result.hpp"
#include "octomg/io/read/case_file.hpp"
#include "octomg/io/read/image_file.hpp"

namespace octomg::io {

struct TransportArguments {
  ImageSource image;
  std::vector<std::string> betas;
  std::vector<int> axes;
  Sides sides = Sides::closed;
  std::string output;
};

struct Arguments {
  Command command = Command::solve;
  std::string case_file;
  TransportArguments transport;
  std::vector<std::string> assignments;
  std::string report;  ///< a file, "-" for standard output, or empty
  bool resume = false;
  bool profile = false;
  bool quiet = false;
};

/// The arguments, or the exit status if there is nothing more to do. Skips Kokkos's own flags.
std::variant<Arguments, int> parse_arguments(int argc, char** argv, const std::string& version);

}  // namespace octomg::io
