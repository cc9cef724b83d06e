#include "octomg/grid/grid.hpp"

#include <algorithm>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg {

struct Grid::Data {
  Domain domain;
  detail::Tree tree;
  Array<kernels::TileNode> nodes;
  Array<kernels::Children> children;
  GridView view{};
};

Grid::Grid(const Domain& domain, const std::vector<Refinement>& rules, Index max_cells) {
  if (!Kokkos::is_initialized())
    throw InputError("Kokkos must be initialized before a Grid is built");
  const detail::ProfileRegion region("octomg::grid");
  const detail::SetupRecycler recycler;
  domain.validate();
  if (max_cells <= 0) max_cells = static_cast<Index>(detail::memory_capacity() / bytes_per_cell);

  auto data = std::make_shared<Data>();
  data->domain = domain;
  data->tree = detail::build_tree(domain, rules, max_cells);
  data->nodes = detail::to_device("tile_nodes", data->tree.nodes);
  data->children = detail::to_device("tile_children", data->tree.children);
  data->view = {{data->nodes.data(), data->children.data(), data->tree.leaf_count},
                {std::ldexp(domain.cell_size(), data->tree.base_level)},
                domain.lower,
                domain.lower + to_vec3(domain.cells) * domain.cell_size(),
                {domain.periodic[0], domain.periodic[1], domain.periodic[2]},
                domain.cells,
                data->tree.base_level};
  data_ = std::move(data);
}

const Domain& Grid::domain() const { return data_->domain; }
const GridView& Grid::view() const { return data_->view; }
const detail::Tree& Grid::tree() const { return data_->tree; }
int Grid::levels() const { return tree().finest_level - tree().base_level; }
double Grid::finest_cell_size() const { return view().sizes[tree().finest_level]; }

Index Grid::cells_in_domain() const {
  Index count = 0;
  for (int tile = 0; tile < tile_count(); ++tile) {
    const Int3 left = detail::host_view(*this).cells_left(tile);
    count += std::clamp(left.x, 0, 8) * std::clamp(left.y, 0, 8) * std::clamp(left.z, 0, 8);
  }
  return count;
}

std::vector<TileAddress> Grid::tiles() const {
  std::vector<TileAddress> all;
  all.reserve(tile_count());
  for (int tile = 0; tile < tile_count(); ++tile)
    all.push_back({tree().nodes[tile].level - tree().base_level, tree().nodes[tile].at});
  return all;
}

CellField Grid::cell_field() const { return detail::filled<double>("cell_field", cell_count()); }
FaceField Grid::face_field() const { return detail::filled<double>("face_field", face_count()); }

// Values are not checked here: the solver does that where it knows which ones are in the fluid.
CellField Grid::cell_field(const Function& f) const {
  if (f.constant()) return detail::filled("cell_field", cell_count(), *f.constant());
  auto field = detail::uninitialized<double>("cell_field", cell_count());
  const GridView grid = view();
  detail::sample(
      f, cell_count(), KOKKOS_LAMBDA(Index cell) { return grid.sample_point(cell); },
      KOKKOS_LAMBDA(Index cell, double value) {
        field(cell) = value;
        return false;
      });
  return field;
}

FaceField Grid::face_field(const VectorFunction& f) const {
  auto field = detail::uninitialized<double>("face_field", face_count());
  const GridView grid = view();
  for (int axis = 0; axis < 3; ++axis) {
    const auto face = KOKKOS_LAMBDA(Index n) {
      return (n / kernels::axis_faces * 3 + axis) * kernels::axis_faces + n % kernels::axis_faces;
    };
    detail::sample(
        f[axis], face_count() / 3,
        KOKKOS_LAMBDA(Index n) { return grid.pulled_in(grid.face_centre(face(n))); },
        KOKKOS_LAMBDA(Index n, double value) {
          field(face(n)) = value;
          return false;
        });
  }
  return field;
}

void detail::require_size(const char* name, std::size_t size, Index expected, const char* items) {
  if (static_cast<Index>(size) == expected) return;
  throw InputError(text(name, " has ", size, " entries; expected one for each of the grid's ",
                        expected, ' ', items));
}

}  // namespace octomg
