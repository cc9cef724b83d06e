// Precedence climbing. From the loosest: ?:, or, and, not, comparisons, + -, * /, signs, ^.
#include "octomg/core/detail/formula_parser.hpp"

#include <algorithm>

#include "octomg/core/detail/formula_tokens.hpp"
#include "octomg/core/detail/operations.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg::detail {
namespace {

constexpr int deepest_nesting = 2500;
constexpr int any_number = -1;

struct Signature {
  Op op;
  int arguments;
};

// clang-format off
const std::map<std::string, Signature> functions = {
    {"sin", {Op::sin, 1}}, {"cos", {Op::cos, 1}}, {"tan", {Op::tan, 1}}, {"asin", {Op::asin, 1}},
    {"acos", {Op::acos, 1}}, {"atan", {Op::atan, 1}}, {"atan2", {Op::atan2, 2}},
    {"arcsin", {Op::asin, 1}}, {"arccos", {Op::acos, 1}}, {"arctan", {Op::atan, 1}},
    {"arctan2", {Op::atan2, 2}}, {"sinh", {Op::sinh, 1}}, {"cosh", {Op::cosh, 1}},
    {"tanh", {Op::tanh, 1}}, {"asinh", {Op::asinh, 1}}, {"acosh", {Op::acosh, 1}},
    {"atanh", {Op::atanh, 1}}, {"exp", {Op::exp, 1}}, {"log", {Op::log, 1}}, {"ln", {Op::log, 1}},
    {"log2", {Op::log2, 1}}, {"log10", {Op::log10, 1}}, {"sqrt", {Op::sqrt, 1}},
    {"abs", {Op::abs, 1}}, {"fabs", {Op::abs, 1}}, {"sign", {Op::sign, 1}},
    {"floor", {Op::floor, 1}}, {"ceil", {Op::ceil, 1}}, {"rint", {Op::floor, 1}},
    {"erf", {Op::erf, 1}}, {"pow", {Op::pow, 2}}, {"mod", {Op::mod, 2}}, {"if", {Op::select, 3}},
    {"where", {Op::select, 3}}, {"min", {Op::min, any_number}}, {"max", {Op::max, any_number}},
    {"sum", {Op::add, any_number}}, {"avg", {Op::add, any_number}},
    {"hypot", {Op::add, any_number}}};

const std::map<std::string, double> constants = {
    {"pi", M_PI}, {"PI", M_PI}, {"Pi", M_PI}, {"M_PI", M_PI}, {"_pi", M_PI}, {"_e", M_E}};

enum Precedence : int { choice, disjunction, conjunction, comparison, addition, product, power };

const std::map<std::string, std::pair<Precedence, Op>> operators = {
    {"?", {choice, Op::select}}, {"||", {disjunction, Op::either}}, {"&&", {conjunction, Op::both}},
    {"<", {comparison, Op::less}}, {">", {comparison, Op::less}},
    {"<=", {comparison, Op::at_most}}, {">=", {comparison, Op::at_most}},
    {"==", {comparison, Op::equal}}, {"!=", {comparison, Op::equal}},
    {"+", {addition, Op::add}}, {"-", {addition, Op::subtract}},
    {"*", {product, Op::multiply}}, {"/", {product, Op::divide}}, {"^", {power, Op::pow}}};
// clang-format on

/// What a formula shares with the named ones that it uses.
struct FormulaScope {
  const std::string& place;
  const std::string& variables;
  const Expression::Names& names;
  std::vector<FormulaNode> terms{};
  std::map<std::string, int> known{};  ///< −1 while a name's own text is being read
  int depth = 0;
};

/// The neighbourhood of a byte, with a mark under it.
std::string pointing_at(const std::string& formula, std::size_t at) {
  const auto continues = [&](std::size_t n) { return (formula[n] & 0xc0) == 0x80; };
  std::size_t first = at - std::min<std::size_t>(at, 50);
  std::size_t last = std::min(at + 30, formula.size());
  while (first > 0 && continues(first)) --first;
  while (continues(last)) ++last;
  std::string shown = formula.substr(first, last - first);
  std::replace_if(
      shown.begin(), shown.end(), [](char c) { return c == '\n' || c == '\t' || c == '\r'; }, ' ');
  std::size_t column = 0;
  for (std::size_t n = first; n < at; ++n) column += continues(n) ? 0 : 1;
  return text("\n    ", shown, "\n    ", std::string(column, ' '), '^');
}

class FormulaParser {
 public:
  static int read(FormulaScope& scope, const std::string& formula, const std::string& name) {
    if (formula.size() > 4 * Expression::max_length ||
        std::count_if(formula.begin(), formula.end(), [](char c) {
          return std::isspace(c & 255) == 0;
        }) > Index{Expression::max_length}) {
      throw LimitError(text(scope.place, ": the formula has ", formula.size(),
                            " characters; the limit is ", Expression::max_length));
    }
    try {
      FormulaParser parser(scope, tokens_of(formula));
      const int result = parser.expression(choice);
      if (parser.next().kind != Token::end) parser.reject_next("the end");
      return result;
    } catch (const FormulaFault& fault) {
      throw InputError(text(scope.place, ": bad formula", name.empty() ? "" : " for ", name, ": ",
                            fault.reason, pointing_at(formula, fault.at)));
    }
  }

