#include "octomg/discretization/detail/rough_links.hpp"

#include "octomg/core/detail/means.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

Box line_of(const GridView& grid, const Reach& reach) {
  const Vec3 start = grid.centre(reach.cell);
  const double length = (1 - 2e-7) * reach.fraction * grid.size_in(reach.cell.tile);
  Box line{start, start};
  line.include(start.moved(axis_of(reach.side), sign_of(reach.side) * length));
  return line;
}

/// Of the lines of four cells through these that meet a change in β, the share that end as they
/// began.
double thin_share(const GridView& grid, const Function& beta, const std::vector<RoughCell>& cells) {
  std::vector<Box> lines;
  std::vector<Vec3> ends;
  for (std::size_t n = 0; n < 3 * cells.size(); n += 1 + 3 * (cells.size() / 1000)) {
    const Index cell = cells[n / 3].cell;
    lines.push_back(Box::around(grid.cell_centre(cell),
                                Vec3{}.with(static_cast<int>(n % 3), 2 * grid.cell_size(cell))));
    ends.insert(ends.end(), {lines.back().lower, lines.back().upper});
  }
  const std::vector<double> means = means_over(beta, lines, Mean::harmonic).values;
  const std::vector<double> values = unchecked_values(beta, ends);
  double thin = 0;
  double thick = 0;
  for (std::size_t n = 0; n < lines.size(); ++n) {
    const double between_ends = std::abs(std::log(values[2 * n] / values[2 * n + 1]));
    thin += std::abs(std::log(means[n] / values[2 * n])) > 1e-6 + 2 * between_ends ? 1 : 0;
    thick += between_ends > 0.1 ? 1 : 0;
  }
  return thin / std::max(thin + thick, 1.0);
}

/// Many grains or blobs, most of them a few cells thick: such a formula stands for a picture in
/// cells. It is judged by a sample of its tiles.
bool is_granular(const Grid& grid, const Function& beta, const std::vector<int>& tiles,
                 const Array<const CellKind>& kinds) {
  const Share& share = grid.share();
  std::vector<int> all;
  for (const int tile : tiles) {
    if (host_view(grid).owns(tile)) all.push_back(share.whole_tile(tile));
  }
  all = grid.ranks().joined(std::move(all));
  std::sort(all.begin(), all.end());
  std::vector<int> sample;
  for (std::size_t n = 0; n < all.size(); n += all.size() / 96 | 1) sample.push_back(all[n]);
  std::vector<RoughCell> cells;
  for (RoughCell cell : rough_cells(grid, beta, share.own(sample), kinds)) {
    cell.cell = share.whole_index(cell.cell);
    if (cell.is_oblique()) cells.push_back(cell);
  }
  cells = grid.ranks().joined(std::move(cells));
  std::sort(cells.begin(), cells.end());
  const GridView view = host_view(grid.whole());
  double area = 0;
  for (const RoughCell& cell : cells) area += view.cell_size(cell.cell) * view.cell_size(cell.cell);
  const Vec3 size = view.upper - view.lower;
  const double section = std::max({size.x * size.y, size.y * size.z, size.z * size.x});
  return area * static_cast<double>(all.size()) >
             5 * section * static_cast<double>(sample.size()) &&
         thin_share(view, beta, cells) < 0.6;
}

}  // namespace

RoughLinks::RoughLinks(const Grid& grid, const Problem& problem, const Array<const CellKind>& kinds)
    : grid_(grid), beta_(problem.beta) {
  if (problem.sampling == Sampling::centres) return;
  const std::vector<int> tiles = rough_tiles(grid, beta_);
  if (!beta_.enclosure() || !grid.ranks().any(!tiles.empty())) return;
  if (problem.sampling == Sampling::automatic && problem.materials.empty() &&
      is_granular(grid, beta_, tiles, kinds))
    return;
  cells_ = rough_cells(grid, beta_, tiles, kinds);
  average_links(kinds);
}

const RoughCell* RoughLinks::find(Index cell) const {
  const auto found = std::lower_bound(cells_.begin(), cells_.end(), RoughCell{cell, 0, false});
  return found != cells_.end() && found->cell == cell ? &*found : nullptr;
}

bool RoughLinks::is_along_a_layer(const Reach& reach) const {
  const RoughCell* const rough = find(reach.cell.index());
  return rough != nullptr && bit_of(rough->axes, axis_of(reach.side)) == 0;
}

