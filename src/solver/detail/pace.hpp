// Chooses the cheapest kind of iteration that the fall of the residual allows.
#pragma once

#include <vector>

namespace octomg::detail {

/// From the cheapest to the most robust.
enum class Pace {
  plain,   ///< a sawtooth cycle, and its result added as it is: a search would find a step of 1
  fast,    ///< its result as the direction: conjugating would only slow it
  steady,  ///< a sawtooth cycle, with conjugate directions
  careful  ///< the symmetric cycle, on which CG has its guarantees; kept to the end of the solve
};

/// The first iteration's fall says little, so the history starts after it.
inline Pace next_pace(Pace last, const std::vector<double>& history) {
  const auto fell_fivefold = [&](std::size_t iterations) {
    return history.size() <= iterations ||
           5 * history.back() < history[history.size() - 1 - iterations];
  };
  const std::size_t count = history.size();
  if (last == Pace::plain && (count < 2 || 20 * history.back() < history[count - 2])) return last;
  if (last == Pace::careful || !fell_fivefold(2)) return Pace::careful;
  return fell_fivefold(1) ? Pace::fast : Pace::steady;
}

/// Whether the tiles' coarse levels fit the medium so badly that aggregation should take over. Free
/// sides slow any cycle, since none holds the space beyond them.
inline bool is_too_slow(const std::vector<double>& history, bool is_nearly_done,
                        bool has_free_sides) {
  const std::size_t count = history.size();
  return count >= (is_nearly_done ? 12 : 3) &&
         (has_free_sides ? 4 : 8) * history.back() > history[count - 3];
}

}  // namespace octomg::detail
