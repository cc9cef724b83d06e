#include "octomg/discretization/detail/rough_cells.hpp"

#include "octomg/core/detail/means.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/detail/tile_set.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// That of a Gaussian whose σ is 0.9 cells. Values at the centres sum a wider one to 1e-6.
constexpr float rough_cell = 4;

template <class CellOf, class IsSpike>
void find_spikes(Index count, const CellOf& cell_of, const IsSpike& is_spike,
                 Findings<RoughCell> found) {
  Kokkos::parallel_for(
      "octomg::find_spikes", Range(0, count), KOKKOS_LAMBDA(Index n) {
        if (is_spike(cell_of(n))) found.add({cell_of(n), all_axes, false});
      });
}

struct TileSize {
  double peak, sum, cells;
};

/// A functor can only be judged by its values: these are its spikes, unless they are everywhere.
std::vector<RoughCell> spikes_in(const Grid& on_grid, const Array<const CellKind>& kinds,
                                 const CellField& values) {
  const GridView grid = on_grid.view();
  const auto sizes = uninitialized<TileSize>("tile_sizes", on_grid.tile_count());
  Kokkos::parallel_for(
      "octomg::tile_peaks", Range(0, length(sizes)), KOKKOS_LAMBDA(Index tile) {
        TileSize size{0, 0, 0};
        for (Index cell = tile * tile_cells; cell < (tile + 1) * tile_cells; ++cell) {
          if (kinds(cell) != CellKind::fluid) continue;
          const double value = fabs(values(cell));
          size = {greater(size.peak, value), size.sum + value, size.cells + 1};
        }
        sizes(tile) = size;
      });
  TileSize all{0, 0, 0};
  for (const TileSize& size : on_grid.share().by_whole_tile(to_host(sizes)))
    all = {std::max(all.peak, size.peak), all.sum + size.sum, all.cells + size.cells};
  const double highest = all.peak;
  if (!(highest * all.cells > 8 * all.sum)) return {};
  const auto is_spike = KOKKOS_LAMBDA(Index index) {
    if (kinds(index) != CellKind::fluid || !(2 * fabs(values(index)) > highest)) return false;
    // Along some axis it has died away three and four cells off, which no wave has at both.
    for (int axis = 0; axis < 3; ++axis) {
      int quiet = 0;
      int loud = 0;
      for (int side = 2 * axis; side < 2 * axis + 2; ++side) {
        CellAt cell = cell_from_index(index);
        for (int step = 1; step <= 4; ++step) {
          const CellAt next = grid.beside(cell, side);
          if (!grid.is_peer(cell, next) || kinds(next.index()) != CellKind::fluid) break;
          cell = next;
          if (step > 2) ++(20 * fabs(values(cell.index())) < fabs(values(index)) ? quiet : loud);
        }
      }
      if (quiet >= 2 && loud == 0) return true;
    }
    return false;
  };
  // A few cells hold a narrow peak. More of them are a pattern that the caller has drawn by cells.
  constexpr int few = 512;
  const Array<Index> high_tiles = select(
      "high_tiles", length(sizes),
      KOKKOS_LAMBDA(Index tile) { return 2 * sizes(tile).peak > highest; });
  const auto in_all = [&](const auto& items, const auto& tile_of) {
    return on_grid.ranks().sum(std::count_if(items.begin(), items.end(), [&](const auto& item) {
      return host_view(on_grid).owns(static_cast<int>(tile_of(item)));
    }));
  };
  if (8 * in_all(to_host(high_tiles), [](Index tile) { return tile; }) > few) return {};
  const auto cell_of = KOKKOS_LAMBDA(Index n) {
    return high_tiles(n / tile_cells) * tile_cells + n % tile_cells;
  };
  const std::vector<RoughCell> spikes =
      collect<RoughCell>("spikes", few, [&](Findings<RoughCell> found) {
        find_spikes(length(high_tiles) * tile_cells, cell_of, is_spike, found);
      });
  const bool is_pattern =
      in_all(spikes, [](const RoughCell& spike) { return spike.cell / tile_cells; }) > few;
  return is_pattern ? std::vector<RoughCell>() : spikes;
}

