// What the program says to a person. Progress and warnings go to standard error.
#pragma once

#include <chrono>
#include <filesystem>

#include "octomg/io/arguments.hpp"
#include "octomg/io/write/report.hpp"

namespace octomg::io {

class Console {
 public:
  explicit Console(const Arguments& arguments);
  /// Prints nothing. `listener` hears of the progress, or an empty text, and may throw to end the
  /// run.
  explicit Console(std::function<void(const std::string&)> listener);

  /// Gives the listener a chance to end the run.
  void check_in() const {
    if (listener_) listener_("");
  }
  /// Shown in place on a terminal. In a log it is a line every few seconds, so quick runs have
  /// none.
  void progress(const std::string& text);
  /// A bar with the time left. Frames up to `first` were not computed by this run.
  void frame_progress(const Frame& frame, int number, int first, int total);
  void note(const std::string& text);
  /// Prints a warning and keeps it for the report, once.
  void warn(const std::string& text);
  void warn_about(const Result& result, const Options& options);
  const std::vector<std::string>& warnings() const { return warnings_; }

  void summarize(const Report& report);
  void summarize(const Transport& transport);
  void announce(const std::string& label, const std::filesystem::path& file);
  /// Throws OutputError if the report has no folder to go to, before long work is lost to that.
  void check_report_folder() const;
  /// Writes the report where the arguments say, if anywhere.
  void publish(std::string json);
  const std::string& published() const { return published_; }

 private:
  using Clock = std::chrono::steady_clock;

  void line(const std::string& label, const std::string& text);
  void erase_progress();

  std::function<void(const std::string&)> listener_;
  std::string report_, published_;
  bool quiet_ = true;
  bool is_terminal_ = false;
  bool shows_progress_ = false;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_shown_ = start_;
  std::vector<std::string> warnings_;
};

/// Text with its control characters spelt out, so that a file name cannot drive the terminal.
std::string printable(const std::string& text);

}  // namespace octomg::io
