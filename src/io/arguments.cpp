#include "octomg/io/arguments.hpp"

#include <CLI/CLI.hpp>

namespace octomg::io {
namespace {

CLI::App* add_transport(CLI::App& app, TransportArguments& out) {
  CLI::App* const command = app.add_subcommand(
      "transport", "Find the effective conductivity and the tortuosity of a segmented image");
  command
      ->add_option_function<std::string>(
          "image", [&out](const std::string& name) { out.image.file = name; },
          "A TIFF, .npy, .npz or raw file, or a folder of slices")
      ->type_name("IMAGE")
      ->required();
  command->add_option("--beta", out.betas, "A label that conducts; may be repeated")
      ->type_name("LABEL=VALUE");
  command->add_option("--axis", out.axes, "0, 1 or 2; may be repeated, and by default all")
      ->type_name("N");
  const auto choose_sides = [&out](const std::string& word) {
    out.sides =
        word == "closed" ? Sides::closed : (word == "periodic" ? Sides::periodic : Sides::wrapped);
  };
  command
      ->add_option_function<std::string>(
          "--sides", choose_sides,
          "periodic gives the full tensor; wrapped keeps fixed values at the two ends")
      ->check(CLI::IsMember({"closed", "periodic", "wrapped"}));
  command->add_option("--output", out.output, "Write each axis's field and a picture of it here")
      ->type_name("DIRECTORY");
  command->add_option("--key", out.image.key, "The array to take from an archive");
  command->add_option("--shape", out.image.shape, "Of raw bytes, with the last axis fastest")
      ->type_name("NX NY NZ")
      ->delimiter(',');
  command->add_option("--dtype", out.image.dtype, "Of raw bytes; by default uint8");
  return command;
}

}  // namespace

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
  }
  CLI::App* const transport = add_transport(app, arguments.transport);
  for (CLI::App* const command : {solve, flow, transport}) {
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
  if (app.get_subcommands().empty()) {
    std::cerr << app.help();
    return 2;
  }
  arguments.command = *flow ? Command::flow : (*transport ? Command::transport : Command::solve);
  return arguments;
}

}  // namespace octomg::io
