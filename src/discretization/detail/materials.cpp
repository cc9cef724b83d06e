#include "octomg/discretization/detail/materials.hpp"

#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/geometry/detail/surface.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

struct Layer {
  Materials::Placed shape;
  Function value;
};

OCTOMG_INLINE Box extent_of(Vec3 point) { return {point, point}; }
OCTOMG_INLINE Box extent_of(const Box& box) { return box; }

OCTOMG_INLINE double chosen(double level, double inside, double outside) {
  return level <= 0 ? inside : outside;
}
OCTOMG_INLINE Enclosure chosen(const Enclosure& level, const Enclosure& inside,
                               const Enclosure& outside) {
  if (level.least > 0) return outside;
  return level.most <= 0 ? inside : inside.or_else(outside, jump_roughness, level.axes);
}

void fill_in(const Function& f, const Array<const Vec3>& points, const Array<double>& values,
             double reach) {
  f.evaluate(points, values, reach);
}
void fill_in(const Function& f, const Array<const Box>& boxes, const Array<Enclosure>& results,
             double /*reach*/) {
  enclose(f, boxes, results);
}

template <class Place>
std::vector<Box> extents_of_runs(const Array<const Place>& places, Index run) {
  const auto extents = uninitialized<Box>("run_extents", (length(places) + run - 1) / run);
  Kokkos::parallel_for(
      "octomg::bound_runs", kernels::Range(0, length(extents)), KOKKOS_LAMBDA(Index number) {
        Box box;
        const Index end = kernels::lesser((number + 1) * run, static_cast<Index>(places.size()));
        for (Index n = number * run; n < end; ++n) {
          box.include(extent_of(places(n)).lower);
          box.include(extent_of(places(n)).upper);
        }
        extents(number) = box;
      });
  return to_host(extents);
}

/// For points and their values, or for boxes and their enclosures. Places that follow one another
/// are close, so each material is asked only about the runs of them that it may reach.
template <class Place, class Result>
void overlay(const std::vector<Layer>& layers, double reach, const Array<const Place>& places,
             const Array<Result>& results) {
  constexpr Index run = 1024;
  const std::vector<Box> extents = extents_of_runs(places, run);
  const auto all_levels = uninitialized<Result>("material_levels", length(places));
  const auto all_values = uninitialized<Result>("material_values", length(places));
  for (const Layer& layer : layers) {
    const auto meets = [&](const Box& box) { return layer.shape.may_meet(box); };
    for (auto last = extents.begin(); last != extents.end();) {
      const auto first = std::find_if(last, extents.end(), meets);
      if (first == extents.end()) break;
      last = kernels::on_host ? std::find_if_not(first, extents.end(), meets) : extents.end();
      const std::pair<Index, Index> span{(first - extents.begin()) * run,
                                         std::min((last - extents.begin()) * run, length(places))};
      const Array<Result> levels = Kokkos::subview(all_levels, span);
      const Array<Result> values = Kokkos::subview(all_values, span);
      const Array<Result> out = Kokkos::subview(results, span);
      const Array<const Place> some = Kokkos::subview(places, span);
      fill_in(layer.shape.material.level_set, some, levels, reach);
      fill_in(layer.value, some, values, Function::unlimited);
      Kokkos::parallel_for(
          "octomg::overlay_material", kernels::Range(0, length(out)),
          KOKKOS_LAMBDA(Index n) { out(n) = chosen(levels(n), values(n), out(n)); });
    }
  }
}

}  // namespace

bool Materials::Placed::may_meet(const Box& box) const {
  const auto meets = [&](int axis) {
    return box.lower[axis] <= reach.upper[axis] && box.upper[axis] >= reach.lower[axis];
  };
  return meets(0) && meets(1) && meets(2);
}

Materials::Materials(const Grid& grid, const std::vector<Material>& materials)
    : cell_size_(grid.domain().cell_size()) {
  for (Material material : materials) {
    material.level_set =
        with_role(material.level_set, text("material[", placed_.size(), "].level_set"));
    const Surface surface(grid, material.level_set);
    Box reach;
    for (const std::vector<int>* tiles : {&surface.near(), &surface.inside()}) {
      for (const int tile : *tiles) {
        const Box box = surroundings(box_of(grid, tile), 2);
        reach.include(box.lower);
        reach.include(box.upper);
      }
    }
    placed_.push_back({material, reach});
  }
}

Function Materials::mixed(const Function& outside, Property property) const {
  std::vector<Layer> layers;
  for (const Placed& placed : placed_) {
    if (placed.material.*property) layers.push_back({placed, *(placed.material.*property)});
  }
  if (layers.empty()) return outside;
  const double reach = cell_size_;
  const auto values_of = [=](const Array<const Vec3>& points, const Array<double>& values,
                             double /*reach*/) {
    outside.evaluate(points, values);
    overlay(layers, reach, points, values);
  };
  const auto bounds_of = [=](const Array<const Box>& boxes, const Array<Enclosure>& results) {
    enclose(outside, boxes, results);
    overlay(layers, reach, boxes, results);
  };
  return Function::from_batch(values_of).with_enclosure(bounds_of).named(
      outside.name() + ", or that of a material,");
}

}  // namespace octomg::detail
