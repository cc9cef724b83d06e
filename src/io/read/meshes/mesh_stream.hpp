// A mesh file as bytes or as lines of words, read a block at a time.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace octomg::io {

class MeshStream {
 public:
  /// It may be compressed by gzip.
  explicit MeshStream(const std::filesystem::path& path);
  MeshStream(std::string bytes, std::string name);

  /// Of the file as it is stored, if that is known.
  std::optional<std::size_t> size() const { return size_; }

  /// The next bytes, or as many as are left. They last until the next call.
  std::string_view peek(std::size_t count);
  std::string_view take(std::size_t count);

  /// Converts UTF-16 and UTF-32, and drops a byte-order mark. For the start of the file.
  void begin_text();
  /// Goes to the next line that has words. With `joins`, a backslash at its end continues it.
  bool next_line(bool joins = false);
  /// Whether the last line ended in a carriage return, which a line feed may still follow.
  bool ended_in_return() const { return ended_in_return_; }
  /// A word of the line. It may be infinite or not a number.
  double number(std::size_t index) const;
  double finite_number(std::size_t index) const;

  /// Throws InputError, with the file's name and the line's number.
  [[noreturn]] void fail(const std::string& problem) const;
  void leave_text() { line_number_ = 0; }
  const std::string& name() const { return name_; }

  std::vector<std::string_view> words;

 private:
  bool refill();
  bool append_line();

  std::function<std::size_t(char* out, std::size_t count)> source_;
  std::string name_, buffer_, line_;
  std::optional<std::size_t> size_;
  std::size_t at_ = 0, line_number_ = 0, bytes_read_ = 0;
  bool ended_in_return_ = false;
};

}  // namespace octomg::io
