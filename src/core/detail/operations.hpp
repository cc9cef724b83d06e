// What a formula can do. The parser's constant folding and the kernels share these definitions.
#pragma once

#include "octomg/core/expression.hpp"
#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

// clang-format off
enum class Op : std::uint8_t {
  x, y, z, t, constant,
  negate, add, subtract, multiply, divide, square, abs, min, max, sqrt, floor, ceil, sign, mod, select,
  // These give 1 for true and 0 for false. Any value but 0 counts as true.
  less, at_most, equal, both, either, is_zero,
  // These are slow.
  pow, exp, log, log2, log10, sin, cos, tan, asin, acos, atan, atan2,
  sinh, cosh, tanh, asinh, acosh, atanh, erf
};
// clang-format on

OCTOMG_INLINE bool is_condition(Op op) { return op >= Op::less && op <= Op::is_zero; }
OCTOMG_INLINE bool is_slow(Op op) { return op >= Op::pow; }

/// Calls use(f), where f(a, b, c) is the operation, so that a loop in `use` has no switch in it.
OCTOMG_EITHER_SIDE
template <class Use>
OCTOMG_INLINE void with_operation(Op op, const Use& use) {
#define OCTOMG_OPERATION(name, result)                                  \
  case Op::name:                                                        \
    return use([]([[maybe_unused]] double a, [[maybe_unused]] double b, \
                  [[maybe_unused]] double c) -> double { return result; })
  switch (op) {
    OCTOMG_OPERATION(negate, -a);
    OCTOMG_OPERATION(add, a + b);
    OCTOMG_OPERATION(subtract, a - b);
    OCTOMG_OPERATION(multiply, a * b);
    OCTOMG_OPERATION(divide, a / b);
    OCTOMG_OPERATION(square, a * a);
    OCTOMG_OPERATION(abs, fabs(a));
    OCTOMG_OPERATION(min, b < a ? b : a);
    OCTOMG_OPERATION(max, a < b ? b : a);
    OCTOMG_OPERATION(sqrt, sqrt(a));
    OCTOMG_OPERATION(floor, floor(a));
    OCTOMG_OPERATION(ceil, ceil(a));
    OCTOMG_OPERATION(sign, a < 0 ? -1 : (a > 0 ? 1 : 0));
    OCTOMG_OPERATION(mod, a - b * floor(a / b));
    OCTOMG_OPERATION(select, a != 0 ? b : c);
    OCTOMG_OPERATION(less, a < b ? 1 : 0);
    OCTOMG_OPERATION(at_most, a <= b ? 1 : 0);
    OCTOMG_OPERATION(equal, a == b ? 1 : 0);
    OCTOMG_OPERATION(both, a != 0 && b != 0 ? 1 : 0);
    OCTOMG_OPERATION(either, a != 0 || b != 0 ? 1 : 0);
    OCTOMG_OPERATION(is_zero, a == 0 ? 1 : 0);
    OCTOMG_OPERATION(pow, pow(a, b));
    OCTOMG_OPERATION(exp, exp(a));
    OCTOMG_OPERATION(log, log(a));
    OCTOMG_OPERATION(log2, log2(a));
    OCTOMG_OPERATION(log10, log10(a));
    OCTOMG_OPERATION(sin, sin(a));
    OCTOMG_OPERATION(cos, cos(a));
    OCTOMG_OPERATION(tan, tan(a));
    OCTOMG_OPERATION(asin, asin(a));
    OCTOMG_OPERATION(acos, acos(a));
    OCTOMG_OPERATION(atan, atan(a));
    OCTOMG_OPERATION(atan2, atan2(a, b));
    OCTOMG_OPERATION(sinh, sinh(a));
    OCTOMG_OPERATION(cosh, cosh(a));
    OCTOMG_OPERATION(tanh, tanh(a));
    OCTOMG_OPERATION(asinh, asinh(a));
    OCTOMG_OPERATION(acosh, acosh(a));
    OCTOMG_OPERATION(atanh, atanh(a));
    OCTOMG_OPERATION(erf, erf(a));
    default: return;
  }
#undef OCTOMG_OPERATION
}

KOKKOS_INLINE_FUNCTION double operate(Op op, double a, double b = 0, double c = 0) {
  double result = 0;
  with_operation(op, [&](const auto& f) { result = f(a, b, c); });
  return result;
}

/// Appends a term, or its value if all that it takes is constant. Returns its number.
int add_term(std::vector<FormulaNode>& terms, FormulaNode term);

/// The terms that `result` needs, which then is the last. They come in an order that keeps few
/// values waiting.
std::vector<FormulaNode> needed_terms(const std::vector<FormulaNode>& terms, int result);

}  // namespace octomg::detail
