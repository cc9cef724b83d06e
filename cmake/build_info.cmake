# Writes the commit and the compiler to a header, for the benchmarks' JSON output.
execute_process(COMMAND git describe --always --dirty WORKING_DIRECTORY ${SOURCE}
  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT commit)
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT ${OUTPUT} CONTENT [[
#pragma once
#define OCTOMG_COMMIT "@commit@"
#define OCTOMG_COMPILER "@COMPILER@"
]] @ONLY)
