#include "octomg/case/results.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/io/write/output_file.hpp"
#include "octomg/octomg.hpp"

namespace octomg::cli {

io::Team team_of(const Ranks& ranks, double load_imbalance) {
  const double peak = ranks.most(static_cast<double>(io::peak_memory_bytes()));
  return {ranks.size(), load_imbalance, static_cast<std::int64_t>(peak)};
}

io::Report describe(const Solver& solver, const CellField& pressure, const Result& result) {
  io::Report report;
  report.result = result;
  report.leaf_tiles = solver.grid().whole().tile_count();
  report.leaf_cells = solver.grid().whole().cells_in_domain();
  report.unknowns = solver.unknowns();
  report.fluid_volume = solver.fluid_volume();
  report.regions = solver.regions();
  report.backend = ExecutionSpace::name();
  report.threads = kernels::concurrency();
  const Fluxes fluxes = solver.fluxes(pressure);
  report.boundary_flux = fluxes.boundary;
  report.solid_flux = fluxes.solids;
  report.solid_value = solver.solid_values(pressure);
  if (fluxes.air != 0) report.air_flux = fluxes.air;
  return report;
}

void write_surfaces(const std::filesystem::path& path, const Solver& solver,
                    const CellField& pressure) {
  std::vector<io::SurfaceRow> rows;
  for (const auto& [solid, at, normal, area, value, flux] : surface_patches(solver, pressure))
    rows.push_back(
        {1.0 * solid, at.x, at.y, at.z, normal.x, normal.y, normal.z, area, value, flux});
  const Ranks& ranks = solver.grid().ranks();
  for (const auto& some : ranks.on_first(std::exchange(rows, {})))
    rows.insert(rows.end(), some.begin(), some.end());
  std::stable_sort(rows.begin(), rows.end(),
                   [](const auto& a, const auto& b) { return a[0] < b[0]; });
  if (ranks.is_first()) io::write_file(path, [&](std::ostream& out) { out << io::to_csv(rows); });
}

std::vector<io::Probe> read_probes(const io::OutputEntry& output, const Solver& solver,
                                   const CellField& pressure, const FaceField& velocity) {
  std::vector<io::Probe> probes;
  std::vector<Vec3> points;
  for (const io::ProbeEntry& entry : output.probes) {
    io::Probe& probe = probes.emplace_back(io::Probe{entry.name, entry.points});
    for (const auto& [x, y, z] : probe.points) points.push_back({x, y, z});
  }
  if (points.empty()) return probes;
  const std::vector<double> values = solver.sample(pressure, points);
  std::array<std::vector<double>, 3> parts;
  if (velocity.size() > 0) {
    const std::vector<Vec3> centred = detail::to_host(cell_velocities(solver, velocity));
    for (int axis = 0; axis < 3; ++axis) {
      std::vector<double> part(centred.size());
      for (std::size_t n = 0; n < part.size(); ++n) part[n] = centred[n][axis];
      parts[axis] = solver.sample(detail::to_device("component", part), points);
    }
  }
  std::size_t n = 0;
  for (io::Probe& probe : probes) {
    for (const std::size_t end = n + probe.points.size(); n < end; ++n) {
      probe.pressure.push_back(values[n]);
      if (velocity.size() > 0) probe.velocity.push_back({parts[0][n], parts[1][n], parts[2][n]});
    }
  }
  return probes;
}

}  // namespace octomg::cli
