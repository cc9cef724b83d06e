// Functions from text.
#pragma once

#include "octomg/core/expression.hpp"
#include "octomg/core/function.hpp"

namespace octomg {

/// A formula at a fixed time, which runs in kernels. Unlike a functor it tells set-up where it
/// jumps or peaks, so that a layer or a source narrower than a cell is not missed.
Function formula(const Expression& expression, double time = 0);

inline Function formula(const std::string& text) { return formula(Expression(text)); }

}  // namespace octomg
