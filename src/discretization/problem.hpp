// What is solved: α·p − ∇·(β∇p) = source, in the fluid.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "octomg/core/function.hpp"
#include "octomg/geometry/cell_kind.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg {

/// a·p + b·∂p/∂n = value on one side of the domain, with n pointing out. By default a wall.
struct Boundary {
  Function a = 0;
  Function b = 1;
  Function value = 0;
  /// What a projection imposes on the side. Absent: the velocity there is free to change.
  std::optional<VectorFunction> velocity = VectorFunction{};
  bool is_free = false;  ///< see free()

  static Boundary neumann(const Function& derivative) {
    return {0, 1, derivative, VectorFunction{}};
  }
  static Boundary dirichlet(const Function& value) { return {1, 0, value, std::nullopt}; }
  static Boundary robin(const Function& a, const Function& b, const Function& value) {
    return {a, b, value, std::nullopt};
  }
  /// A prescribed inflow or outflow.
  static Boundary inflow(const VectorFunction& velocity) { return {0, 1, 0, velocity}; }
  /// Space goes on without end, and p falls to 0 in it. The other sides go on as planes of
  /// symmetry.
  static Boundary free() { return {0, 1, 0, std::nullopt, true}; }
};

/// At most one of `dirichlet`, `condition` and `floating`. With none, no flux passes through it.
struct Solid {
  Solid(Function shape, std::optional<Function> surface_value = std::nullopt)
      : level_set(std::move(shape)), dirichlet(std::move(surface_value)) {}

  Function level_set;                      ///< negative inside
  std::optional<Function> dirichlet;       ///< p on its surface
  std::optional<VectorFunction> velocity;  ///< of a rigid body without a value, in a projection
  bool thin = false;                       ///< insists on `seal`
  /// Boundary::neumann or Boundary::robin on its surface, with n pointing out of the fluid.
  std::optional<Boundary> condition{};
  /// Makes it a conductor at one unknown value. This much flux passes from the fluid into it.
  std::optional<double> floating{};
  bool seal = true;  ///< false: flux may pass where it is thinner than a cell or two

  bool holds_a_value() const { return dirichlet || floating; }
};

/// Inside its shape, what it gives replaces the problem's own, with a sharp interface.
struct Material {
  Function level_set;  ///< negative inside
  std::optional<Function> beta{}, alpha{}, source{};
};

/// What becomes of a formula for β where it jumps or peaks within a cell.
enum class Sampling : std::uint8_t {
  automatic,  ///< `links`, but for a medium of many grains; see docs/geometry.md
  centres,    ///< each cell has the value at its centre
  links,      ///< it is averaged along the line between each two centres
};

struct Problem {
  Function beta = 1;   ///< positive; sampled in cells and harmonic at faces
  Function alpha = 0;  ///< zero or more
  std::vector<Solid> solids;
  std::optional<Function> air;       ///< a free surface: p = 0 where this is negative
  std::array<Boundary, 6> boundary;  ///< by Side; unused along periodic axes

  // A caller with a geometry of its own gives it here, alone or on top of the shapes above.
  Array<const CellKind> cell_kinds;  ///< one for each cell, or empty
  Array<const double> face_weights;  ///< open fractions, laid out as a FaceField, or empty
  Function cell_value = 0;           ///< p at the centres of the Dirichlet cells in `cell_kinds`

  std::vector<Material> materials{};  ///< later ones win
  Sampling sampling = Sampling::automatic;
  /// False promises that no velocity is projected. Where `cell_kinds` are all of the geometry, that
  /// spares storing the open area of each face.
  bool may_project = true;
};

}  // namespace octomg
