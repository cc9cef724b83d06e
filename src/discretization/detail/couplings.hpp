// The terms of the operator that no tile's stencil holds. The preconditioner does without them, but
// for the conductors.
//
// Floating conductors and free sides act through links, whose offsets they make depend on p: that
// part of an offset is the link's *pull*. Interfaces add fluxes between cells.
#pragma once

#include <memory>

#include "octomg/discretization/detail/conductors.hpp"
#include "octomg/discretization/detail/free_sides.hpp"
#include "octomg/discretization/detail/interfaces.hpp"

namespace octomg::detail {

class Couplings {
 public:
  /// Null if the problem has none. It completes the table of links.
  static std::shared_ptr<const Couplings> of(Discretization& discrete, const RoughLinks& rough);

  /// Sets the links' pulls.
  template <class T>
  void pull(const T* p) const;

  /// out += scale·(these terms of A)·p. Unless `products` is null, each leaf tile's first sum gains
  /// the pulls' part of p·out.
  template <class T>
  void add_to(const T* p, double scale, T* out, kernels::Sums<double>* products = nullptr) const;

  /// The pulls' part of that. A packed `out` has only the tiles with links, in their order.
  template <class T>
  void add_pulls(const T* p, double scale, T* out, bool is_packed,
                 kernels::Sums<double>* products = nullptr) const;

  const LinkTable& links() const { return links_; }

  /// Whether A·1 differs from d.
  bool has_pulls() const { return conductors || free_sides; }

  std::optional<Conductors> conductors;
  std::optional<FreeSides> free_sides;
  std::optional<Interfaces> interfaces;

  /// A projection needs all fluxes to pass through faces, which those of interfaces do not.
  mutable bool is_projecting = false;

 private:
  LinkTable links_;
};

}  // namespace octomg::detail
