// Cases, images and the command line: the program's own code.
#include "bindings.hpp"
#include "octomg/case/memory_estimate.hpp"
#include "octomg/cli/program.hpp"
#include "octomg/io/read/image_file.hpp"

namespace octomg::python {
namespace {

using Listener = std::optional<std::function<void(const std::string&)>>;

/// Without `text`, the case is read from `path`. Returns the report and the last fields.
std::pair<std::string, std::optional<cli::Outcome>> run_case(
    const std::filesystem::path& path, const std::optional<std::string>& text,
    const std::vector<std::string>& assignments, std::optional<bool> as_flow, bool resume,
    const Listener& listener) {
  std::optional<io::Command> command;
  if (as_flow) command = *as_flow ? io::Command::flow : io::Command::solve;
  io::Case settings = text ? io::parse_case(*text, path, assignments, command)
                           : io::read_case(path, assignments, command);
  const bool is_flow = settings.is_flow;
  if (resume && !is_flow) throw InputError("resume is for a flow");
  io::Console console([&](const std::string& news) {
    check_interrupt();
    if (listener && !news.empty()) (*listener)(io::printable(news));
  });
  const cli::Outcome outcome = is_flow ? cli::flow(std::move(settings), resume, console)
                                       : cli::solve(std::move(settings), console);
  return {console.published(), outcome.solver ? std::optional(outcome) : std::nullopt};
}

/// The fields last only as long as the call.
using OnFields = std::optional<std::function<void(int, cli::Outcome)>>;

std::string run_transport(const LabelImage& image, const LabelBetas& betas,
                          const std::vector<int>& axes, int sides, const std::string& table,
                          const Progress& progress, const OnFields& on_fields) {
  const TransportOptions options{axes, static_cast<Sides>(sides), options_of(table, progress)};
  cli::require_memory(image, betas, options);
  const OnTransportField pass_on = [&](int axis, const Solver& solver, const CellField& p) {
    (*on_fields)(axis, cli::Outcome{true, {std::shared_ptr<void>(), &solver}, p});
  };
  return io::to_json(transport(image, betas, options, on_fields ? pass_on : OnTransportField()));
}

}  // namespace

void bind_commands(nb::module_& m) {
  m.def("run", threaded(run_case));
  nb::class_<LabelImage>(m, "Image")
      .def(nb::init<std::string, LabelImage::Shape>())
      .def_prop_ro("shape", &LabelImage::shape)
      .def_static("read",
                  threaded([](const std::filesystem::path& path, const std::string& key,
                              const std::vector<std::int64_t>& shape, const std::string& dtype) {
                    return io::read_image({path, key, shape, dtype});
                  }))
      .def("set",
           threaded([](LabelImage& image, std::int64_t first, const Packed<const double>& values) {
             image.set(first, 1, values.data(), static_cast<std::int64_t>(values.size()));
           }))
      .def("transport", threaded(run_transport));
  m.def("main", [](const std::vector<nb::bytes>& given) {
    std::vector<std::string> words;
    words.reserve(given.size());
    for (const nb::bytes& word : given) words.emplace_back(word.c_str(), word.size());
    std::vector<char*> pointers(words.size() + 1);
    for (std::size_t n = 0; n < words.size(); ++n) pointers[n] = words[n].data();
    return cli::run_program(static_cast<int>(words.size()), pointers.data());
  });
}

}  // namespace octomg::python
