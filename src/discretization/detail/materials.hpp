// Coefficients that differ from one material to the next.
#pragma once

#include "octomg/discretization/problem.hpp"

namespace octomg::detail {

class Materials {
 public:
  using Property = std::optional<Function> Material::*;

  Materials(const Grid& grid, const std::vector<Material>& materials);

  /// `outside`, but for each material's own value inside it. Its enclosure finds the interfaces.
  Function mixed(const Function& outside, Property property) const;

  struct Placed {
    Material material;
    Box reach;  ///< holds all of it that is in the domain or next to it

    bool may_meet(const Box& box) const;
  };
  const std::vector<Placed>& all() const { return placed_; }

 private:
  std::vector<Placed> placed_;
  double cell_size_;
};

}  // namespace octomg::detail
