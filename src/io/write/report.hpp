// The JSON report and the table of frames. docs/command-line.md describes the keys.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "octomg/images/transport_result.hpp"
#include "octomg/solver/result.hpp"

namespace octomg::io {

struct Frame {
  double time = 0;
  std::int64_t leaf_cells = 0;
  int steps = 0;
  int iterations = 0;             ///< the most of any step
  double divergence = 0;          ///< the largest of any step
  double projection_seconds = 0;  ///< summed over the steps, as is the next
  double rebuild_seconds = 0;
  double kinetic_energy = 0;
  std::vector<std::array<double, 3>> force;
  std::vector<std::array<double, 3>> torque{};  ///< empty in a frame from a checkpoint of version 1
  std::int64_t particles = 0;
};

/// Values are not a number outside the fluid.
struct Probe {
  std::string name;
  std::vector<std::array<double, 3>> points;
  std::vector<double> pressure{};
  std::vector<std::array<double, 3>> velocity{};  ///< empty if the case has none
};

/// The solid, a point, the normal, the area, the pressure and the flux.
using SurfaceRow = std::array<double, 10>;

/// The processes of a run.
struct Team {
  int ranks = 1;
  double load_imbalance = 1;
  std::int64_t peak_memory_bytes = 0;  ///< the largest of any rank, but for this one's later growth
};

struct Report {
  Team team;
  Result result;
  std::int64_t leaf_tiles = 0;
  std::int64_t leaf_cells = 0;
  std::int64_t unknowns = 0;
  double fluid_volume = 0;
  int regions = 0;
  double setup_seconds = 0;
  double solve_seconds = 0;
  std::string backend;
  int threads = 0;
  std::optional<double> error_rms, error_max;
  bool is_projection = false;
  std::array<double, 6> boundary_flux{};
  std::vector<double> solid_flux, solid_value;
  std::optional<double> air_flux;
  std::vector<Probe> probes;
  std::vector<std::string> warnings;
  std::optional<std::vector<Frame>> frames;
};

const char* name_of(Status status);

/// The most memory that this process has held so far.
std::int64_t peak_memory_bytes();

std::string to_json(const Report& report);
std::string to_json(const Transport& transport, const Team& team = {});
std::string to_csv(const std::vector<Probe>& probes);
std::string to_csv(const std::vector<SurfaceRow>& rows);
std::string to_csv(const std::vector<Frame>& frames, std::size_t solids);

}  // namespace octomg::io
