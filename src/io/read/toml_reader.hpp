// Strict reading of TOML: every error names its place, and an unknown key is an error.
#pragma once

#include <toml++/toml.h>

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <vector>

#include "octomg/core/expression.hpp"

namespace octomg::io {

/// A file with `--set` assignments applied.
struct Document {
  Document(const std::string& text, const std::string& file_name,
           const std::vector<std::string>& assignments);

  toml::table root;
  std::string name;
  std::map<const toml::node*, std::string> typed;  ///< the text of each value from `--set`
  Expression::Names names;                         ///< of [define]
};

/// A value and the way to it.
class Entry {
 public:
  Entry(const Document& document, const toml::node* node, std::string path)
      : document_(&document), node_(node), path_(std::move(path)) {}

  explicit operator bool() const { return node_ != nullptr; }
  std::string place() const;
  [[noreturn]] void fail(const std::string& problem) const;

  /// Checks that this is a table, or absent, with no keys but these.
  const Entry& with_keys(const std::vector<std::string>& known) const;
  /// Of a table whose keys are the user's own.
  std::vector<std::string> keys() const;
  Entry operator[](const std::string& key) const;

  /// The items of an array, which must number `count` if that is given. None if absent.
  std::vector<Entry> items(std::optional<std::size_t> count = std::nullopt) const;

  // These leave `out` as it is if the entry is absent. A number may be a formula of defined names.
  void read(double& out) const;
  void read(int& out) const;
  void read(bool& out) const;
  void read(std::string& out) const;

  template <class T>
  void read(std::optional<T>& out) const {
    if (*this) read(out.emplace());
  }
  template <class T, std::size_t Count>
  void read(std::array<T, Count>& out) const {
    std::size_t n = 0;
    for (const Entry& item : items(Count)) item.read(out[n++]);
  }

  /// The names, in any case, stand for the values 0, 1, ... of T.
  template <class T>
  void choose(T& out, const std::vector<std::string>& names) const {
    if (*this) out = static_cast<T>(choice(names));
  }

  Expression formula(const std::string& variables, double otherwise = 0) const;
  std::array<Expression, 3> formulas(const std::string& variables) const;

 private:
  std::size_t choice(const std::vector<std::string>& names) const;
  [[noreturn]] void expected(const std::string& what) const;

  const Document* document_;
  const toml::node* node_;
  std::string path_;
};

}  // namespace octomg::io
