#include "octomg/case/results.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/text.hpp"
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
  io::Snapshot snapshot{array_of(domain.lower),
                        array_of(grid.view().upper),
                        {},
                        to_plain_order(Items::cells, pressure),
                        plain_floats(solver.fluid_fractions()),
                        {},
                        {}};
  for (const auto& [level, at] : grid.tiles()) {
    const double h = std::ldexp(domain.cell_size(), -level);
    snapshot.tiles.push_back({array_of(domain.lower + to_vec3(at) * (8 * h)), h, level});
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

io::Slice choose_slice(const io::Case& settings, io::Shown by_default, std::optional<Vec3> focus) {
  int shortest = 2;
  for (const int axis : {1, 0}) {
    if (settings.cells[axis] < settings.cells[shortest]) shortest = axis;
  }
  const int axis = settings.output.slice_axis.value_or(shortest);
  const double low = settings.lower[axis];
  const double high = settings.upper[axis];
  const double at = settings.output.slice_at.value_or(focus ? std::clamp((*focus)[axis], low, high)
                                                            : (low + high) / 2);
  if (at < low || at > high) {
    throw InputError(
        detail::text("output.slice_at is ", at, "; expected a value from ", low, " to ", high));
  }
  return {axis, at, settings.output.picture.value_or(by_default), ""};
}

}  // namespace octomg::cli
