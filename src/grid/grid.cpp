#include "octomg/grid/grid.hpp"

#include <algorithm>
#include <optional>

#include "octomg/core/detail/hash.hpp"
#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/grid/detail/cell_points.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg {

namespace {

void require_alike(const Grid& grid, const Ranks& ranks, const std::vector<float>& weights) {
  std::uint64_t hash = 0;
  const auto add = [&](Int3 at, int more) {
    for (const int word : {at.x, at.y, at.z, more}) hash = detail::mix(hash + word + 1);
  };
  const auto [x, y, z] = grid.domain().periodic;
  add(grid.domain().cells, int{x} + 2 * int{y} + 4 * int{z});
  for (const auto& [level, at] : grid.tiles()) add(at, level);
  for (const float weight : weights) hash = detail::mix(hash + std::hash<float>()(weight));
  const auto own = static_cast<double>(hash >> 12U);
  if (ranks.most(own) != own)
    throw InputError("the ranks have different grids or weights; expected the same on each");
}

}  // namespace

struct Grid::Data {
  Domain domain;
  detail::Tree tree;
  Array<kernels::TileNode> nodes;
  Array<kernels::Children> children;
  GridView view{}, host_view{};

  // Of a part.
  std::optional<Grid> whole;
  detail::Share share;
  std::vector<std::uint8_t> ghosts;
  Array<std::uint8_t> device_ghosts;

  /// Makes the views, once the tree is there.
  void finish() {
    nodes = detail::to_device("tile_nodes", tree.nodes);
    children = detail::to_device("tile_children", tree.children);
    device_ghosts = detail::to_device("ghost_tiles", ghosts);
    view = host_view = {tree.topology(),
                        {std::ldexp(domain.cell_size(), tree.base_level)},
                        domain.lower,
                        domain.lower + to_vec3(domain.cells) * domain.cell_size(),
                        {domain.periodic[0], domain.periodic[1], domain.periodic[2]},
                        domain.cells,
                        tree.base_level,
                        ghosts.empty() ? nullptr : ghosts.data()};
    view.topology = {nodes.data(), children.data(), tree.leaf_count};
    view.ghosts = detail::data_or_null(device_ghosts);
  }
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
  data->finish();
  data_ = std::move(data);
}

Grid Grid::share_among(const Ranks& ranks, const std::vector<float>& weights) const {
  if (ranks.is_alone()) return *this;
  return ranks.together([&] {
    const detail::ProfileRegion region("octomg::share_grid");
    if (data_->whole) throw InputError("the grid is shared among ranks already");
    if (!weights.empty())
      detail::require_size("the weights", weights.size(), tile_count(), "tiles");
    if (!std::all_of(weights.begin(), weights.end(), [](float w) { return w > 0 && w < 1e30F; }))
      throw InputError("a tile's weight is not a finite value above 0");
    auto data = std::make_shared<Data>();
    data->domain = domain();
    data->whole = *this;
    require_alike(*this, ranks, weights);
    data->share = detail::Share(domain(), tree(), ranks, weights);
    data->tree = data->share.tree(tree());
    for (int tile = 0; tile < data->tree.leaf_count; ++tile)
      data->ghosts.push_back(data->share.answers_for(data->share.whole_tile(tile)) ? 0 : 1);
    data->finish();
    return Grid(std::shared_ptr<const Data>(std::move(data)));
  });
}

const Ranks& Grid::ranks() const { return share().ranks(); }
const Grid& Grid::whole() const { return data_->whole ? *data_->whole : *this; }
double Grid::load_imbalance() const { return share().owners().imbalance(); }
const detail::Share& Grid::share() const { return data_->share; }
const GridView& Grid::view_on_host() const { return data_->host_view; }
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
  detail::sample(
      f, cell_count(), detail::CellPoints{view()}, KOKKOS_LAMBDA(Index cell, double value) {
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

Index cells_that_fit(const Ranks& ranks, double bytes_per_cell) {
  return static_cast<Index>(ranks.sum(detail::memory_capacity(ranks.size_on_machine())) /
                            bytes_per_cell) +
         1;
}

void detail::require_size(const char* name, std::size_t size, Index expected, const char* items) {
  if (static_cast<Index>(size) == expected) return;
  throw InputError(text(name, " has ", size, " entries; expected one for each of the grid's ",
                        expected, ' ', items));
}

}  // namespace octomg
