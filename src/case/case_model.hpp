// Turns a case file into the library's terms.
#pragma once

#include "octomg/io/console.hpp"
#include "octomg/io/read/case_file.hpp"
#include "octomg/octomg.hpp"

namespace octomg::cli {

class CaseModel {
 public:
  /// Reads the meshes and builds their BVHs.
  CaseModel(io::Case settings, io::Console& console);

  const io::Case& settings() const { return case_; }

  /// The grid and the problem at time 0.
  Grid grid() const;
  Problem problem() const;
  Scene scene() const;

  /// Of the settings and meshes that decide a flow's results.
  std::uint64_t hash() const { return hash_; }

  /// Warns of meshes that this grid, at time 0, sees badly or not at all.
  void check_meshes(const Grid& grid, io::Console& console) const;

 private:
  /// A point of a mesh's surface, and the normal there.
  struct Probe {
    Vec3 point, normal;
  };

  struct MeshFacts {
    Bounds bounds;
    std::vector<Probe> probes;  ///< spread evenly by area
  };

  static std::vector<Probe> probes_of(const TriangleMesh& mesh);
  Body load_body(const io::SolidEntry& solid, io::Console& console);
  void check_mesh(std::size_t solid, const Grid& grid, io::Console& console) const;

  io::Case case_;
  Domain domain_;
  std::vector<Body> bodies_;
  std::vector<std::optional<MeshFacts>> meshes_;  ///< by solid, in the body's frame
  std::uint64_t hash_;
};

/// A formula at a fixed time. It runs on the host's threads, whatever the backend.
Function function_of(const io::Formula& formula, double time = 0);
VectorFunction function_of(const io::Formulas& formulas, double time = 0);

}  // namespace octomg::cli
