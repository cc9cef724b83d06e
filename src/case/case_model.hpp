// Turns a case file into the library's terms.
#pragma once

#include "octomg/case/case_shape.hpp"

namespace octomg::cli {

class CaseModel {
 public:
  /// Reads the meshes and builds their BVHs.
  CaseModel(io::Case settings, io::Console& console);

  const io::Case& settings() const { return case_; }

  /// The grid and the problem at time 0. Each of several ranks reads its part of an image here.
  Grid grid(io::Console& console, const Ranks& ranks);
  Problem problem_on(const Grid& grid) const;
  Scene scene() const;

  /// Of the settings and meshes that decide a flow's results.
  std::uint64_t hash() const { return hash_; }

  /// Warns of shapes that this grid, at time 0, sees badly or not at all.
  void check_shapes(const Grid& grid, io::Console& console) const;

 private:
  bool is_the_papers() const;
  Grid refined_grid(Index room, io::Console& console, const Ranks& ranks) const;
  Problem problem() const;  ///< without what depends on the grid

  io::Case case_;
  Domain domain_;
  std::uint64_t hash_;
  std::vector<CaseShape> solids_, materials_;
  std::optional<ImageMedium> image_;
};

VectorFunction function_of(const io::Formulas& formulas, double time = 0);

}  // namespace octomg::cli
