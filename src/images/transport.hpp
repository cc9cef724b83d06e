// The effective conductivity or diffusivity of an image, and its tortuosity.
#pragma once

#include "octomg/images/transport_result.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg {

/// p falls from 1 to 0 along the axis; with periodic sides, on average. A voxel is a unit cell, and
/// clusters that carry no flux count as solid.
using OnTransportField = std::function<void(int axis, const Solver& solver, const CellField& p)>;

/// An axis along which nothing connects needs no solve, and has no field.
Transport transport(const LabelImage& image, const LabelBetas& betas,
                    const TransportOptions& options = {}, const OnTransportField& on_field = {});

}  // namespace octomg
