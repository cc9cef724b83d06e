// Unbounded space. The flux through the free sides is that of the combination of exterior solutions
// which is nearest in energy to the field that p has there:
//
//     flux = Σ y_j·σ_j,   with   G·y = (∮ σ_i·p),   σ = −∂φ/∂n   and   G_ij = ∮ σ_i·(φ_j +
//     σ_j·h/2).
//
// That is symmetric and positive, and its error in energy is the square of the fit's. The integrals
// go by a lattice of Gauss points on each side, between which and the faces values pass one axis at
// a time. The links themselves hold a Robin condition, for the preconditioner's sake; the pulls
// take it back.
#pragma once

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

class Exterior;

class FreeSides {
 public:
  explicit FreeSides(Discretization& discrete);

  template <class T>
  void pull(const T* p, const LinkTable& links) const;

  /// After pull(): what the user should know of how well p fits the space beyond, or nothing.
  std::string warning(const double* p, const LinkTable& links) const;

  /// Each patch has 64, of which some may be missing.
  struct Face {
    double conductance;
    int cell;  ///< in the tile, or −1
    int link;  ///< in the patch
  };
  struct Patch {
    Index first_link;
    int tile;
    int along;  ///< where the table has its places along the rows
    int first_row;
  };
  /// The faces of a side that share their size and their second coordinate.
  struct Row {
    int first_patch, last_patch;
    int across;  ///< where the table has that coordinate
    int node;    ///< the side's first
    int order_along, order_across;
    double area;  ///< of a face
  };
  struct Node {
    Vec3 point;
    double weight, h;
    int side;
    int first_row, last_row, along, across, order_along;
  };

  // Public because CUDA requires it of a function that holds a kernel.
  void list_faces(const Discretization& discrete, const std::vector<SidePatch>& patches);
  void project(const Exterior& exterior);
  /// Sets the faces' fit to Σ y_j times a row of this matrix.
  void spread(const Array<double>& matrix, bool is_weighted) const;

 private:
  void lay_out(const Discretization& discrete, const Exterior& exterior);

  double beta_ = 0;
  bool is_unbounded_;  ///< in all three directions, or screened
  double far_;
  double open_area_ = 0;
  int stride_ = 0;  ///< of by_row_
  Array<Face> faces_;
  Array<Patch> patches_;
  Array<Row> rows_;
  Array<Node> nodes_;
  Array<double>
      table_;  ///< the Lagrange polynomials of the Gauss points, each at a tile's 8 places
  Array<double> fluxes_, fields_;  ///< σ and weight·(φ + σ·h/2), by solution and node
  Array<double> inverse_;          ///< of G
  Array<double> by_face_, fit_, by_row_, by_node_, moments_, amounts_;
};

}  // namespace octomg::detail
