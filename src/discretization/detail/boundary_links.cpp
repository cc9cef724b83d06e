// The conditions on the domain's sides.
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/exterior.hpp"
#include "octomg/discretization/detail/rough_links.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

OCTOMG_INLINE bool is_sound_condition(double a, double b) {
  return a * b >= 0 && (a != 0 || b != 0);
}

OCTOMG_INLINE Vec3 face_centre(const GridView& grid, CellAt cell, int side) {
  return grid.centre(cell).moved(axis_of(side), sign_of(side) * grid.size_in(cell.tile) / 2);
}

bool is_insulated(const Boundary& boundary) {
  const auto is_zero = [](const Function& f) { return f.constant() == 0.0; };
  return !boundary.is_free && is_zero(boundary.a) && is_zero(boundary.value) &&
         boundary.b.constant().value_or(0) > 0;
}

/// By side. None is empty.
std::vector<SidePatch> find_patches(const Discretization& discrete,
                                    const std::vector<Index>& hidden_faces) {
  std::vector<SidePatch> patches;
  for (int side = 0; side < 6; ++side) {
    if (is_insulated(discrete.problem.boundary[side])) continue;
    for (const int tile : tiles_on_side(discrete.grid, side)) patches.push_back({tile, side, 0, 0});
  }
  const auto all = to_device("boundary_patches", patches);
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const auto kinds = discrete.kinds;
  Kokkos::parallel_for(
      "octomg::boundary_faces", Range(0, length(all)), KOKKOS_LAMBDA(Index number) {
        SidePatch& patch = all(number);
        for (int n = 0; n < 64 && grid.owns(patch.tile); ++n) {
          const CellAt cell = grid.on_side(patch.tile, patch.side, n);
          const bool is_open =
              kinds(cell.index()) == CellKind::fluid && open.area(cell, patch.side) > 0;
          patch.faces |= std::uint64_t{is_open} << n;
        }
      });
  download(all, patches);
  std::vector<SidePatch> reached;
  for (SidePatch patch : patches) {
    for (int n = 0; n < 64 && !hidden_faces.empty(); ++n) {
      const Index face =
          host_view(discrete.grid).on_side(patch.tile, patch.side, n).face(patch.side);
      if (std::binary_search(hidden_faces.begin(), hidden_faces.end(), face))
        patch.faces &= ~(std::uint64_t{1} << n);
    }
    if (patch.faces != 0) reached.push_back(patch);
  }
  return reached;
}

/// One side's patches, with their places counted from its first link.
struct SidePart {
  std::vector<SidePatch> patches;
  Index first = 0, count = 0;
  Array<SidePatch> on_device;
  Function a;

  std::vector<Reach> reaches(const GridView& grid) const {
    std::vector<Reach> all;
    all.reserve(count);
    for (const SidePatch& patch : patches)
      patch.for_cells(grid, [&](CellAt cell, Index /*place*/) {
        all.push_back({cell, patch.side, 0.5});
      });
    return all;
  }
};

double rate_of_decay(const Discretization& discrete, int side, const SidePart& part) {
  const GridView grid = host_view(discrete.grid);
  std::vector<Vec3> points;
  points.reserve(part.count);
  for (const SidePatch& patch : part.patches) {
    patch.for_cells(grid, [&](CellAt cell, Index /*place*/) {
      points.push_back(face_centre(grid, cell, side));
    });
  }
  return Exterior(discrete.grid.domain(), discrete.problem)
      .rate_of_decay(side, points, discrete.grid.ranks());
}

/// The values at a face where they make no sound condition.
struct Fault {
  Index link;
  int side;
  Vec3 point;
  double a, b, value, beta;

  bool operator<(const Fault& other) const { return link < other.link; }
};

/// So many cells within the domain.
void place_on_faces(const GridView& grid, const Array<SidePatch>& patches, double depth,
                    const Array<Vec3>& points) {
  Kokkos::parallel_for(
      "octomg::place_on_sides", Range(0, length(patches)), KOKKOS_LAMBDA(Index number) {
        const SidePatch patch = patches(number);
        const double step = -depth * sign_of(patch.side) * grid.size_in(patch.tile);
        patch.for_cells(grid, [&](CellAt cell, Index n) {
          points(n) = face_centre(grid, cell, patch.side).moved(axis_of(patch.side), step);
        });
      });
}

