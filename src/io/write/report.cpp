#include "octomg/io/write/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/resource.h>

#include <fstream>
#include <nlohmann/json.hpp>

namespace octomg::io {

using Json = nlohmann::ordered_json;

const char* name_of(Status status) {
  constexpr std::array<const char*, 4> names = {"converged", "iteration_limit", "stagnated",
                                                "diverged"};
  return names.at(static_cast<std::size_t>(status));
}

std::int64_t peak_memory_bytes() {
  // On Linux, getrusage would count the process that this one was forked from.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (std::int64_t kibibytes = 0; word == "VmHWM:" && status >> kibibytes)
      return 1024 * kibibytes;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
  return usage.ru_maxrss;
#else
  return std::int64_t{1024} * usage.ru_maxrss;
#endif
}

namespace {

void add_team(Json& json, const Team& team) {
  json["ranks"] = team.ranks;
  json["load_imbalance"] = team.load_imbalance;
  json["peak_memory_bytes"] = std::max(team.peak_memory_bytes, peak_memory_bytes());
}

}  // namespace

std::string to_json(const Report& report) {
  const Result& result = report.result;
  Json json = {{"converged", result.converged()},
               {"status", name_of(result.status)},
               {"iterations", result.iterations},
               {"history", result.history},
               {"residual", result.residual},
               {"imbalance", result.imbalance},
               {"aggregated", result.aggregated},
               {"leaf_tiles", report.leaf_tiles},
               {"leaf_cells", report.leaf_cells},
               {"unknowns", report.unknowns},
               {"fluid_volume", report.fluid_volume},
               {"regions", report.regions},
               {"setup_seconds", report.setup_seconds},
               {"solve_seconds", report.solve_seconds},
               {"backend", report.backend},
               {"threads", report.threads}};
  add_team(json, report.team);
  if (report.error_rms) json["error_rms"] = *report.error_rms;
  if (report.error_max) json["error_max"] = *report.error_max;
  if (report.is_projection) json["divergence"] = result.divergence;
  for (std::size_t side = 0; side < 6; ++side) {
    json["boundary_flux"][fmt::format("{}_{}", "xyz"[side / 2], side % 2 == 0 ? "min" : "max")] =
        report.boundary_flux[side];
  }
  json["solid_flux"] = report.solid_flux;
  json["solid_value"] = report.solid_value;
  if (report.air_flux) json["air_flux"] = *report.air_flux;
  for (const Probe& probe : report.probes) {
    Json& entry = json["probes"].emplace_back(
        Json{{"name", probe.name}, {"points", probe.points}, {"pressure", probe.pressure}});
    if (!probe.velocity.empty()) entry["velocity"] = probe.velocity;
  }
  json["warnings"] = report.warnings;
  if (report.frames) json["frames"] = Json::array();
  for (const Frame& frame : report.frames.value_or(std::vector<Frame>())) {
    json["frames"].push_back({{"time", frame.time},
                              {"leaf_cells", frame.leaf_cells},
                              {"steps", frame.steps},
                              {"iterations", frame.iterations},
                              {"divergence", frame.divergence},
                              {"projection_seconds", frame.projection_seconds},
                              {"rebuild_seconds", frame.rebuild_seconds},
                              {"kinetic_energy", frame.kinetic_energy},
                              {"force", frame.force},
                              {"torque", frame.torque},
                              {"particles", frame.particles}});
  }
  // A warning may quote a file name that is not UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string to_json(const Transport& transport, const Team& team) {
  const auto by_label = [](const std::map<std::int64_t, double>& values) {
    Json table = Json::object();
    for (const auto& [label, value] : values) table[std::to_string(label)] = value;
    return table;
  };
  Json json = {{"volume_fraction", transport.volume_fraction},
               {"fractions", by_label(transport.fractions)}};
  for (const AxisTransport& axis : transport.axes) {
    json["axes"].push_back({{"axis", axis.axis},
                            {"effective_beta", axis.effective_beta},
                            {"tortuosity", axis.tortuosity},
                            {"percolating", by_label(axis.percolating)},
                            {"iterations", axis.result.iterations},
                            {"residual", axis.result.residual},
                            {"converged", axis.result.converged()}});
  }
  if (!transport.tensor.empty()) json["tensor"] = transport.tensor;
  json["setup_seconds"] = transport.setup_seconds;
  json["solve_seconds"] = transport.solve_seconds;
  add_team(json, team);
  json["warnings"] = transport.warnings;
  return json.dump(2) + '\n';
}

std::string to_csv(const std::vector<Probe>& probes) {
  const bool has_velocity = !probes.empty() && !probes[0].velocity.empty();
  std::string text = has_velocity ? "probe,x,y,z,pressure,u,v,w\n" : "probe,x,y,z,pressure\n";
  for (const Probe& probe : probes) {
    for (std::size_t n = 0; n < probe.points.size(); ++n) {
      text +=
          fmt::format("{},{},{}", probe.name, fmt::join(probe.points[n], ","), probe.pressure[n]);
      if (has_velocity) text += fmt::format(",{}", fmt::join(probe.velocity[n], ","));
      text += '\n';
    }
  }
  return text;
}

std::string to_csv(const std::vector<SurfaceRow>& rows) {
  std::string text = "solid,x,y,z,nx,ny,nz,area,pressure,flux\n";
  for (const SurfaceRow& row : rows) text += fmt::format("{}\n", fmt::join(row, ","));
  return text;
}

std::string to_csv(const std::vector<Frame>& frames, std::size_t solids) {
  std::string text =
      "frame,time,leaf_cells,steps,iterations,divergence,projection_seconds,rebuild_seconds,"
      "kinetic_energy";
  for (std::size_t n = 0; n < solids; ++n)
    text += fmt::format(",force{0}_x,force{0}_y,force{0}_z", n);
  for (std::size_t n = 0; n < solids; ++n)
    text += fmt::format(",torque{0}_x,torque{0}_y,torque{0}_z", n);
  text += ",particles";
  for (std::size_t n = 0; n < frames.size(); ++n) {
    const Frame& f = frames[n];
    text += fmt::format("\n{},{},{},{},{},{},{},{},{}", n + 1, f.time, f.leaf_cells, f.steps,
                        f.iterations, f.divergence, f.projection_seconds, f.rebuild_seconds,
                        f.kinetic_energy);
    for (const auto& force : f.force) text += fmt::format(",{}", fmt::join(force, ","));
    for (std::size_t k = 0; k < solids; ++k)
      text += k < f.torque.size() ? fmt::format(",{}", fmt::join(f.torque[k], ",")) : ",,,";
    text += fmt::format(",{}", f.particles);
  }
  return text + '\n';
}

}  // namespace octomg::io