 private:
  FormulaParser(FormulaScope& scope, std::vector<Token> tokens)
      : scope_(scope), tokens_(std::move(tokens)) {}

  const Token& next() const { return tokens_[at_]; }
  int add(Op op, int a = -1, int b = -1, int c = -1) {
    return add_term(scope_.terms, {op, a, b, c});
  }
  int number(double value) { return add_term(scope_.terms, {Op::constant, -1, -1, -1, value}); }

  bool takes(const char* sign) {
    const bool found = next().kind == Token::sign && next().text == sign;
    at_ += found ? 1 : 0;
    return found;
  }

  [[noreturn]] void reject_next(const char* expected) const {
    const Token& token = next();
    std::string reason = text("expected ", expected, " here");
    if (token.text == ",") reason = "a comma is outside a function; write decimals with a point";
    if (token.text == ")" && expected[0] == 't') reason = "this ) closes no bracket; remove it";
    if (token.kind == Token::number || token.kind == Token::name || token.text == "(")
      reason = "an operator is missing here; write * to multiply";
    if (token.text == "if") reason = "write a choice as condition ? a : b";
    throw FormulaFault{token.at, reason};
  }

  void expect(const char* sign) {
    if (!takes(sign)) reject_next(sign);
  }

  int expression(int loosest) {
    if (++scope_.depth > deepest_nesting) reject_depth();
    int left = operand();
    int bound = -1;  // the right side of an ordering just read, as b in a < b < c
    for (;;) {
      const auto found = next().kind == Token::sign ? operators.find(next().text) : operators.end();
      if (found == operators.end() || found->second.first < loosest) break;
      const std::string& sign = tokens_[at_++].text;
      const auto [precedence, op] = found->second;
      if (op == Op::select) {
        const int chosen = expression(choice);
        expect(":");
        left = add(op, left, chosen, expression(choice));
        continue;
      }
      const int right = expression(precedence == power ? power : precedence + 1);
      if (op == Op::less || op == Op::at_most) {
        const int from = bound < 0 ? left : bound;
        const int holds = sign[0] == '<' ? add(op, from, right) : add(op, right, from);
        left = bound < 0 ? holds : add(Op::both, left, holds);
        bound = right;
      } else {
        left = sign == "!=" ? add(Op::is_zero, add(op, left, right)) : add(op, left, right);
        bound = -1;
      }
    }
    --scope_.depth;
    return left;
  }

  [[noreturn]] void reject_depth() const {
    throw FormulaFault{next().at, text("it is nested beyond the limit of ", deepest_nesting)};
  }