void make_links(const Discretization& discrete, const RoughLinks& rough, const SidePart& part,
                const Array<Link>& links, Findings<Fault> faults) {
  const int side = part.patches[0].side;
  const GridView grid = discrete.grid.view();
  const Array<SidePatch> patches = part.on_device;
  const auto points = uninitialized<Vec3>("points", part.count);
  const auto values_of = [&](const Function& f) {
    auto values = uninitialized<double>("boundary_values", part.count);
    f.evaluate(points, values);
    return values;
  };
  place_on_faces(grid, patches, 0, points);
  const Array<double> a = values_of(part.a);
  const Array<double> b = values_of(discrete.problem.boundary[side].b);
  const Array<double> value = values_of(discrete.problem.boundary[side].value);
  // A material that ends at the side fills the cell there, and one that begins at it does not.
  if (discrete.problem.beta.enclosure()) place_on_faces(grid, patches, 1e-7, points);
  const Array<double> beta = values_of(discrete.problem.beta);
  Array<double> on_the_way = beta;
  if (rough.has_cells()) {
    std::vector<double> means = to_host(beta);
    rough.average(part.reaches(host_view(discrete.grid)), means);
    on_the_way = to_device("boundary_values", means);
  }

  const Apertures open = discrete.cuts.view();
  const Index first = part.first;
  Kokkos::parallel_for(
      "octomg::boundary_links", Range(0, length(patches)), KOKKOS_LAMBDA(Index number) {
        patches(number).for_cells(grid, [&](CellAt cell, Index n) {
          const bool are_finite =
              is_finite(a(n)) && is_finite(b(n)) && is_finite(value(n)) && is_finite(beta(n));
          if (!are_finite || beta(n) < 0 || !is_sound_condition(a(n), b(n)))
            faults.add(
                {first + n, side, face_centre(grid, cell, side), a(n), b(n), value(n), beta(n)});
          // The face's value is p + (h/2)·∂p/∂n, which turns the condition into one on the flux.
          const double h = grid.size_in(cell.tile);
          const double depth = h / 2 * (on_the_way(n) == beta(n) ? 1 : beta(n) / on_the_way(n));
          const double gain = beta(n) * (open.area(cell, side) * h * h) / (b(n) + a(n) * depth);
          const auto small_side = static_cast<std::int16_t>(side);
          links(first + n) = {cell.index(),    gain * a(n),
                              gain * value(n), static_cast<float>(b(n) / (b(n) + 2 * a(n) * depth)),
                              small_side,      small_side};
        });
      });
}

void refuse(const Problem& problem, const Fault& fault) {
  const Boundary& boundary = problem.boundary[fault.side];
  const std::string name = text("boundary.", side_names[fault.side]);
  const auto require_finite = [&](const Function& f, double value) {
    if (!std::isfinite(value)) reject(with_role(f, name), value, fault.point, Allowed::finite);
  };
  require_finite(boundary.a, fault.a);
  require_finite(boundary.b, fault.b);
  require_finite(boundary.value, fault.value);
  require_finite(problem.beta, fault.beta);
  if (fault.beta < 0) reject(problem.beta, fault.beta, fault.point, Allowed::non_negative);
  require_sound_condition(name, fault.a, fault.b, fault.point);
}

}  // namespace

std::vector<int> tiles_on_side(const Grid& grid, int side) {
  return grid.domain().periodic[kernels::axis_of(side)] ? std::vector<int>()
                                                        : tiles_in_layer(grid, side);
}

void require_sound_condition(const std::string& name, double a, double b, Vec3 point) {
  if (is_sound_condition(a, b)) return;
  throw InputError(text(name, " has a = ", a, " and b = ", b, " at ", point,
                        "; expected the same sign, and not both zero"));
}

BoundaryLinks boundary_links(const Discretization& discrete, const RoughLinks& rough,
                             const std::vector<Index>& hidden_faces) {
  BoundaryLinks made;
  std::array<SidePart, 6> parts;
  Index count = 0;
  std::vector<SidePatch> patches = find_patches(discrete, hidden_faces);
  for (SidePatch& patch : patches) {
    patch.first = std::exchange(count, count + patch.count());
    made.patches.push_back(patch);
    SidePart& part = parts[patch.side];
    if (part.count == 0) part.first = patch.first;
    patch.first = std::exchange(part.count, part.count + patch.count());
    part.patches.push_back(patch);
  }
  const auto on_device = to_device("boundary_patches", patches);
  Index first_patch = 0;
  for (int side = 0; side < 6; ++side) {
    const Index last_patch = first_patch + length(parts[side].patches);
    parts[side].on_device = Kokkos::subview(
        on_device, std::make_pair(std::exchange(first_patch, last_patch), last_patch));
    const Boundary& boundary = discrete.problem.boundary[side];
    const bool decays = boundary.is_free && discrete.grid.ranks().any(parts[side].count > 0);
    parts[side].a = decays ? rate_of_decay(discrete, side, parts[side]) : boundary.a;
  }
  made.links = uninitialized<Link>("boundary_links", count);
  const std::vector<Fault> faults =
      collect<Fault>("boundary_faults", 1, [&](Findings<Fault> found) {
        for (const SidePart& part : parts) {
          if (part.count > 0) make_links(discrete, rough, part, made.links, found);
        }
      });
  if (!faults.empty()) refuse(discrete.problem, faults[0]);
  return made;
}

}  // namespace octomg::detail
