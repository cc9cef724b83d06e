// A multigrid cycle as data: a list of steps, each one kernel on one list of tiles.
#pragma once

#include "octomg/kernels/forms/launch.hpp"
#include "octomg/kernels/interpolate_split.hpp"
#include "octomg/kernels/repeat.hpp"
#include "octomg/kernels/sweep_lone_block.hpp"
#include "octomg/kernels/vector_updates.hpp"
#include "octomg/kernels/with_split_cells.hpp"

namespace octomg::kernels {

enum class Operation {
  clear,
  smooth_from_zero,
  smooth_red,
  smooth_black,
  restrict,
  restrict_from_zero,
  add_flux,
  prolong,
  prolong_from_zero,
  interpolate_split,
  sweep_lone_block,
  repeat,
  aggregate  ///< the host runs an AggregationCycle in its place
};

struct Step {
  Operation operation;
  int level;
  TileList tiles;
  double factor;  ///< ω, or the scale of a transfer
  bool fas;
  int sweeps = 0;          ///< of sweep_lone_block
  bool from_zero = false;  ///< of that, and of aggregate
  int list = 0;            ///< the host's number for `tiles`
};

template <class Real>
struct CycleFields {
  Matrix<Real> matrix;
  TileField<Real> u, b;
  SplitCells<Real> split = {};

  template <class Kernel>
  OCTOMG_INLINE WithSplitCells<Kernel> amended(const Kernel& kernel) const {
    return {kernel, split};
  }
};

/// Calls `call` with a step's kernel: the host launches it, and RunSteps runs it in place.
OCTOMG_EITHER_SIDE
template <class Real, class Call>
OCTOMG_INLINE void with_kernel(const Step& step, const CycleFields<Real>& f, const Call& call) {
  const auto factor = static_cast<Real>(step.factor);
  switch (step.operation) {
    case Operation::clear: return call(Clear<Real>{f.u});
    case Operation::smooth_from_zero:
      return call(f.amended(SmoothFromZero<Real>{f.matrix, f.u, f.b, factor}));
    case Operation::smooth_red:
      return call(f.amended(Smooth<Real, red>{f.matrix, f.u, f.b, factor}));
    case Operation::smooth_black:
      return call(f.amended(Smooth<Real, black>{f.matrix, f.u, f.b, factor}));
    case Operation::restrict:
      return call(f.amended(Restrict<Real>{f.matrix, f.u, f.b, factor, step.fas}));
    case Operation::restrict_from_zero:
      return call(f.amended(RestrictFromZero<Real>{f.matrix, f.b, factor}));
    case Operation::add_flux: return call(f.amended(AddCoarseFlux<Real>{f.matrix, f.u, f.b}));
    case Operation::prolong: return call(f.amended(Prolong<Real>{f.matrix, f.u, factor, step.fas}));
    case Operation::prolong_from_zero:
      return call(f.amended(ProlongFromZero<Real>{f.matrix, f.u, f.b, factor}));
    case Operation::interpolate_split:
      return call(InterpolateSplit<Real>{f.matrix, f.u, f.b, f.split});
    case Operation::sweep_lone_block:
      return call(SweepLoneBlock<Real>{f.matrix, f.u, f.b, factor, step.sweeps, step.from_zero});
    case Operation::repeat: return call(Repeat<Real>{f.matrix.topology, f.b});
    case Operation::aggregate: return;
  }
}

/// Many steps in one launch, by one team: on the coarsest levels a launch costs more than its work.
template <class Real>
struct RunSteps {
  CycleFields<Real> fields;
  const Step* steps;
  int count;

  OCTOMG_INLINE void operator()(const Member& member) const {
    Real* const scratch = team_scratch<Real>(member, Stager<Real>::scratch_values);
    for (int n = 0; n < count; ++n) {
      const Step step = steps[n];
      for (int family = 0; family < step.tiles.family_count; ++family) {
        with_kernel(step, fields, [&](const auto& kernel) {
          run_on_family(member, scratch, kernel, step.tiles.families[family]);
        });
        member.team_barrier();
      }
    }
  }
};

template <class Real>
void run_steps(const std::string& label, const Launch& launch, const RunSteps<Real>& run) {
#if OCTOMG_HAS_SIMD
  if (launch.simd) {
    Kokkos::parallel_for(label, Range(0, 1), [&](Index /*only*/) {
      for (const Step* step = run.steps; step != run.steps + run.count; ++step) {
        with_kernel(*step, run.fields,
                    [&](const auto& kernel) { run_in_simd_form(kernel, step->tiles); });
      }
    });
    return;
  }
#endif
  Kokkos::parallel_for(label, family_teams<Real, 1>(launch, 1, true), run);
}

}  // namespace octomg::kernels