  int operand() {
    if (next().kind == Token::number) return number(tokens_[at_++].value);
    if (next().kind == Token::name) return named(tokens_[at_++]);
    if (takes("-")) return add(Op::negate, expression(power));
    if (takes("+")) return expression(power);
    if (takes("!")) return add(Op::is_zero, expression(power));
    if (takes("not")) return add(Op::is_zero, expression(comparison));
    if (!takes("(")) reject_next("a number, a name or (");
    const int inner = expression(choice);
    expect(")");
    return inner;
  }

  int named(const Token& token) {
    const std::string& name = token.text;
    if (const auto found = functions.find(name); found != functions.end())
      return call(token, found->second);
    if (const auto found = constants.find(name); found != constants.end())
      return number(found->second);
    const auto [entry, is_new] = scope_.known.emplace(name, -1);
    if (is_new) entry->second = define(token);
    if (entry->second < 0) throw FormulaFault{token.at, name + " is defined by itself"};
    const FormulaNode term = scope_.terms[entry->second];
    return term.op == Op::constant ? number(term.value) : entry->second;
  }

  int define(const Token& token) {
    const std::string& name = token.text;
    if (name.size() == 1 && scope_.variables.find(name) != std::string::npos)
      return add(static_cast<Op>(std::string("xyzt").find(name)));
    if (const auto found = scope_.names.find(name); found != scope_.names.end()) {
      scope_.depth += 10;
      const int result = read(scope_, found->second, name);
      scope_.depth -= 10;
      return result;
    }
    if (name == "e") return number(M_E);
    std::string lower = name;
    for (char& c : lower) c = static_cast<char>(std::tolower(c));
    std::string advice = "the variables are";
    for (const char variable : scope_.variables)
      advice += text(advice.back() == 'e' ? " " : ", ", variable);
    if (scope_.variables.empty()) advice = "this value must be constant";
    if (!is_reserved_word(name)) advice += ", and [define] gives names to others";
    if (next().text == "(") advice = "the manual lists the functions";
    if (lower != name && is_reserved_word(lower)) advice = "write " + lower;
    throw FormulaFault{token.at, text('"', name, "\" is not known here; ", advice)};
  }

  int call(const Token& token, Signature signature) {
    const std::string& name = token.text;
    if (!takes("(")) throw FormulaFault{token.at, text("write ", name, "(…), with brackets")};
    std::vector<int> arguments{expression(choice)};
    while (takes(",")) arguments.push_back(expression(choice));
    expect(")");
    const auto count = static_cast<int>(arguments.size());
    if (signature.arguments == any_number) {
      int total = -1;
      for (int argument : arguments) {
        if (name == "hypot") argument = add(Op::square, argument);
        total = total < 0 ? argument : add(signature.op, total, argument);
      }
      if (name == "avg") return add(Op::divide, total, number(count));
      return name == "hypot" ? add(Op::sqrt, total) : total;
    }
    if (count != signature.arguments) {
      throw FormulaFault{token.at,
                         text(name, " takes ", signature.arguments,
                              signature.arguments == 1 ? " value" : " values", ", not ", count)};
    }
    if (name == "rint") arguments[0] = add(Op::add, arguments[0], number(0.5));
    arguments.resize(3, -1);
    return add(signature.op, arguments[0], arguments[1], arguments[2]);
  }

  FormulaScope& scope_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<FormulaNode> parse_formula(const std::string& text, const std::string& place,
                                       const std::string& variables,
                                       const Expression::Names& names) {
  FormulaScope scope{place, variables, names};
  const int result = FormulaParser::read(scope, text, "");
  return needed_terms(scope.terms, result);
}

bool is_reserved_word(const std::string& name) {
  const std::vector<std::string> words = {"x", "y", "z", "t", "and", "or", "not"};
  return functions.count(name) + constants.count(name) +
             std::count(words.begin(), words.end(), name) >
         0;
}

}  // namespace octomg::detail
