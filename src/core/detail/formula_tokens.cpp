#include "octomg/core/detail/formula_tokens.hpp"

#include <algorithm>
#include <locale>
#include <sstream>
#include <string_view>

namespace octomg::detail {
namespace {

/// A spelling, and the tokens that it stands for. Longer spellings come first.
// clang-format off
const std::vector<std::pair<std::string_view, std::string_view>> spellings = {
    {"**", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"&&", "&&"}, {"||", "||"},
    {"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"<", "<"}, {">", ">"}, {"!", "!"},
    {"(", "("}, {")", ")"}, {",", ","}, {"?", "?"}, {":", ":"}, {"&", "&&"}, {"|", "||"},
    {" ", ""}, {"\t", ""}, {"\n", ""}, {"\r", ""}, {"\u00a0", ""}, {"\u2009", ""}, {"\u202f", ""},
    {"\u2212", "-"}, {"\u2013", "-"}, {"\u00d7", "*"}, {"\u00b7", "*"}, {"\u22c5", "*"},
    {"\u00f7", "/"}, {"\u2264", "<="}, {"\u2265", ">="}, {"\u2260", "!="}, {"\u03c0", "pi"},
    {"\u00b2", "^ 2"}, {"\u00b3", "^ 3"}};
// clang-format on

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

/// Returns where the number ends.
std::size_t read_number(const std::string& text, std::size_t start, std::vector<Token>& tokens) {
  std::size_t at = start;
  std::string digits;
  const auto take = [&](bool wanted) { digits += wanted ? text.substr(at++, 1) : ""; };
  const auto take_digits = [&] {
    while (is_digit(text[at])) take(true);
  };
  take_digits();
  take(text[at] == '.');
  take_digits();
  if (text[at] == 'e' || text[at] == 'E') {
    const bool has_long_minus = text.compare(at + 1, 3, "\u2212") == 0;
    const bool has_minus = has_long_minus || text[at + 1] == '-';
    const std::size_t power =
        at + (has_long_minus ? 4 : (has_minus || text[at + 1] == '+' ? 2 : 1));
    if (is_digit(text[power])) {
      digits += has_minus ? "e-" : "e";
      at = power;
      take_digits();
    }
  }
  std::istringstream in(digits);
  in.imbue(std::locale::classic());
  double value = 0;
  if (!(in >> value)) throw FormulaFault{start, digits + " is beyond the range of numbers"};
  tokens.push_back({Token::number, digits, start, value});
  return at;
}

std::size_t read_name(const std::string& text, std::size_t start, std::vector<Token>& tokens) {
  std::size_t at = start;
  while (is_letter(text[at]) || is_digit(text[at])) ++at;
  const std::string word = text.substr(start, at - start);
  const std::string sign = word == "and" ? "&&" : (word == "or" ? "||" : word);
  tokens.push_back({sign != word || word == "not" ? Token::sign : Token::name, sign, start});
  return at;
}

std::size_t read_sign(const std::string& text, std::size_t start, std::vector<Token>& tokens) {
  const auto found = std::find_if(spellings.begin(), spellings.end(), [&](const auto& entry) {
    return text.compare(start, entry.first.size(), entry.first) == 0;
  });
  if (found == spellings.end()) {
    const char c = text[start];
    if (c == '=') throw FormulaFault{start, "write == to compare"};
    if (c == '%') throw FormulaFault{start, "write mod(a, b) for a remainder"};
    if (c == '.') throw FormulaFault{start, "write a function's name alone, as in sin(x)"};
    if (c == '[' || c == ']' || c == '{' || c == '}')
      throw FormulaFault{start, "write round brackets"};
    throw FormulaFault{start, "this character has no meaning in a formula; remove it"};
  }
  const std::string_view meaning = found->second;
  if (meaning == "pi") {
    tokens.push_back({Token::name, "pi", start});
  } else if (meaning.size() == 3) {
    tokens.push_back({Token::sign, "^", start});
    tokens.push_back({Token::number, std::string(1, meaning[2]), start, 1.0 * (meaning[2] - '0')});
  } else if (!meaning.empty()) {
    tokens.push_back({Token::sign, std::string(meaning), start});
  }
  return start + found->first.size();
}

}  // namespace

std::vector<Token> tokens_of(const std::string& text) {
  std::vector<Token> tokens;
  for (std::size_t at = 0; at < text.size();) {
    const bool is_number = is_digit(text[at]) || (text[at] == '.' && is_digit(text[at + 1]));
    at =
        (is_number ? read_number : (is_letter(text[at]) ? read_name : read_sign))(text, at, tokens);
  }
  tokens.push_back({Token::end, "", text.size()});
  return tokens;
}

}  // namespace octomg::detail
