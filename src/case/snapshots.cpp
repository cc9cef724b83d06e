#include "octomg/case/snapshots.hpp"

#include "octomg/discretization/detail/fluid_share.hpp"
#include "octomg/flow/detail/cell_velocity.hpp"
#include "octomg/flow/diagnostics.hpp"

namespace octomg::cli {
namespace {

using kernels::CellAt;

/// value(cell, component), with x fastest.
template <int Components, class Value>
struct ReadCell {
  const int* tiles;
  Value value;
  double* out;

  OCTOMG_INLINE void read(Index place, Int3 at) const {
    const Index n = 512 * place + (at.x + 8 * at.y + 64 * at.z);
    kernels::unrolled<Components>([&](int part) {
      out[Components * n + part] = value(CellAt{tiles[place], at}, part);
    });
  }

  OCTOMG_INLINE void operator()(Index n) const {
    read(n >> 9, kernels::cell_at(static_cast<int>(n & 511)));
  }

  /// In the order of storage, with the index arithmetic folded.
  OCTOMG_FLATTEN void tile(Index place) const {
    kernels::for_phases([&](int phase) {
      for (int line = 0; line < 16; ++line) {
        kernels::unrolled<4>([&](int x) {
          read(place, Int3{x, line & 3, line >> 2} * 2 + kernels::bits_of(phase));
        });
      }
    });
  }
};

template <int Components, class Value>
std::vector<double> read_tiles(const std::vector<int>& tiles, const Value& value) {
  const Index cells = detail::length(tiles) * 512;
  if (kernels::on_host) {  // idle OpenMP threads would spin on the cores that compress meanwhile
    std::vector<double> out(Components * cells);
    const ReadCell<Components, Value> read{tiles.data(), value, out.data()};
    for (Index place = 0; place < detail::length(tiles); ++place) read.tile(place);
    return out;
  }
  const auto numbers = detail::to_device("tiles", tiles);
  const auto out = detail::uninitialized<double>("snapshot", Components * cells);
  Kokkos::parallel_for("octomg::snapshot", kernels::Range(0, cells),
                       ReadCell<Components, Value>{numbers.data(), value, out.data()});
  return detail::to_host(out);
}

template <int Components, class Value>
io::SnapshotField field_of(const char* name, io::Stored stored, const Value& value) {
  return {name, Components, stored,
          [value](const std::vector<int>& tiles) { return read_tiles<Components>(tiles, value); }};
}

struct InFluid {
  CellField values;
  const CellKind* kinds;

  OCTOMG_INLINE double operator()(CellAt cell, int /*component*/) const {
    return kinds[cell.index()] == CellKind::fluid ? values(cell.index()) : 0;
  }
};

struct ShareOfCell {
  detail::FluidShare share;

  OCTOMG_INLINE double operator()(CellAt cell, int /*component*/) const {
    return share(cell.index());
  }
};

struct LevelOfCell {
  GridView grid;

  OCTOMG_INLINE double operator()(CellAt cell, int /*component*/) const {
    return grid.topology[cell.tile].level - grid.base_level;
  }
};

struct VelocityPart {
  detail::CellVelocity centred;
  FaceField kept;

  OCTOMG_INLINE double operator()(CellAt cell, int axis) const { return centred.along(cell, axis); }
};

io::SnapshotField fluid_shares(const detail::Discretization& discrete) {
  return {"fluid_fraction", 1, io::Stored::as_float,
          [extent = discrete.fluid_extent(), &discrete](const std::vector<int>& tiles) {
            return read_tiles<1>(tiles, ShareOfCell{{discrete, extent}});
          },
          /*compresses=*/true};
}

}  // namespace

std::vector<io::SnapshotTile> snapshot_tiles(const Grid& grid) {
  std::vector<io::SnapshotTile> tiles;
  int number = 0;
  for (const auto& [level, at] : grid.tiles()) {
    const Int3 left = grid.domain().cells * (1 << level) - at * 8;
    if (left.x > 0 && left.y > 0 && left.z > 0)
      tiles.push_back({number,
                       level,
                       {at.x, at.y, at.z},
                       {std::min(left.x, 8), std::min(left.y, 8), std::min(left.z, 8)}});
    ++number;
  }
  return tiles;
}

io::Snapshot take_snapshot(const Solver& solver, const CellField& pressure,
                           const FaceField& velocity, bool with_vorticity) {
  using io::Stored;
  const Grid& grid = solver.grid();
  const Domain& domain = grid.domain();
  const CellKind* const kinds = solver.cell_kinds().data();
  io::Snapshot snapshot{{domain.lower.x, domain.lower.y, domain.lower.z},
                        {domain.cells.x, domain.cells.y, domain.cells.z},
                        domain.cell_size(),
                        snapshot_tiles(grid),
                        {field_of<1>("pressure", Stored::as_double, InFluid{pressure, kinds}),
                         fluid_shares(solver.state().discrete()),
                         field_of<1>("level", Stored::as_byte, LevelOfCell{grid.view()})}};
  if (velocity.size() > 0)
    snapshot.fields.push_back(
        field_of<3>("velocity", Stored::as_float, VelocityPart{{solver, velocity}, velocity}));
  if (with_vorticity)
    snapshot.fields.push_back(
        field_of<1>("vorticity", Stored::as_float, InFluid{vorticity(grid, velocity), kinds}));
  return snapshot;
}

}  // namespace octomg::cli
