// A solid's or a material's shape, from its entry in a case.
#pragma once

#include "octomg/io/console.hpp"
#include "octomg/octomg.hpp"

namespace octomg::cli {

class CaseShape {
 public:
  /// Reads a mesh and builds its BVH. Its triangles go into `hash`.
  CaseShape(const io::ShapeEntry& entry, const Domain& domain, std::uint64_t& hash,
            io::Console& console);

  Body body;
  Function at_start;  ///< in the world at time 0, with its periodic images

  /// Warns of a mesh that is in the wrong place or of the wrong size.
  void check(const std::string& name, const Grid& grid, io::Console& console) const;

 private:
  Vec3 load_mesh(const io::ShapeEntry& entry, const Domain& domain, std::uint64_t& hash);

  std::string file_name_;
  std::optional<Bounds> bounds_;  ///< of a mesh, in the body's frame
};

inline Vec3 vec3_of(const std::array<double, 3>& a) { return {a[0], a[1], a[2]}; }

}  // namespace octomg::cli
