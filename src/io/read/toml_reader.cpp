#include "octomg/io/read/toml_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>
#include <sstream>
#include <utility>

#include "octomg/core/error.hpp"

namespace octomg::io {
namespace {

std::string lower_case(std::string text) {
  std::transform(text.begin(), text.end(), text.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  return text;
}

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t n = 1; n < row.size(); ++n) {
      const std::size_t cost =
          std::min({row[n] + 1, row[n - 1] + 1, diagonal + (letter == b[n - 1] ? 0 : 1)});
      diagonal = std::exchange(row[n], cost);
    }
  }
  return row.back();
}

std::string advice(const std::string& word, const std::vector<std::string>& known) {
  const auto distance = [&](const std::string& other) {
    return edit_distance(lower_case(word), other);
  };
  const auto nearest =
      std::min_element(known.begin(), known.end(),
                       [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
  if (distance(*nearest) <= 2) return fmt::format("did you mean \"{}\"?", *nearest);
  return fmt::format("expected one of {}", fmt::join(known, ", "));
}

/// Splits "solid[0].refine" and "solid.0.refine" alike.
std::vector<std::string> split_path(std::string path) {
  std::replace_if(
      path.begin(), path.end(), [](char c) { return c == '.' || c == '[' || c == ']'; }, ' ');
  std::istringstream words(path);
  return {std::istream_iterator<std::string>(words), {}};
}

/// A TOML value or, failing that, the bare text: a shell has usually taken the quotes away.
toml::table parse_value(const std::string& text) {
  try {
    toml::table parsed = toml::parse("value = " + text);
    if (parsed.size() == 1) return parsed;
  } catch (const toml::parse_error&) {  // bare text
  }
  return toml::table{{"value", text}};
}

void assign(Document& document, const std::string& assignment) {
  const auto fail = [&](const std::string& problem) {
    throw InputError(fmt::format("--set {}: {}", assignment, problem));
  };
  const std::size_t equals = assignment.find('=');
  const std::vector<std::string> path = split_path(assignment.substr(0, equals));
  if (equals == std::string::npos || path.empty()) fail("expected table.key=value");
  const std::string text = assignment.substr(equals + 1);
  const toml::table parsed = parse_value(text);

  toml::node* node = &document.root;
  for (std::size_t n = 0; n < path.size(); ++n) {
    const bool is_last = n + 1 == path.size();
    const bool is_index =
        path[n].size() < 9 && path[n].find_first_not_of("0123456789") == std::string::npos;
    if (node->is_array_of_tables() && !is_index && node->as_array()->size() == 1)
      node = node->as_array()->get(0);
    if (toml::table* const table = node->as_table()) {
      if (is_last) table->insert_or_assign(path[n], *parsed.get("value"));
      node = &table->emplace<toml::table>(path[n]).first->second;
    } else if (toml::array* const array = node->as_array();
               array != nullptr && is_index && std::stoul(path[n]) < array->size()) {
      if (is_last) array->replace(array->cbegin() + std::stol(path[n]), *parsed.get("value"));
      node = array->get(std::stoul(path[n]));
    } else {
      fail(array != nullptr ? fmt::format("{} has {} entries; name one by its number, from 0",
                                          path[n - 1], array->size())
                            : fmt::format("{} is not a table", path[n - 1]));
    }
  }
  document.typed[node] = text;
}

bool is_name(const std::string& word) {
  const auto belongs = [](unsigned char c) {
    return c < 128 && (std::isalnum(c) != 0 || c == '_');
  };
  return !word.empty() && std::isdigit(word[0] & 127) == 0 &&
         std::all_of(word.begin(), word.end(), belongs);
}

bool mentions(const toml::node& node, const std::string& word) {
  bool found = node.is_string() && node.as_string()->get().find(word) != std::string::npos;
  if (const toml::table* const table = node.as_table()) {
    for (const auto& item : *table) found = found || mentions(item.second, word);
  } else if (const toml::array* const array = node.as_array()) {
    for (const toml::node& item : *array) found = found || mentions(item, word);
  }
  return found;
}

}  // namespace

Document::Document(const std::string& text, const std::string& file_name,
                   const std::vector<std::string>& assignments)
    : name(file_name) {
  try {
    root = toml::parse(text, file_name);
  } catch (const toml::parse_error& error) {
    throw InputError(fmt::format("{}:{}:{}: {}", name, error.source().begin.line,
                                 error.source().begin.column, error.description()));
  }
  const toml::table own_names =
      root["define"].is_table() ? *root["define"].as_table() : toml::table();
  for (const std::string& assignment : assignments) assign(*this, assignment);
  const Entry define = Entry(*this, &root, "")["define"];
  if (!define) return;
  if (!root["define"].is_table())
    define.fail("must be a table of names, as in [define] radius = 0.3");
  for (const auto& [key, node] : *root["define"].as_table()) {
    const std::string word(key.str());
    const Entry entry = define[word];
    if (Expression::is_reserved(word))
      entry.fail("is a word of the formulas themselves; choose another name");
    if (!is_name(word))
      entry.fail("is no name; expected letters, digits and _, with no digit first");
    if (!own_names.contains(word) && !mentions(root, word))
      entry.fail("is not in the case's [define], and no formula uses it");
    double value = 0;
    if (!node.is_string()) entry.read(value);
    names[word] = node.is_string() ? node.as_string()->get() : fmt::format("{}", value);
  }
}

std::string Entry::place() const {
  if (node_ == nullptr) return fmt::format("{}: {}", document_->name, path_);
  if (!node_->source().path) return "--set " + path_;
  return fmt::format("{}:{}: {}", document_->name, node_->source().begin.line, path_);
}

void Entry::fail(const std::string& problem) const {
  throw InputError(fmt::format("{} {}", place(), problem));
}

void Entry::expected(const std::string& what) const {
  std::ostringstream value;
  value << toml::node_view<const toml::node>(node_);
  fail(fmt::format("is {:.80}; expected {}", node_->is_table() ? "a table" : value.str(), what));
}

const Entry& Entry::with_keys(const std::vector<std::string>& known) const {
  if (node_ == nullptr) return *this;
  if (!node_->is_table()) expected("a table");
  for (const auto& item : *node_->as_table()) {
    const std::string key(item.first.str());
    if (std::find(known.begin(), known.end(), key) == known.end())
      (*this)[key].fail("is not a known key; " + advice(key, known));
  }
  return *this;
}

std::vector<std::string> Entry::keys() const {
  if (node_ == nullptr) return {};
  if (!node_->is_table()) expected("a table");
  std::vector<std::string> all;
  for (const auto& item : *node_->as_table()) all.emplace_back(item.first.str());
  return all;
}

Entry Entry::operator[](const std::string& key) const {
  const toml::table* const table = node_ == nullptr ? nullptr : node_->as_table();
  return {*document_, table == nullptr ? nullptr : table->get(key),
          path_.empty() ? key : path_ + "." + key};
}

std::vector<Entry> Entry::items(std::optional<std::size_t> count) const {
  if (node_ == nullptr) return {};
  if (!count && node_->is_table())
    fail(fmt::format("is a single table; write [[{}]], with double brackets", path_));
  const toml::array* const array = node_->as_array();
  if (array == nullptr || array->size() != count.value_or(array->size())) {
    expected(count ? fmt::format("a list of {} values", *count) : "a list");
  }
  std::vector<Entry> entries;
  for (const toml::node& item : *array)
    entries.emplace_back(*document_, &item, fmt::format("{}[{}]", path_, entries.size()));
  return entries;
}

void Entry::read(double& out) const {
  if (node_ == nullptr) return;
  if (node_->is_string() && !document_->names.empty()) {
    out = formula("").at_time(0);
    return;
  }
  if (!node_->is_number()) expected("a number");
  out = node_->is_integer() ? static_cast<double>(node_->as_integer()->get())
                            : node_->as_floating_point()->get();
  if (!std::isfinite(out)) expected("a finite number");
}

void Entry::read(int& out) const {
  double value = out;
  read(value);
  if (value != std::floor(value)) expected("a whole number");
  if (std::abs(value) > INT_MAX)
    expected(fmt::format("a whole number within the limit of {}", INT_MAX));
  out = static_cast<int>(value);
}

void Entry::read(bool& out) const {
  if (node_ == nullptr) return;
  if (!node_->is_boolean()) expected("true or false");
  out = node_->as_boolean()->get();
}

void Entry::read(std::string& out) const {
  if (node_ == nullptr) return;
  const auto typed = document_->typed.find(node_);
  if (!node_->is_string() && typed == document_->typed.end()) expected("a string");
  out = node_->is_string() ? node_->as_string()->get() : typed->second;
  if (out.find('\0') != std::string::npos) expected("a string without a null character");
}

std::size_t Entry::choice(const std::vector<std::string>& names) const {
  std::string word;
  read(word);
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (lower_case(names[n]) == lower_case(word)) return n;
  }
  expected(fmt::format("one of \"{}\"", fmt::join(names, "\", \"")));
}

Expression Entry::formula(const std::string& variables, double otherwise) const {
  if (node_ != nullptr && node_->is_string())
    return Expression(node_->as_string()->get(), place(), variables, document_->names);
  if (node_ != nullptr && !node_->is_number()) expected("a formula in quotes, or a number");
  read(otherwise);
  return {otherwise, place()};
}

std::array<Expression, 3> Entry::formulas(const std::string& variables) const {
  std::array<Expression, 3> all;
  std::size_t n = 0;
  for (const Entry& item : items(3)) all[n++] = item.formula(variables);
  return all;
}

}  // namespace octomg::io
