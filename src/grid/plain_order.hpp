// Fields in an order that no release changes: tile by tile as in Grid::tiles(), x fastest.
#pragma once

#include <vector>

#include "octomg/grid/grid.hpp"

namespace octomg {

/// A tile has 8×8×8 cells. Its faces are 9×8×8 normal to x, then 8×9×8 to y, then 8×8×9 to z.
enum class Items : std::uint8_t { cells, faces };

/// Where the item at a place in plain order stands in a field.
Index field_index(Items items, Index plain_index);

std::vector<double> to_plain_order(Items items, const Array<const double>& field);
Array<double> from_plain_order(Items items, const std::vector<double>& values);

}  // namespace octomg
