// The operations of a formula on enclosures. Rounding is not directed, so callers leave a margin.
#pragma once

#include "octomg/core/detail/enclosure.hpp"
#include "octomg/core/detail/operations.hpp"

namespace octomg::detail::intervals {

using kernels::greater;
using kernels::lesser;

constexpr double half_turn = 3.14159265358979323846;
constexpr float kink_roughness = 10;

/// The values of one operation, and how rough it is by itself.
struct Span {
  double least = -no_bound, most = no_bound;
  double roughness = 0;
};

OCTOMG_INLINE Span between(double a, double b) { return {lesser(a, b), greater(a, b)}; }
OCTOMG_INLINE Span truth(bool surely, bool maybe) {
  return {surely ? 1.0 : 0.0, maybe ? 1.0 : 0.0, surely == maybe ? 0 : jump_roughness};
}
OCTOMG_INLINE bool may_hold(const Enclosure& a) { return a.least != 0 || a.most != 0; }

OCTOMG_INLINE Span magnitude(const Enclosure& a) {
  return {greater(0.0, greater(a.least, -a.most)), greater(-a.least, a.most)};
}

OCTOMG_INLINE Span times(const Enclosure& a, Span b) {
  const Span low = between(a.least * b.least, a.least * b.most);
  const Span high = between(a.most * b.least, a.most * b.most);
  return {lesser(low.least, high.least), greater(low.most, high.most), b.roughness};
}

KOKKOS_INLINE_FUNCTION Span reciprocal(const Enclosure& a) {
  if (a.may_be_zero()) return {-no_bound, no_bound, 1e6};
  const double ratio = a.most / a.least;
  return {1 / a.most, 1 / a.least, ratio + 1 / ratio - 2};
}

KOKKOS_INLINE_FUNCTION Span cosine(double least, double most) {
  const Span span = between(cos(least), cos(most));
  const auto passes = [&](double peak) {
    return floor((most - peak) / (2 * half_turn)) > floor((least - peak) / (2 * half_turn));
  };
  return {passes(half_turn) ? -1 : span.least, passes(0) ? 1 : span.most,
          (most - least) * (most - least)};
}

KOKKOS_INLINE_FUNCTION Span power(const Enclosure& a, const Enclosure& b) {
  const bool is_whole = b.least == b.most && b.least == floor(b.least);
  Span base{a.least, a.most};
  if (is_whole && floor(b.least / 2) * 2 == b.least) base = magnitude(a);
  if (!is_whole && (a.most < 0 || (a.least < 0 && b.least != b.most))) return {};
  if (!is_whole) base.least = greater(base.least, 0.0);
  if (b.least < 0 && a.may_be_zero()) return {base.least < 0 ? -no_bound : 0, no_bound, 1e6};
  const Span low = between(pow(base.least, b.least), pow(base.most, b.least));
  const Span high =
      b.least == b.most ? low : between(pow(base.least, b.most), pow(base.most, b.most));
  Span span{lesser(low.least, high.least), greater(low.most, high.most)};
  // A power of a positive exponent is mild, even where it vanishes.
  const double folds = b.least < 0 || b.least != b.most ? log(fabs(span.most / span.least)) : 0;
  span.roughness = folds * folds * (b.least == b.most ? 1 : lesser(span.most, 1.0));
  return span;
}

KOKKOS_INLINE_FUNCTION Span remainder_of(const Enclosure& a, const Enclosure& b) {
  if (b.least != b.most || b.least <= 0)
    return {lesser(b.least, 0.0), greater(b.most, 0.0), jump_roughness};
  const double periods = floor(a.least / b.least);
  if (periods != floor(a.most / b.least)) return {0, b.least, jump_roughness};
  return {a.least - periods * b.least, a.most - periods * b.least};
}

KOKKOS_INLINE_FUNCTION Span angle(const Enclosure& y, const Enclosure& x) {
  if (y.may_be_zero() && x.least <= 0) return {-half_turn, half_turn, kink_roughness};
  const Span low = between(atan2(y.least, x.least), atan2(y.least, x.most));
  const Span high = between(atan2(y.most, x.least), atan2(y.most, x.most));
  return {lesser(low.least, high.least), greater(low.most, high.most)};
}

/// A function of one value that only rises or only falls.
KOKKOS_INLINE_FUNCTION Span monotone(Op op, const Enclosure& a) {
  const bool needs_positive = op == Op::sqrt || (op >= Op::log && op <= Op::log10);
  const double least = needs_positive && a.most >= 0 ? greater(a.least, 0.0) : a.least;
  const double first = detail::operate(op, least);
  const double last = detail::operate(op, a.most);
  if (!(first <= last || first > last)) return {};  // outside its domain
  Span span = between(first, last);
  const double width = a.most - a.least;
  const double rise = span.most - span.least;
  if (op == Op::exp) span.roughness = width * width * lesser(span.most, 1.0);
  if (op == Op::tanh || op == Op::erf || op == Op::atan) span.roughness = width * rise;
  if ((op == Op::floor || op == Op::ceil || op == Op::sign) && rise > 0)
    span.roughness = jump_roughness;
  return span;
}

KOKKOS_INLINE_FUNCTION Span span_of(Op op, const Enclosure& a, const Enclosure& b) {
  const Span size = magnitude(a);
  switch (op) {
    case Op::negate: return {-a.most, -a.least};
    case Op::add: return {a.least + b.least, a.most + b.most};
    case Op::subtract: return {a.least - b.most, a.most - b.least};
    case Op::multiply: return times(a, {b.least, b.most});
    case Op::divide: return times(a, reciprocal(b));
    case Op::square: return {size.least * size.least, size.most * size.most};
    case Op::abs: return size;
    case Op::min: return {lesser(a.least, b.least), lesser(a.most, b.most), kink_roughness};
    case Op::max: return {greater(a.least, b.least), greater(a.most, b.most), kink_roughness};
    case Op::mod: return remainder_of(a, b);
    case Op::less: return truth(a.most < b.least, a.least < b.most);
    case Op::at_most: return truth(a.most <= b.least, a.least <= b.most);
    case Op::equal:
      return truth(a.most == b.least && a.least == b.most, a.least <= b.most && b.least <= a.most);
    case Op::both: return truth(!a.may_be_zero() && !b.may_be_zero(), may_hold(a) && may_hold(b));
    case Op::either: return truth(!a.may_be_zero() || !b.may_be_zero(), may_hold(a) || may_hold(b));
    case Op::is_zero: return truth(!may_hold(a), a.may_be_zero());
    case Op::pow: return power(a, b);
    case Op::sin: return cosine(a.least - half_turn / 2, a.most - half_turn / 2);
    case Op::cos: return cosine(a.least, a.most);
    case Op::cosh: return {cosh(size.least), cosh(size.most)};
    case Op::atan2: return angle(a, b);
    case Op::tan:
      if (floor(a.least / half_turn + 0.5) != floor(a.most / half_turn + 0.5)) return {};
      return monotone(op, a);
    default: return monotone(op, a);
  }
}

/// An operand that the operation does not take must be a constant.
KOKKOS_INLINE_FUNCTION Enclosure operate(Op op, const Enclosure& a, const Enclosure& b,
                                         const Enclosure& c) {
  if (op == Op::select) {
    if (!a.may_be_zero()) return b;
    return may_hold(a) ? b.or_else(c, jump_roughness, a.axes) : c;
  }
  if ((op == Op::min || op == Op::max) && (a.most <= b.least || b.most <= a.least))
    return (a.most <= b.least) == (op == Op::min) ? a : b;
  const Span span = span_of(op, a, b);
  if (span.least == span.most) return {span.least, span.most, 0, 0, 0};
  Enclosure result{span.least > -no_bound ? span.least : -no_bound,
                   span.most < no_bound ? span.most : no_bound, a.roughness,
                   static_cast<std::uint8_t>(a.axes | b.axes), a.rough_axes};
  result.roughen(b.roughness, b.rough_axes);
  const double own = span.roughness == jump_roughness
                         ? span.roughness
                         : (span.roughness < 1e6 ? span.roughness : 1e6);
  result.roughen(static_cast<float>(own), op == Op::divide ? b.axes : result.axes);
  return result;
}

}  // namespace octomg::detail::intervals
