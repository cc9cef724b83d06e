#include "octomg/core/expression.hpp"

#include <algorithm>
#include <array>

#include "octomg/core/detail/formula_parser.hpp"
#include "octomg/core/detail/operations.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg {
namespace {

using detail::add_term;
using detail::FormulaNode;
using detail::Op;

/// The value of the last term at a time, with term `forced` given a value of our choosing.
double value_of(const std::vector<FormulaNode>& terms, double time, int forced = -1,
                double given = 0) {
  std::vector<double> values;
  const auto at = [&](int n) { return n < 0 ? 0 : values[n]; };
  for (const FormulaNode& term : terms) {
    const double own = term.op == Op::t ? time
                       : term.op == Op::constant
                           ? term.value
                           : operate(term.op, at(term.a), at(term.b), at(term.c));
    values.push_back(static_cast<int>(values.size()) == forced ? given : own);
  }
  return values.back();
}

/// Which terms are conditions, products of conditions included.
std::vector<bool> conditions_among(const std::vector<FormulaNode>& terms) {
  std::vector<bool> is;
  is.reserve(terms.size());
  for (const FormulaNode& term : terms)
    is.push_back(is_condition(term.op) || (term.op == Op::multiply && is[term.a] && is[term.b]));
  return is;
}

/// The one condition on which the result depends, if that is all it depends on; or else −1.
int deciding_condition(const std::vector<FormulaNode>& terms) {
  const std::vector<bool> conditions = conditions_among(terms);
  int at = static_cast<int>(terms.size()) - 1;
  while (at >= 0 && !conditions[at]) {
    int varying = -1;
    for (const int operand : {terms[at].a, terms[at].b, terms[at].c}) {
      if (operand < 0 || terms[operand].op == Op::constant) continue;
      if (varying >= 0) return -1;
      varying = operand;
    }
    at = varying;
  }
  return at;
}

/// Appends for each term up to `last` one that is negative where it is true, and returns the last.
int add_signed_terms(std::vector<FormulaNode>& terms, int last) {
  const std::vector<bool> conditions = conditions_among(terms);
  const int inside = add_term(terms, {Op::constant, -1, -1, -1, -1});
  const int outside = add_term(terms, {Op::constant, -1, -1, -1, 1});
  std::vector<bool> has_steps;  // a difference of such terms may be zero in a whole region
  std::vector<int> signs;
  for (int n = 0; n <= last; ++n) {
    const FormulaNode term = terms[n];
    const auto steps_in = [&](int operand) { return operand >= 0 && has_steps[operand]; };
    const bool inherits = steps_in(term.a) || steps_in(term.b) || steps_in(term.c);
    has_steps.push_back(inherits || conditions[n] || term.op == Op::floor || term.op == Op::ceil ||
                        term.op == Op::sign || term.op == Op::select);
    FormulaNode sign{Op::select, n, inside, outside};
    if ((term.op == Op::less || term.op == Op::at_most) && !inherits)
      sign = {Op::subtract, term.a, term.b};
    if (term.op == Op::both || (term.op == Op::multiply && conditions[n]))
      sign = {Op::max, signs[term.a], signs[term.b]};
    if (term.op == Op::either) sign = {Op::min, signs[term.a], signs[term.b]};
    if (term.op == Op::is_zero) sign = {Op::negate, signs[term.a]};
    signs.push_back(add_term(terms, sign));
  }
  return signs.back();
}

}  // namespace

int detail::add_term(std::vector<FormulaNode>& terms, FormulaNode term) {
  const auto is_known = [&](int n) { return n < 0 || terms[n].op == Op::constant; };
  const auto at = [&](int n) { return n < 0 ? 0 : terms[n].value; };
  if (term.op == Op::select && is_known(term.a)) return at(term.a) != 0 ? term.b : term.c;
  if (term.a >= 0 && is_known(term.a) && is_known(term.b) && is_known(term.c))
    term = {Op::constant, -1, -1, -1, operate(term.op, at(term.a), at(term.b), at(term.c))};
  if ((term.op == Op::pow && is_known(term.b) && at(term.b) == 2) ||
      (term.op == Op::multiply && term.a == term.b))
    term = {Op::square, term.a};
  terms.push_back(term);
  return static_cast<int>(terms.size()) - 1;
}

std::vector<FormulaNode> detail::needed_terms(const std::vector<FormulaNode>& terms, int result) {
  std::vector<int> depths;
  const auto depth_of = [&](int n) { return n < 0 ? 0 : depths[n]; };
  depths.reserve(terms.size());
  for (const FormulaNode& term : terms)
    depths.push_back(1 + std::max({depth_of(term.a), depth_of(term.b), depth_of(term.c)}));

  std::vector<FormulaNode> kept;
  std::vector<int> numbers(terms.size(), -1);
  const auto number_of = [&](int n) { return n < 0 ? n : numbers[n]; };
  for (std::vector<int> pending{result}; !pending.empty();) {
    const FormulaNode& term = terms[pending.back()];
    int deepest = -1;
    for (const int operand : {term.a, term.b, term.c}) {
      if (number_of(operand) < 0 && depth_of(operand) > depth_of(deepest)) deepest = operand;
    }
    if (deepest >= 0) {
      pending.push_back(deepest);
      continue;
    }
    numbers[pending.back()] = static_cast<int>(kept.size());
    kept.push_back({term.op, number_of(term.a), number_of(term.b), number_of(term.c), term.value});
    pending.pop_back();
  }
  return kept;
}

Expression::Expression(double constant, std::string place)
    : place_(std::move(place)),
      terms_(std::make_shared<std::vector<FormulaNode>>(
          1, FormulaNode{Op::constant, -1, -1, -1, constant})) {}

Expression::Expression(const std::string& text, std::string place, const std::string& variables,
                       const Names& names)
    : place_(std::move(place)),
      terms_(std::make_shared<std::vector<FormulaNode>>(
          detail::parse_formula(text, place_, variables, names))) {
  if (!varies_in_space()) at_time(0);
}

bool Expression::is_reserved(const std::string& name) { return detail::is_reserved_word(name); }

bool Expression::varies_in_space() const {
  return std::any_of(terms_->begin(), terms_->end(),
                     [](const FormulaNode& t) { return t.op < Op::t; });
}

bool Expression::varies_in_time() const {
  return std::any_of(terms_->begin(), terms_->end(),
                     [](const FormulaNode& t) { return t.op == Op::t; });
}

double Expression::at_time(double time) const {
  const double value = value_of(*terms_, time);
  if (std::isfinite(value)) return value;
  throw InputError(detail::text(place_, " is ", std::isnan(value) ? "not a number" : "infinite",
                                varies_in_time() ? detail::text(" at t = ", time) : "",
                                "; expected a finite value"));
}

Expression Expression::as_level_set() const {
  const int condition = deciding_condition(*terms_);
  if (condition < 0) return *this;
  const bool is_bare = condition + 1 == static_cast<int>(terms_->size());
  const bool holds_inside = is_bare || value_of(*terms_, 0, condition, 1) <= 0;
  if (!is_bare && holds_inside == (value_of(*terms_, 0, condition, 0) <= 0)) return *this;
  std::vector<FormulaNode> terms = *terms_;
  int result = add_signed_terms(terms, condition);
  if (!holds_inside) result = add_term(terms, {Op::negate, result});
  Expression shape = *this;
  shape.terms_ = std::make_shared<std::vector<FormulaNode>>(detail::needed_terms(terms, result));
  return shape;
}

}  // namespace octomg
