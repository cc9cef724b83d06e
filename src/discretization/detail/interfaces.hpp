// Second-order accuracy at the surface of a material.
//
// A face carries β_face·g + q·n, where g is the gradient along the interface, q the flux across it
// and β_face the mean over the face. A link's harmonic β gets q right but weighs g wrongly, so each
// face at the interface takes the flux (β_face − β_link)·g as well, with g fitted to the 18 cells
// around it. What that moves on the conducting side goes to cells whose centres are on that side: a
// poor conductor would turn its small errors into large ones.
#pragma once

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

struct AveragedLink;

class Interfaces {
 public:
  Interfaces(const Discretization& discrete, const std::vector<AveragedLink>& links);

  bool empty() const { return cells_.size() == 0; }

  /// out += scale·(these terms of A)·p. It reads the ghosts of p, beyond their face layers.
  template <class T>
  void add_to(const T* p, double scale, T* out) const;

  struct Entry {
    Index row, column;
    double value;
  };
  /// The same terms by cells. Some rows and columns come more than once.
  std::vector<Entry> entries() const;

  /// g·h = Σ weight·(p − that of the first cell).
  struct Fit {
    static constexpr int size = 18;
    Index cells[size];
    float weights[size];
  };
  struct Deposit {
    Index cell, face;
    double factor;
  };

 private:
  Array<Fit> fits_;
  Array<double> gradients_;
  Array<Deposit> deposits_;  ///< by cell
  Array<Index> cells_;       ///< where each cell's deposits begin, and then their number
};

}  // namespace octomg::detail
