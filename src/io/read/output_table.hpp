// The [output] table of a case file.
#pragma once

#include "octomg/io/read/case_file.hpp"
#include "octomg/io/read/toml_reader.hpp"

namespace octomg::io {

/// `settings` has its grid already.
OutputEntry read_output(const Entry& table, const Case& settings);

}  // namespace octomg::io
