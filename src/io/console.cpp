#include "octomg/io/console.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <utility>

#include "octomg/core/error.hpp"
#include "octomg/io/write/output_file.hpp"

namespace octomg::io {
namespace {

std::string grouped(std::int64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

}  // namespace

std::string printable(const std::string& text) {
  std::string shown;
  for (std::size_t n = 0; n < text.size(); ++n) {
    const char c = text[n];
    // The indented lines that show a formula's fault stay lines.
    if (text.compare(n, 5, "\n    ") == 0) {
      shown += c;
      continue;
    }
    const auto code = static_cast<unsigned char>(c);
    shown += code < ' ' || code == 127 ? fmt::format("\\x{:02x}", code) : std::string(1, c);
  }
  return shown;
}

Console::Console(const Arguments& arguments)
    : report_(arguments.report),
      quiet_(arguments.quiet),
      is_terminal_(isatty(STDERR_FILENO) != 0) {}

Console::Console(std::function<void(const std::string&)> listener)
    : listener_(std::move(listener)) {}

void Console::progress(const std::string& text) {
  if (listener_) listener_(text);
  const Clock::time_point now = Clock::now();
  if (quiet_ || (!is_terminal_ && now - last_shown_ < std::chrono::seconds(2))) return;
  erase_progress();
  std::cerr << printable(text) << (is_terminal_ ? "" : "\n") << std::flush;
  shows_progress_ = is_terminal_;
  last_shown_ = now;
}

void Console::frame_progress(const Frame& frame, int number, int first, int total) {
  const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
  const auto left = static_cast<std::int64_t>(elapsed / (number - first) * (total - number));
  progress(fmt::format("[{:<20}] frame {}/{}, {} cells, {} iterations, {}:{:02} left",
                       std::string(std::int64_t{20} * number / total, '#'), number, total,
                       grouped(frame.leaf_cells), frame.iterations, left / 60, left % 60));
}

void Console::erase_progress() {
  if (std::exchange(shows_progress_, false)) std::cerr << "\r\033[K";
}

void Console::note(const std::string& text) {
  erase_progress();
  if (!quiet_) std::cerr << printable(text) << '\n';
}

void Console::warn(const std::string& text) {
  if (std::find(warnings_.begin(), warnings_.end(), text) != warnings_.end()) return;
  warnings_.push_back(text);
  erase_progress();
  if (!listener_) std::cerr << "warning: " << printable(text) << '\n';
}

void Console::warn_about(const Result& result, const Options& options) {
  if (!result.converged()) return warn("not converged: " + result.diagnosis);
  if (result.residual <= options.tolerance) return;
  warn(
      fmt::format("single precision follows the recurrence; the true residual is {:.2e}, above the "
                  "tolerance. solver.precision = \"mixed\" reaches it",
                  result.residual));
}

void Console::line(const std::string& label, const std::string& text) {
  erase_progress();
  if (!quiet_)
    (report_ == "-" ? std::cerr : std::cout)
        << fmt::format("{:<11}{}\n", label, printable(text)) << std::flush;
}

void Console::summarize(const Report& r) {
  const Result& result = r.result;
  line("grid", fmt::format("{} cells in {} tiles, {} unknowns", grouped(r.leaf_cells),
                           grouped(r.leaf_tiles), grouped(r.unknowns)));
  line("fluid", fmt::format("volume {:.6g} in {} region{}", r.fluid_volume, r.regions,
                            r.regions == 1 ? "" : "s"));
  if (r.frames && !r.frames->empty()) {
    line("flow", fmt::format("{} frames to t = {:g}, kinetic energy {:.6g}", r.frames->size(),
                             r.frames->back().time, r.frames->back().kinetic_energy));
  }
  line("solve", fmt::format("{} after {} iteration{}, residual {:.2e}",
                            result.converged() ? "converged" : "NOT converged", result.iterations,
                            result.iterations == 1 ? "" : "s", result.residual));
  if (r.is_projection) line("divergence", fmt::format("{:.2e} of what it was", result.divergence));
  if (r.error_rms)
    line("error", fmt::format("{:.3e} rms, {:.3e} max", *r.error_rms, r.error_max.value_or(0)));
  line("time",
       fmt::format("{:.3g} s set-up, {:.3g} s solve; {}, {} threads{}", r.setup_seconds,
                   r.solve_seconds, r.backend, r.threads,
                   r.team.ranks == 1 ? "" : fmt::format(" on each of {} ranks", r.team.ranks)));
}

void Console::summarize(const Transport& transport) {
  line("conducting", fmt::format("{:.6g} of the volume", transport.volume_fraction));
  for (const AxisTransport& axis : transport.axes) {
    line(fmt::format("axis {}", axis.axis),
         fmt::format("effective beta {:.7g}, tortuosity {:.7g}, {} iterations{}",
                     axis.effective_beta, axis.tortuosity, axis.result.iterations,
                     axis.result.converged() ? "" : ", NOT converged"));
  }
  for (const std::vector<double>& row : transport.tensor)
    line(&row == transport.tensor.data() ? "tensor" : "",
         fmt::format("{:< 14.6g}", fmt::join(row, "")));
  line("time", fmt::format("{:.3g} s set-up, {:.3g} s solve", transport.setup_seconds,
                           transport.solve_seconds));
}

void Console::announce(const std::string& label, const std::filesystem::path& file) {
  line(label, std::filesystem::absolute(file).lexically_normal().string());
}

void Console::check_report_folder() const {
  const std::filesystem::path folder = std::filesystem::path(report_).parent_path();
  std::error_code error;
  if (!folder.empty() && !std::filesystem::is_directory(folder, error)) {
    throw OutputError(
        fmt::format("{}: cannot be written: {} is not a directory", report_, folder.string()));
  }
}

void Console::publish(std::string json) {
  published_ = std::move(json);
  if (report_ == "-") {
    if (!(std::cout << published_ << std::flush))
      throw OutputError("the report cannot be written to standard output");
  } else if (!report_.empty()) {
    write_file(report_, [&](std::ostream& out) { out << published_; });
  }
}

}  // namespace octomg::io