void RoughLinks::average(const std::vector<Reach>& reaches, std::vector<double>& betas) const {
  if (cells_.empty()) return;
  const GridView grid = host_view(grid_);
  std::vector<Box> boxes[2];  // lines, and whole cells
  std::vector<std::size_t> places[2];
  for (std::size_t n = 0; n < reaches.size(); ++n) {
    const Reach& reach = reaches[n];
    if (reach.fraction <= 0.5 && find(reach.cell.index()) == nullptr) continue;
    const int kind = int{is_along_a_layer(reach)};
    boxes[kind].push_back(kind == 0 ? line_of(grid, reach) : interior_of(grid, reach.cell.index()));
    places[kind].push_back(n);
  }
  for (const int kind : {0, 1}) {
    const std::vector<double> means =
        means_over(beta_, boxes[kind], kind == 0 ? Mean::harmonic : Mean::arithmetic).values;
    for (std::size_t n = 0; n < means.size(); ++n) {
      if (is_allowed(means[n], Allowed::positive)) betas[places[kind][n]] = means[n];
    }
  }
}

void RoughLinks::average_links(const Array<const CellKind>& kinds) {
  const GridView grid = host_view(grid_);
  std::vector<CellPair> pairs;
  std::vector<Index> others;
  for (const RoughCell& rough : cells_) {
    const CellAt cell = cell_from_index(rough.cell);
    for (int side = 0; side < 6; ++side) {
      const CellAt other = grid.beside(cell, side);
      if (other.tile == no_tile) continue;
      if (grid.topology.is_inner(other.tile)) {
        grid.topology.for_leaves_across(cell, side, [&](CellAt fine, double /*share*/) {
          if (find(fine.index()) != nullptr) return;
          pairs.push_back({fine, cell, side ^ 1});
          others.push_back(fine.index());
        });
      } else if (is_high(side) != 0 || !grid.is_peer(cell, other) ||
                 find(other.index()) == nullptr) {
        pairs.push_back({cell, other, side});
        others.push_back(other.index());
      }
    }
  }
  const std::vector<CellKind> other_kinds = gather(kinds, others);
  std::vector<Reach> halves;
  std::vector<Vec3> centres;
  for (std::size_t n = 0; n < pairs.size(); ++n) {
    if (other_kinds[n] != CellKind::fluid) continue;
    const auto& [cell, other, side] = pairs[n];
    halves.insert(halves.end(), {{cell, side, 0.5}, {other, side ^ 1, 0.5}});
    centres.insert(centres.end(), {grid.centre(cell), grid.centre(other)});
    links.push_back(
        {pairs[n], 0, is_along_a_layer({cell, side, 0}) || is_along_a_layer({other, side, 0})});
  }
  const std::vector<double> ends = unchecked_values(beta_, centres);
  std::vector<double> betas = ends;
  average(halves, betas);
  for (std::size_t n = 0; n < links.size(); ++n)
    links[n].beta = 2 / (1 / betas[2 * n] + 1 / betas[2 * n + 1]);
  look_for_films(ends);
}

/// Links cross an oblique film that conducts well, but none runs along it.
void RoughLinks::look_for_films(const std::vector<double>& ends) {
  std::vector<std::pair<double, std::size_t>>
      films;  // about their thickness in cells, and the link
  const GridView grid = host_view(grid_);
  const Ranks& ranks = grid_.ranks();
  double crossings = 0;
  for (std::size_t n = 0; n < links.size(); ++n) {
    const auto [low, high] = std::minmax(ends[2 * n], ends[2 * n + 1]);
    if (links[n].is_along_a_layer || !grid.owns(links[n].pair.cell.tile)) continue;
    crossings += high > 1.01 * low ? 1 : 0;
    const RoughCell* const rough = find(links[n].pair.cell.index());
    if (links[n].beta > 1.001 * high && rough != nullptr && rough->is_oblique())
      films.emplace_back(1 - high / links[n].beta, n);
  }
  const double least = 16 + std::floor(ranks.sum(crossings) / 4);
  if (ranks.sum(static_cast<double>(films.size())) < least) return;
  if (films.empty()) return static_cast<void>(warning = ranks.first_text(""));
  std::sort(films.begin(), films.end());
  const auto [thickness, link] = films[films.size() / 4];
  const CellAt cell = links[link].pair.cell;
  const double levels =
      grid.topology[cell.tile].level - grid.base_level + std::ceil(std::log2(2.5 / thickness));
  warning = ranks.first_text(
      text("a slanted layer of high beta is thinner than a cell, as near ", grid.centre(cell),
           ", so the flux along it is missed. refine = ", levels, " would resolve it"));
}

}  // namespace octomg::detail
