// The whole public interface. Whatever is in octomg::detail or octomg::kernels may change.
#pragma once

#include "octomg/arrays/array_solver.hpp"
#include "octomg/core/error.hpp"
#include "octomg/core/formula.hpp"
#include "octomg/discretization/review.hpp"
#include "octomg/flow/diagnostics.hpp"
#include "octomg/flow/flow.hpp"
#include "octomg/flow/rendering.hpp"
#include "octomg/geometry/mesh.hpp"
#include "octomg/geometry/pose.hpp"
#include "octomg/geometry/shapes.hpp"
#include "octomg/grid/plain_order.hpp"
#include "octomg/images/image_medium.hpp"
#include "octomg/images/transport.hpp"
#include "octomg/solver/solver.hpp"
#include "octomg/solver/surface_patches.hpp"
