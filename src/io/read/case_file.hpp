// A case file, read and checked. docs/case-files.md describes the keys.
#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "octomg/core/expression.hpp"
#include "octomg/io/read/image_file.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::io {

using Formulas = std::array<Expression, 3>;

struct RefineEntry {
  Expression shape;
  bool is_region = false;
  int levels = 1;
  double band = 0;
};

/// What solids and materials have in common.
struct ShapeEntry {
  std::string place;
  std::filesystem::path mesh;  ///< empty for a level set
  Expression level_set;
  std::optional<double> fit, scale;
  Formulas rotate, translate;
  int refine = 0;
  double band = 0;
  bool invert = false;
  bool periodic = false;
  bool may_be_ground = true;
};

/// a·p + b·∂p/∂n = value.
struct BoundaryEntry {
  Expression a = 0, b = 1, value = 0;
  std::optional<Formulas> velocity = Formulas{};
  bool is_free = false;
};

struct SolidEntry {
  ShapeEntry shape;
  std::optional<Expression> dirichlet{};
  std::optional<BoundaryEntry> condition{};
  std::optional<double> floating{};
  bool seal = true;
};

struct MaterialEntry {
  ShapeEntry shape;
  std::optional<Expression> beta{}, alpha{}, source{};
};

struct FlowEntry {
  int frames = 100;
  double fps = 100;
  double cfl = 0.5;
  std::optional<double> vorticity;  ///< refine where |ω| is above this
  std::optional<int> vorticity_levels;
  std::optional<int> max_cells;
  int checkpoint_every = 10;
  bool has_flow_map = false;
  std::optional<int> window;
  std::optional<double> lifetime;
  bool has_friction = false;
};

enum class Shown : std::uint8_t { pressure, speed, vorticity };

struct ProbeEntry {
  std::string name;
  std::vector<std::array<double, 3>> points;
};

struct OutputEntry {
  std::filesystem::path directory;  ///< empty: nothing is written
  bool vtk = true;
  bool is_hdf = false;
  bool surfaces = false;
  std::optional<Shown> picture;
  std::optional<int> slice_axis;
  std::optional<double> slice_at;
  int stride = 10;
  bool is_volume = false;
  std::optional<std::array<double, 3>> camera;
  std::optional<std::array<double, 2>> range;
  std::vector<ProbeEntry> probes;
};

struct Case {
  bool is_flow = false;
  std::array<int, 3> cells{};
  std::array<double, 3> lower{0, 0, 0}, upper{1, 1, 1};
  std::array<bool, 3> periodic{};
  std::shared_ptr<const LabelImage> image;  ///< null if there is none
  ImageSource image_source;
  LabelBetas image_betas;
  std::vector<RefineEntry> refine;
  std::optional<bool> level_surfaces;
  std::vector<SolidEntry> solids;
  std::vector<MaterialEntry> materials;
  int sampling = 0;  ///< a Sampling
  Expression source, beta, alpha;
  std::optional<Formulas> velocity;
  std::optional<Expression> air, exact;
  std::array<BoundaryEntry, 6> boundary;
  Options solver;
  FlowEntry flow;
  OutputEntry output;

  /// The settings that decide a flow's results, in a form that comments and layout do not change.
  std::string identity;
};

enum class Command : std::uint8_t { solve, flow, transport };

/// `assignments` are those of `--set`. Throws InputError, naming the file, line and key.
/// Without a command, a case with a [flow] table is a flow.
Case read_case(const std::filesystem::path& path, const std::vector<std::string>& assignments,
               std::optional<Command> command, const LabelImage::Chooser& choose = {});

/// The same from text. `path` names it in messages, and input paths are relative to its folder.
Case parse_case(const std::string& text, const std::filesystem::path& path,
                const std::vector<std::string>& assignments, std::optional<Command> command,
                const LabelImage::Chooser& choose = {});

/// Solver options from the text of a [solver] table.
Options parse_options(const std::string& text);

/// Solver options from assignments such as "solver.cycle=W" alone.
Options read_options(const std::vector<std::string>& assignments);

}  // namespace octomg::io
