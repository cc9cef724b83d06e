// Where short segments pass through a shape, however thin it is.
#pragma once

#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

struct Segment {
  Vec3 start, step;
  double at_start = 0, at_end = 0;  ///< the level set
};

/// From where a segment first enters a shape to where it last leaves it, as fractions of it.
struct Chord {
  double enter = 1, leave = 0;

  bool exists() const { return enter <= leave; }
};

/// Sets the level set at the ends of each segment.
void evaluate_ends(const Surface& surface, std::vector<Segment>& segments);
std::vector<Chord> chords_of(const Surface& surface, const std::vector<Segment>& segments);

/// Tells whether a shape may pass between two neighbours on a lattice that are both outside it.
struct DipTest {
  double zero;
  double spacing;  ///< or else unlimited, if the level set is no distance
  double cap;      ///< where distances stop

  DipTest(const Surface& surface, double h, double reach)
      : zero(surface.zero()),
        spacing(surface.level_set().is_distance() ? 1.001 * h : Function::unlimited),
        cap(reach * h) {}

  /// An open mesh is no distance, but its values stop there too.
  OCTOMG_INLINE bool is_capped(double value) const {
    return spacing < 2 * cap ? value > 0.999 * cap : fabs(value - cap) < 1e-12 * cap;
  }

  /// The V that a sheet leaves bends the values by twice those at its two sides, where a thick body
  /// hardly bends them. With no value further along the line to tell by, the answer is yes.
  OCTOMG_INLINE bool operator()(const double* low, int stride, bool has_before,
                                bool has_after) const {
    const double a = low[0];
    const double b = low[stride];
    if (a <= zero || b <= zero || a + b > spacing || is_capped(a) || is_capped(b)) return false;
    has_before = has_before && !is_capped(low[-stride]);
    has_after = has_after && !is_capped(low[2 * stride]);
    const double at_a = has_before ? fabs(low[-stride] - 2 * a + b) - 0.75 * b : 0;
    const double at_b = has_after ? fabs(low[2 * stride] - 2 * b + a) - 0.75 * a : 0;
    return at_a + at_b >= 0;
  }
};

}  // namespace octomg::detail
