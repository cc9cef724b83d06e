// What an aggregation cycle does for floating conductors. The smoother takes their values to be
// zero, so the flux into them is a residual of their rows, and the values that come back are a
// source.
#pragma once

#include "octomg/discretization/detail/couplings.hpp"

namespace octomg::detail {

template <class T>
class ConductorTransfers {
 public:
  /// `first_row` is that of the first run.
  ConductorTransfers(const Couplings& couplings, double unit, int first_row)
      : runs_(couplings.conductors->view()),
        links_(couplings.links()),
        per_unit_(1 / unit),
        first_row_(first_row),
        sources_(filled<T>("conductor_sources", length(links_.links))),
        saved_(uninitialized<T>("saved_rhs", length(links_.links))) {}

  void restrict_to(const T* u, double* coarse) const {
    const Conductors::View runs = runs_;
    double* const out = coarse + first_row_;
    const double per_unit = per_unit_;
    Kokkos::parallel_for(
        "octomg::restrict_to_conductors", kernels::Range(0, runs.runs),
        KOKKOS_LAMBDA(Index run) { out[run] = per_unit * runs.sum(run, u); });
  }

  /// Changes b until restore().
  void add_sources(const double* coarse, double scale, T* b) const {
    const Conductors::View runs = runs_;
    const double* const values = coarse + first_row_;
    const double factor = scale * per_unit_;
    T* const sources = sources_.data();
    T* const saved = saved_.data();
    Kokkos::parallel_for(
        "octomg::prolong_from_conductors", kernels::Range(0, runs.runs), KOKKOS_LAMBDA(Index run) {
          for (int n = runs.first_member[run]; n < runs.first_member[run + 1]; ++n) {
            const Index link = runs.members[n];
            sources[link] = static_cast<T>(factor * runs.links[link].conductance * values[run]);
            saved[link] = b[runs.links[link].cell];
          }
        });
    links_.for_each(
        "octomg::add_conductor_sources",
        KOKKOS_LAMBDA(const Link& link) { b[link.cell] += sources[&link - runs.links]; });
  }

  void restore(T* b) const {
    const Link* const all = runs_.links;
    const T* const sources = sources_.data();
    const T* const saved = saved_.data();
    links_.for_each(
        "octomg::restore_rhs", KOKKOS_LAMBDA(const Link& link) {
          if (sources[&link - all] != 0) b[link.cell] = saved[&link - all];
        });
  }

 private:
  Conductors::View runs_;
  const LinkTable& links_;
  double per_unit_;
  int first_row_;
  Array<T> sources_, saved_;  ///< by link
};

}  // namespace octomg::detail
