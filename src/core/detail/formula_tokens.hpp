// The words and signs of a formula.
#pragma once

#include <string>
#include <vector>

namespace octomg::detail {

struct Token {
  enum Kind { number, name, sign, end } kind;
  std::string text;  ///< a sign has its plainest spelling: ^ for **, && for and
  std::size_t at;    ///< its first byte
  double value = 0;
};

/// What is wrong with a formula, and at which byte.
struct FormulaFault {
  std::size_t at;
  std::string reason;
};

/// The last token is an end. Throws FormulaFault.
std::vector<Token> tokens_of(const std::string& text);

}  // namespace octomg::detail
