// Rules that the keys of several tables share.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "octomg/io/read/toml_reader.hpp"

namespace octomg::io {

template <class T>
void read_at_least(const Entry& entry, T& out, double least) {
  entry.read(out);
  if (entry && out < least) entry.fail(fmt::format("must be {} or more", least));
}

template <class T>
void read_positive(const Entry& entry, T& out) {
  entry.read(out);
  if (entry && out <= 0) entry.fail("must be above 0");
}

/// Relative to a folder. It may be a path from Windows.
inline std::filesystem::path read_input_path(const Entry& entry,
                                             const std::filesystem::path& folder) {
  std::string name;
  entry.read(name);
  if (name.empty()) entry.fail("is empty; expected a file name");
  std::error_code error;
  if (!std::filesystem::exists(folder / name, error))
    std::replace(name.begin(), name.end(), '\\', '/');
  return folder / name;
}

/// Which one of the keys a table has, if any.
inline std::string at_most_one(const Entry& table, const std::vector<std::string>& keys) {
  std::string found;
  for (const std::string& key : keys) {
    if (!table[key]) continue;
    if (!found.empty())
      table.fail(fmt::format("has both {} and {}; expected one of them", found, key));
    found = key;
  }
  return found;
}

inline std::string exactly_one(const Entry& table, const std::vector<std::string>& keys) {
  std::string found = at_most_one(table, keys);
  if (found.empty()) table.fail(fmt::format("needs exactly one of {}", fmt::join(keys, ", ")));
  return found;
}

}  // namespace octomg::io
