#include "octomg/io/arguments.hpp"

#include <CLI/CLI.hpp>

namespace octomg::io {

std::variant<Arguments, int> parse_arguments(int argc, char** argv, const std::string& version) {
  Arguments arguments;
  CLI::App app("Poisson problems on adaptive octrees with cut cells.", "octomg");
  app.set_version_flag("--version", version);
  app.require_subcommand(0, 1);
  app.footer(
      "Kokkos's own --kokkos-... flags pass through.\n"
      "Exit status: 0 done, 1 not converged, 2 bad input or past a limit, 3 output not written.");
  CLI::App* const solve =
      app.add_subcommand("solve", "Solve a Poisson problem, or project a velocity field");
  CLI::App* const flow =
      app.add_subcommand("flow", "Run an incompressible flow around moving solids");
  for (CLI::App* const command : {solve, flow}) {
    command->add_option("case", arguments.case_file, "The case file")
        ->type_name("CASE.toml")
        ->required();
    command
        ->add_option("--set", arguments.assignments, "Override a key of the case; may be repeated")
        ->type_name("table.key=value")
        ->allow_extra_args(false);
    command->add_option("--report", arguments.report, "Write the JSON report; - is standard output")
        ->type_name("FILE");
    command->add_flag("--profile", arguments.profile, "Print the time in each kernel and level");
    command->add_flag("-q,--quiet", arguments.quiet, "Print warnings and errors only");
  }
  flow->add_flag("--resume", arguments.resume, "Go on from the checkpoint in the output directory");

  std::vector<std::string> reversed;
  for (int n = argc - 1; n > 0; --n) {
    const std::string word = argv[n];
    // Kokkos 3 has another name for this flag, but every version reads the variable.
    if (word.find("--kokkos-num-threads=") == 0)
      setenv("KOKKOS_NUM_THREADS", word.substr(word.find('=') + 1).c_str(), 1);
    if (word.find("--kokkos-") != 0) reversed.push_back(word);
  }
  try {
    app.parse(reversed);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!*solve && !*flow) {
    std::cerr << app.help();
    return 2;
  }
  arguments.command = *flow ? Command::flow : Command::solve;
  return arguments;
}

}  // namespace octomg::io
