// The terms of a cell's d: α times its volume, and the conductances of its links.
#pragma once

#include <cstring>

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

/// To 24 significant bits, whatever the exponent.
OCTOMG_INLINE double rounded(double value) {
  std::uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  bits = (bits + (1U << 28U)) >> 29U << 29U;
  memcpy(&value, &bits, sizeof bits);
  return value;
}

struct AnchorTerms {
  explicit AnchorTerms(const Discretization& discrete)
      : grid(discrete.grid.view()),
        open(discrete.cuts.view()),
        kinds(discrete.kinds.data()),
        alpha(data_or_null(discrete.alpha)),
        constant_alpha(discrete.problem.alpha.constant().value_or(0)),
        links(discrete.links.links.data()),
        first_link(discrete.links.first.data()),
        is_rounded(discrete.is_rounded) {}

  GridView grid;
  kernels::Apertures open;
  const CellKind* kinds;
  const double* alpha;  ///< by cell, or null where the constant holds
  double constant_alpha;
  Link* links;
  const Index* first_link;
  bool is_rounded;

  OCTOMG_INLINE double volume_term(int tile, int n) const {
    return is_rounded ? rounded(exact_volume_term(tile, n)) : exact_volume_term(tile, n);
  }

  /// The factor on a cell's volume that rounding has made, which its source must share.
  OCTOMG_INLINE double nudge(int tile, int n) const {
    const double exact = is_rounded ? exact_volume_term(tile, n) : 0;
    return exact > 0 ? rounded(exact) / exact : 1;
  }

  OCTOMG_INLINE double exact_volume_term(int tile, int n) const {
    const Index cell = Index{tile} * kernels::tile_cells + n;
    const double rate = alpha != nullptr ? alpha[cell] : constant_alpha;
    const double h = grid.size_in(tile);
    return rate == 0 || kinds[cell] != CellKind::fluid ? 0
                                                       : rate * (h * h * h) * open.volume(tile, n);
  }

  /// Calls f(link, its cell in the tile) on one thread, between barriers.
  template <class F>
  OCTOMG_INLINE void for_links(const SetupTeam& team, int tile, const F& f) const {
    team.barrier();
    team.for_each(1, [&](int /*only*/) {
      for (Index n = first_link[tile]; n < first_link[tile + 1]; ++n)
        f(links[n], static_cast<int>(links[n].cell % kernels::tile_cells));
    });
    team.barrier();
  }

  /// Each cell's conductance to boundary values, in the team's scratch.
  OCTOMG_INLINE const double* conductances(const SetupTeam& team, int tile) const {
    double* const sums = team.scratch();
    team.for_each(kernels::tile_cells, [&](int n) { sums[n] = 0; });
    for_links(team, tile, [&](const Link& link, int n) { sums[n] += link.conductance; });
    return sums;
  }
};

/// See Discretization's `for_single`.
struct RoundLinks {
  AnchorTerms terms;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const double* const held = terms.conductances(team, tile);
    terms.for_links(team, tile, [&](Link& link, int n) {
      const double volume = terms.volume_term(tile, n);
      // Next to a far larger volume term the nudge would be no small one, and is not needed.
      if (link.conductance == 0 || volume > 100 * held[n]) return;
      const double factor = (rounded(volume + held[n]) - volume) / held[n];
      link.conductance *= factor;
      link.offset *= factor;
    });
  }
};

}  // namespace octomg::detail
