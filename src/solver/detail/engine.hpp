// The part of a Solver that depends on the precision of its coefficients.
#pragma once

#include <memory>

#include "octomg/discretization/detail/regions.hpp"
#include "octomg/solver/detail/right_hand_side.hpp"
#include "octomg/solver/matrix_rows.hpp"
#include "octomg/solver/options.hpp"
#include "octomg/solver/result.hpp"

namespace octomg::detail {

class Engine {
 public:
  static std::unique_ptr<Engine> make(const Discretization& discrete, const Options& options);
  virtual ~Engine() = default;

  /// New coefficients on the same grid. If it throws, the old ones stay.
  virtual void update(const Discretization& discrete) = 0;

  virtual Result solve(const Discretization& discrete, const Regions& regions,
                       const RightHandSide& rhs, const CellField& x, Start start) = 0;

  /// to = from in the active cells. `to` must be zero in tiles that have none.
  virtual void copy_active(const Array<const double>& from, const CellField& to) const = 0;
  virtual Norms norms(const Array<const double>& values) const = 0;

  virtual void apply(const CellField& p, const CellField& out) const = 0;
  virtual void precondition(const Array<const double>& b, const CellField& out) = 0;
  virtual void divergence(const Discretization& discrete, const FaceField& velocity,
                          const CellField& out) const = 0;
  virtual void subtract_gradient(const Discretization& discrete, const CellField& p,
                                 const FaceField& velocity) const = 0;
  virtual MatrixRows assemble() const = 0;
};

}  // namespace octomg::detail
