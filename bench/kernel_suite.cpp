// kernel/NAME/{regular,cut}/CELLS: one kernel alone, in single precision.
#include "octomg/core/detail/text.hpp"
#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/kernels/apply.hpp"
#include "octomg/kernels/coarsen.hpp"
#include "octomg/kernels/divergence.hpp"
#include "octomg/kernels/gradient.hpp"
#include "octomg/solver/detail/multigrid.hpp"
#include "octomg/solver/detail/workspace.hpp"
#include "support.hpp"
#include "traffic.hpp"

namespace octomg::bench {
namespace {

using kernels::Operation;

/// A lattice of grains that cuts every tile, and no two alike.
Problem porous(int cells) {
  const double k = 0.9 * cells;
  Problem problem;
  problem.solids.emplace_back(
      KOKKOS_LAMBDA(Vec3 p) { return 1.5 + sin(k * p.x) + sin(k * p.y) + sin(k * p.z); });
  return problem;
}

struct Tiles {
  Tiles(int cells, bool cut)
      : grid({{cells, cells, cells}, {0, 0, 0}, {1, 1, 1}, {true, true, true}}),
        discrete(grid, cut ? porous(cells) : Problem{}) {
    detail::fill(b.leaves, 1.0F);
  }

  template <class Kernel>
  std::function<void()> on_leaves(const Kernel& kernel) const {
    return [kernel, list = leaves.list()] {
      kernels::for_each_tile("octomg::benchmark", {}, list, kernel);
    };
  }

  Grid grid;
  detail::Discretization discrete;
  detail::Hierarchy<float> hierarchy{discrete, {}};
  kernels::Matrix<float> a = hierarchy.matrix();
  detail::TileSet leaves{grid.tree().leaves_on(grid.tree().finest_level), grid.tree().topology()};
  detail::Buffer<float> u{"u", grid.cell_count(), detail::inner_cell_count(grid)};
  detail::Buffer<float> b{"b", grid.cell_count(), detail::inner_cell_count(grid)};
};

using Prepare = std::function<void(const Tiles&,
                                   const std::function<void(const std::function<void()>&)>& time)>;

void add_kernel(const std::string& name, Traffic traffic, const Prepare& prepare) {
  for (const bool cut : {false, true}) {
    for (const int cells : {32, 256}) {
      add(detail::text("kernel/", name, cut ? "/cut/" : "/regular/", cells),
          [=](benchmark::State& state) {
            const double triad = triad_bandwidth();
            const Tiles tiles(cells, cut);
            prepare(tiles, [&](const std::function<void()>& work) {
              const double rate =
                  static_cast<double>(tiles.grid.cell_count()) / time_iterations(state, work);
              const double bytes = traffic.fields + (cut ? traffic.coefficients : 0);
              state.counters["cells_per_second"] = rate;
              state.counters["bytes_per_cell"] = bytes;
              state.counters["flops_per_cell"] = traffic.flops;
              state.counters["triad_share"] = rate * bytes / triad;
            });
          });
    }
  }
}

void add_step(const std::string& name, Operation operation) {
  add_kernel(name, traffic_of(operation), [=](const Tiles& t, const auto& time) {
    const double factor = operation == Operation::prolong_from_zero ? 4.0 / 3 : 1;
    const kernels::Step step{operation, 0, t.leaves.list(),
                             operation == Operation::prolong ? 0 : factor, false};
    time([&] { detail::launch_step<float>(step, {t.a, t.u.field(), t.b.field()}, {}); });
  });
}

}  // namespace

void register_kernels() {
  add("triad", [](benchmark::State& state) {
    state.counters["bytes_per_second"] = triad_bandwidth();
    while (state.KeepRunning()) state.SetIterationTime(1e9 / triad_bandwidth());  // for a gigabyte
  });
  add_step("smooth", Operation::smooth_red);
  add_step("smooth_from_zero", Operation::smooth_from_zero);
  add_step("restrict", Operation::restrict);
  add_step("restrict_from_zero", Operation::restrict_from_zero);
  add_step("prolong", Operation::prolong);
  add_step("prolong_from_zero", Operation::prolong_from_zero);
  add_kernel("apply", apply_traffic, [](const Tiles& t, const auto& time) {
    const detail::Buffer<float> q("q", t.grid.cell_count(), 0);
    const auto sums = detail::filled<kernels::Sums<double>>("sums", t.grid.tile_count());
    time(t.on_leaves(kernels::Apply<float>{t.a, t.b.field(), t.u.field(), q.field(), sums.data()}));
  });
  add_kernel("coarsen", {2.7, 21.5, 4}, [](const Tiles& t, const auto& time) {
    const std::vector<int> parents = t.grid.tree().inner_on(t.grid.tree().finest_level - 1);
    std::vector<int> places(t.grid.tree().tile_count());
    for (std::size_t n = 0; n < parents.size(); ++n) places[parents[n]] = static_cast<int>(n);
    const detail::TileSet set(parents, t.grid.tree().topology());
    const auto on_device = detail::to_device("places", places);
    const auto out = detail::filled<kernels::TileCoefficients<float>>("records", set.size());
    time([&] {
      kernels::for_each_tile("octomg::benchmark", {}, set.list(),
                             kernels::Coarsen<float>{t.a, out.data(), on_device.data()});
    });
  });
  add_kernel("divergence", {35, 14, 9}, [](const Tiles& t, const auto& time) {
    const FaceField velocity = t.grid.face_field();
    const CellField out = t.grid.cell_field();
    time(t.on_leaves(kernels::Divergence<float>{t.a, t.discrete.cuts.view(), t.grid.view().sizes,
                                                velocity.data(),
                                                detail::leaf_field(out.data(), t.grid)}));
  });
  add_kernel("gradient", {62, 27, 10}, [](const Tiles& t, const auto& time) {
    const FaceField velocity = t.grid.face_field();
    const CellField p = t.grid.cell_field();
    time(t.on_leaves(
        kernels::SubtractGradient<float>{t.a, t.discrete.cuts.view(), t.grid.view().sizes,
                                         detail::leaf_field(p.data(), t.grid), velocity.data()}));
  });
}

}  // namespace octomg::bench
