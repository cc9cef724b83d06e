// From the text of a formula to its terms.
#pragma once

#include "octomg/core/expression.hpp"

namespace octomg::detail {

/// The arguments are those of Expression.
std::vector<FormulaNode> parse_formula(const std::string& text, const std::string& place,
                                       const std::string& variables,
                                       const Expression::Names& names);

bool is_reserved_word(const std::string& name);

}  // namespace octomg::detail
