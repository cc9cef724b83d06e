#include "octomg/io/read/formula.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>

#include "octomg/core/error.hpp"

namespace octomg::io {
namespace {

/// A parser keeps its variables and its stack inside, so each thread needs one.
struct Evaluator {
  mu::Parser parser;
  std::array<double, 4> variables{};

  explicit Evaluator(const std::string& text) {
    for (std::size_t n = 0; n < variables.size(); ++n)
      parser.DefineVar(std::string(1, "xyzt"[n]), &variables[n]);
    parser.DefineConst("pi", M_PI);
    parser.DefineFun(
        "log", +[](double a) { return std::log(a); });
    parser.DefineFun(
        "floor", +[](double a) { return std::floor(a); });
    parser.DefineFun(
        "ceil", +[](double a) { return std::ceil(a); });
    parser.DefineFun(
        "erf", +[](double a) { return std::erf(a); });
    parser.DefineFun(
        "pow", +[](double a, double b) { return std::pow(a, b); });
    parser.DefineFun(
        "hypot", +[](double a, double b) { return std::hypot(a, b); });
    parser.DefineFun(
        "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
    parser.SetExpr(text);
  }
};

/// muParser would take it as an assignment.
bool has_lone_equals(const std::string& text) {
  for (std::size_t at = text.find('='); at != std::string::npos; at = text.find('=', at + 1)) {
    const bool is_second =
        at > 0 && std::string_view("<>!=").find(text[at - 1]) != std::string_view::npos;
    if (!is_second && text[at + 1] != '=') return true;
  }
  return false;
}

/// Evens out white space, and drops the blanks that muParser refuses between a name and its "(".
std::string tidied(const std::string& text) {
  std::string tidy;
  for (const char c : text) {
    const bool is_blank = c == ' ' || c == '\n' || c == '\t' || c == '\r';
    if (c == '(' && !tidy.empty() && tidy.back() == ' ') tidy.pop_back();
    if (!is_blank || (!tidy.empty() && tidy.back() != ' ')) tidy += is_blank ? ' ' : c;
  }
  return tidy;
}

}  // namespace

struct Formula::Parsers {
  std::string text;
  std::mutex mutex;
  std::vector<std::unique_ptr<Evaluator>> idle;

  std::unique_ptr<Evaluator> take() {
    const std::lock_guard lock(mutex);  // muParser's set-up touches a shared locale
    if (idle.empty()) return std::make_unique<Evaluator>(text);
    auto evaluator = std::move(idle.back());
    idle.pop_back();
    return evaluator;
  }

  void give_back(std::unique_ptr<Evaluator> evaluator) {
    const std::lock_guard lock(mutex);
    idle.push_back(std::move(evaluator));
  }
};

Formula::Formula(const std::string& text, std::string place, const std::string& variables)
    : place_(std::move(place)), parsers_(std::make_shared<Parsers>()) {
  parsers_->text = tidied(text);
  if (parsers_->text.size() > max_length) {
    throw LimitError(fmt::format("{}: the formula has {} characters; the limit is {}", place_,
                                 text.size(), max_length));
  }
  const auto fail = [&](const std::string& reason) {
    throw InputError(fmt::format("{}: bad formula \"{:.200}\": {}", place_, text, reason));
  };
  if (std::any_of(text.begin(), text.end(), [](unsigned char c) { return c > 127; })) {
    fail("it holds a character that is not ASCII, such as a typographic minus or a no-break space");
  }
  if (has_lone_equals(text)) fail("write == to compare");
  try {
    auto evaluator = parsers_->take();
    for (const auto& [name, address] : evaluator->parser.GetUsedVar()) {
      if (name.size() != 1 || variables.find(name) == std::string::npos) {
        fail(fmt::format("\"{}\" is not known here; the variables are {}", name,
                         fmt::join(variables, ", ")));
      }
      (name == "t" ? varies_in_time_ : varies_in_space_) = true;
    }
    int results = 0;
    evaluator->parser.Eval(results);
    if (results != 1) fail("it has a comma outside a function; write decimals with a point");
    parsers_->give_back(std::move(evaluator));
  } catch (const mu::Parser::exception_type& error) {
    fail(error.GetMsg());
  }
  if (!varies_in_space_) at_time(0);
}

double Formula::at_time(double time) const {
  const std::array<double, 3> origin{};
  double value = 0;
  evaluate(origin.data(), &value, 1, time);
  if (!std::isfinite(value)) {
    throw InputError(fmt::format("{} is {}{}; expected a finite value", place_,
                                 std::isnan(value) ? "not a number" : "infinite",
                                 varies_in_time_ ? fmt::format(" at t = {}", time) : ""));
  }
  return value;
}

void Formula::evaluate(const double* points, double* values, std::size_t count, double time) const {
  if (!parsers_) {
    std::fill_n(values, count, constant_);
    return;
  }
  auto evaluator = parsers_->take();
  evaluator->variables[3] = time;
  for (std::size_t n = 0; n < count; ++n) {
    std::copy_n(points + 3 * n, 3, evaluator->variables.begin());
    values[n] = evaluator->parser.Eval();
  }
  parsers_->give_back(std::move(evaluator));
}

}  // namespace octomg::io
