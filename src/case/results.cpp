#include "octomg/case/results.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/octomg.hpp"

namespace octomg::cli {
namespace {

std::array<double, 3> array_of(Vec3 a) { return {a.x, a.y, a.z}; }

std::vector<float> plain_floats(const CellField& field) {
  const std::vector<double> values = to_plain_order(Items::cells, field);
  return {values.begin(), values.end()};
}

}  // namespace

io::Report describe(const Solver& solver, const CellField& pressure, const Result& result) {
  io::Report report;
  report.result = result;
  report.leaf_tiles = solver.grid().tile_count();
  report.leaf_cells = solver.grid().cells_in_domain();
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

io::Snapshot take_snapshot(const Solver& solver, const CellField& pressure,
                           const FaceField& velocity, bool with_vorticity) {
  const Grid& grid = solver.grid();
  const Domain& domain = grid.domain();
  io::Snapshot snapshot{
      {}, to_plain_order(Items::cells, pressure), plain_floats(solver.fluid_fractions()), {}, {}};
  for (const auto& [level, at] : grid.tiles()) {
    const double h = std::ldexp(domain.cell_size(), -level);
    const Int3 left = domain.cells * (1 << level) - at * 8;
    snapshot.tiles.push_back({array_of(domain.lower + to_vec3(at) * (8 * h)),
                              h,
                              level,
                              {std::min(left.x, 8), std::min(left.y, 8), std::min(left.z, 8)}});
  }
  if (with_vorticity) snapshot.vorticity = plain_floats(vorticity(grid, velocity));
  const std::vector<CellKind> kinds = detail::to_host(solver.cell_kinds());
  const std::vector<Vec3> centred = velocity.size() > 0
                                        ? detail::to_host(cell_velocities(solver, velocity))
                                        : std::vector<Vec3>();
  snapshot.velocity.reserve(3 * centred.size());
  for (Index n = 0; n < grid.cell_count(); ++n) {
    const Index cell = field_index(Items::cells, n);
    for (int axis = 0; axis < 3 && !centred.empty(); ++axis)
      snapshot.velocity.push_back(static_cast<float>(centred[cell][axis]));
    if (kinds[cell] == CellKind::fluid) continue;
    snapshot.pressure[n] = 0;
    if (with_vorticity) snapshot.vorticity[n] = 0;
  }
  return snapshot;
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
