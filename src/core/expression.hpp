// Formulas in x, y, z and t, as people type them. docs/case-files.md has the language.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace octomg {

namespace detail {
enum class Op : std::uint8_t;

/// Terms refer to earlier ones by number, and the last is the result.
struct FormulaNode {
  Op op;
  int a = -1, b = -1, c = -1;
  double value = 0;
};
}  // namespace detail

/// A parsed formula. `formula()` in formula.hpp makes a Function of it. Cheap to copy.
class Expression {
 public:
  static constexpr std::size_t max_length = 19999;

  /// The texts of named constants and sub-formulas, which may use one another.
  using Names = std::map<std::string, std::string>;

  Expression(double constant = 0, std::string place = {});

  /// `variables` lists those that may appear, and `place` begins each error message. Throws
  /// InputError, which points at the fault.
  explicit Expression(const std::string& text, std::string place = "formula",
                      const std::string& variables = "xyz", const Names& names = {});

  /// Whether a name is a variable, a function or a constant of the language itself.
  static bool is_reserved(const std::string& name);

  const std::string& place() const { return place_; }
  bool varies_in_space() const;
  bool varies_in_time() const;

  /// The value of a formula that does not vary in space. Throws InputError unless it is finite.
  double at_time(double time) const;

  /// As a shape. A condition, such as `r < 1` or `r < 1 ? -1 : 1`, becomes a function that is
  /// negative inside and passes through zero on the surface. Any other formula stays as it is.
  Expression as_level_set() const;

  /// For the library's own use.
  const std::vector<detail::FormulaNode>& terms() const { return *terms_; }

 private:
  std::string place_;
  std::shared_ptr<const std::vector<detail::FormulaNode>> terms_;
};

}  // namespace octomg