/// With the cells up to three away from a peak: where means and centre values meet, the sum is off
/// by the slope there.
std::vector<Index> with_flanks(const Grid& on_grid, const std::vector<RoughCell>& rough) {
  const GridView& grid = host_view(on_grid);
  const auto is_peak = [&](const RoughCell& c) { return !c.has_jump && grid.is_own(c.cell); };
  const double peaks = on_grid.ranks().sum(std::count_if(rough.begin(), rough.end(), is_peak));
  std::vector<Index> cells;
  for (const RoughCell& cell : rough) {
    cells.push_back(cell.cell);
    for (int n = 0; n < 343 && !cell.has_jump && peaks < 2000; ++n) {
      const Vec3 offset =
          to_vec3({n % 7 - 3, n / 7 % 7 - 3, n / 49 - 3}) * grid.cell_size(cell.cell);
      cells.push_back(grid.cell_containing(grid.cell_centre(cell.cell) + offset));
    }
  }
  const auto is_foreign = [&](Index cell) { return cell < 0 || !grid.is_own(cell); };
  cells.erase(std::remove_if(cells.begin(), cells.end(), is_foreign), cells.end());
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

void place_cell_boxes(const GridView& grid, const TileSet& tiles, const Array<Box>& boxes) {
  const int* const list = tiles.list().tiles;
  Kokkos::parallel_for(
      "octomg::cell_boxes", Range(0, length(boxes)), KOKKOS_LAMBDA(Index n) {
        boxes(n) = interior_of(grid, Index{list[n / tile_cells]} * tile_cells + n % tile_cells);
      });
}

void find_rough(const GridView& grid, const TileSet& tiles, const Array<const CellKind>& kinds,
                const Array<Enclosure>& bounds, Findings<RoughCell> found) {
  const int* const list = tiles.list().tiles;
  Kokkos::parallel_for(
      "octomg::find_rough_cells", Range(0, length(bounds)), KOKKOS_LAMBDA(Index n) {
        const Index cell = Index{list[n / tile_cells]} * tile_cells + n % tile_cells;
        const Enclosure& b = bounds(n);
        if (b.roughness > rough_cell && b.most - b.least > 1e-12 * fabs(b.most) &&
            kinds(cell) == CellKind::fluid && grid.is_in_domain(cell))
          found.add({cell, b.rough_axes, b.has_jump()});
      });
}

void put_means(const std::vector<Index>& cells, const std::vector<double>& means,
               const Array<const CellKind>& kinds, const CellField& values, Allowed allowed) {
  const auto at = to_device("rough_cells", cells);
  const auto all = to_device("cell_means", means);
  Kokkos::parallel_for(
      "octomg::put_means", Range(0, length(at)), KOKKOS_LAMBDA(Index n) {
        if (is_allowed(all(n), allowed) && kinds(at(n)) == CellKind::fluid) values(at(n)) = all(n);
      });
}

}  // namespace

std::vector<int> rough_tiles(const Grid& grid, const Function& f) {
  if (!f.enclosure()) return {};
  std::vector<Box> boxes;
  boxes.reserve(grid.tile_count());
  for (int tile = 0; tile < grid.tile_count(); ++tile)
    boxes.push_back(surroundings(box_of(grid, tile), -1e-7));
  const std::vector<Enclosure> bounds = enclose(f, boxes);
  std::vector<int> tiles;
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    if (bounds[tile].roughness > 2 * rough_cell && host_view(grid).holds({tile, {}}))
      tiles.push_back(tile);
  }
  return tiles;
}

std::vector<RoughCell> rough_cells(const Grid& grid, const Function& f,
                                   const std::vector<int>& tiles,
                                   const Array<const CellKind>& kinds) {
  const int room = std::min(batch_tiles(static_cast<int>(tiles.size())), on_host ? 64 : 4096);
  const auto boxes = uninitialized<Box>("boxes", Index{room} * tile_cells);
  const auto bounds = uninitialized<Enclosure>("enclosures", length(boxes));
  std::vector<RoughCell> all;
  for_batches(tiles, room, [&](const std::vector<int>& batch) {
    const TileSet set(batch);
    const int count = set.size() * tile_cells;
    place_cell_boxes(grid.view(), set, first_of(boxes, count));
    enclose(f, first_of(boxes, count), first_of(bounds, count));
    const std::vector<RoughCell> some =
        collect<RoughCell>("rough_cells", count, [&](Findings<RoughCell> found) {
          find_rough(grid.view(), set, kinds, first_of(bounds, count), found);
        });
    all.insert(all.end(), some.begin(), some.end());
  });
  return all;
}

std::string average_rough_cells(const Grid& grid, const Function& f,
                                const Array<const CellKind>& kinds, const CellField& values,
                                Allowed allowed) {
  if (f.constant()) return "";
  const GridView view = host_view(grid);
  const std::vector<Index> cells =
      with_flanks(grid, f.enclosure() ? rough_cells(grid, f, rough_tiles(grid, f), kinds)
                                      : spikes_in(grid, kinds, values));
  const Ranks& ranks = grid.ranks();
  if (!ranks.any(!cells.empty())) return "";
  std::vector<Box> boxes;
  boxes.reserve(cells.size());
  for (const Index cell : cells) boxes.push_back(interior_of(view, cell));
  const Means means = boxes.empty() ? Means{} : means_over(f, boxes, Mean::arithmetic);
  put_means(cells, means.values, kinds, values, allowed);

  // The doubts along a smooth surface cancel. They do not if the points have found next to nothing.
  double found = 0;
  double doubt = 0;
  for (std::size_t n = 0; n < cells.size(); ++n) {
    const double volume = std::pow(view.cell_size(cells[n]) / view.cell_size(0), 3);
    found += volume * std::abs(means.values[n]);
    doubt += volume * means.doubts[n];
  }
  found = ranks.sum(found);
  if (!f.enclosure() || !(ranks.sum(doubt) > 5 * found)) return "";
  const auto worst =
      std::max_element(means.doubts.begin(), means.doubts.end()) - means.doubts.begin();
  const double own = cells.empty() ? -1 : means.doubts[worst];
  if (ranks.most(own) > own) return ranks.first_text("");
  const int level = view.topology[cell_from_index(cells[worst]).tile].level - view.base_level;
  return ranks.first_text(text(
      f.name(), " has features far smaller than a cell, as near ", view.cell_centre(cells[worst]),
      ", and their total is uncertain. Refine there, by ", level + 3, " levels or more"));
}

}  // namespace octomg::detail
