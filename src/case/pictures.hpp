// The picture that a case asks for: a slice or a volume rendering.
#pragma once

#include "octomg/io/read/case_file.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::cli {

struct Pictured {
  const Solver& solver;
  const CellField& pressure;
  const FaceField& velocity;    ///< may be empty
  std::string note{};           ///< added to the title
  std::optional<Vec3> focus{};  ///< a slice passes through it, unless the case says where
};

class Painter {
 public:
  /// Throws InputError if the slice misses the domain.
  Painter(const io::Case& settings, io::Shown by_default);

  io::Shown shown() const { return shown_; }
  void paint(const std::filesystem::path& path, const Pictured& what) const;

 private:
  void paint_slice(const std::filesystem::path& path, const Pictured& what,
                   const CellField& field) const;
  void paint_volume(const std::filesystem::path& path, const Pictured& what,
                    const CellField& field) const;
  std::array<double, 2> colour_range(std::vector<double> values) const;

  const io::OutputEntry& output_;
  io::Shown shown_;
  bool has_shapes_;           ///< that cut cells
  int normal_, across_, up_;  ///< by default the shortest axis is the normal, z if they tie
};

}  // namespace octomg::cli
