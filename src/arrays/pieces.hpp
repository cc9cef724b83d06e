// A caller's own decomposition of a uniform grid into boxes, and the way between those and the
// tiles.
#pragma once

#include "octomg/arrays/plain_array.hpp"

namespace octomg {

/// A box of base cells.
struct Piece {
  Int3 first, count;
};

/// One for each of this rank's pieces, in their order and with their shapes.
template <class T>
using PieceArrays = std::vector<PlainArray<T>>;
template <class T>
using StaggeredPieces = std::array<PieceArrays<T>, 3>;

/// Every call is collective, and does what the function of its name in plain_array.hpp does for a
/// whole array. Cheap to copy.
class Pieces {
 public:
  /// The whole domain as one piece, on a grid that is not shared.
  explicit Pieces(const Grid& grid) : Pieces(grid, {{{}, grid.domain().cells}}) {}
  /// A rank may have any number, or none. Throws InputError unless together they cover each cell
  /// once.
  Pieces(const Grid& grid, const std::vector<Piece>& own);

  const Grid& grid() const { return grid_; }

  void copy_in(const char* name, const PieceArrays<const double>& from, const CellField& to) const;
  void copy_out(const char* name, const Array<const double>& from,
                const PieceArrays<double>& to) const;
  /// A face between two pieces must have one value in both.
  void copy_in(const char* name, const StaggeredPieces<const double>& from,
               const FaceField& to) const;
  void copy_out(const char* name, const Array<const double>& from,
                const StaggeredPieces<double>& to) const;

  Array<const CellKind> cell_kinds_of(const PieceArrays<const int>& kinds) const;
  FaceField face_weights_of(const StaggeredPieces<const double>& weights) const;
  Function cellwise(const char* name, const PieceArrays<const double>& values) const;
  Function interpolated(const char* name, const PieceArrays<const double>& values) const;

  /// Throws InputError unless they suit the pieces' cells, or with an axis the faces along it.
  void require_shapes(const char* name, const PieceArrays<double>& arrays, int axis = -1) const;

 private:
  struct Placed {
    Piece piece;
    int rank, number;  ///< among that rank's
  };
  struct Overlap;

  /// Whether plain_array.hpp's own functions do.
  bool is_plain(std::size_t arrays) const {
    return grid_.ranks().is_alone() && all_->size() == 1 && arrays == 1;
  }
  template <class T>
  PieceArrays<T> fitted(const char* name, PieceArrays<T> arrays, int axis) const;
  template <class F>
  void for_overlaps(int axis, const F& f) const;
  template <class T>
  void to_tiles(const char* name, const PieceArrays<const T>& from, int axis,
                std::vector<T>& to) const;
  void to_pieces(const char* name, const std::vector<double>& from, int axis,
                 const PieceArrays<double>& to) const;
  Function function_of(const char* name, const PieceArrays<const double>& values,
                       bool is_linear) const;

  Grid grid_;
  std::vector<Piece> own_;
  std::shared_ptr<const std::vector<Placed>> all_;
};

}  // namespace octomg
