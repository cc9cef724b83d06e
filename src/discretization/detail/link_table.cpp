#include <numeric>

#include "octomg/core/detail/hash.hpp"
#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

namespace {

using kernels::tile_cells;

struct LinkRun {
  Index first;
  int tile, count;
  int owner;
  int patch = -1;
};

/// Those of the rank's own cells, by tile.
std::vector<Link> sorted_by_tile(const std::vector<Link>& links, const Grid& grid) {
  const GridView& view = grid.view_on_host();
  std::vector<Index> starts(grid.tile_count() + 1);
  for (const Link& link : links)
    starts[link.cell / tile_cells + 1] += view.is_own(link.cell) ? 1 : 0;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Link> sorted(starts.back());
  for (const Link& link : links) {
    if (view.is_own(link.cell)) sorted[starts[link.cell / tile_cells]++] = link;
  }
  return sorted;
}

std::vector<LinkRun> cut_into_runs(const std::vector<Link>& links) {
  std::vector<LinkRun> runs;
  for (Index n = 0; n < length(links); ++n) {
    const auto tile = static_cast<int>(links[n].cell / tile_cells);
    if (runs.empty() || runs.back().tile != tile || runs.back().owner != links[n].owner ||
        runs.back().count == 64)
      runs.push_back({n, tile, 0, links[n].owner});
    ++runs.back().count;
  }
  return runs;
}

struct RunTotals {
  double conductance, gross_offset;
  std::uint64_t hash;
};

/// Copies each run to its place in the table. Its `first` counts through both arrays in turn.
std::vector<RunTotals> gather_runs(const std::vector<LinkRun>& runs, const Array<Link>& found,
                                   const Array<Link>& on_sides, const Array<Index>& starts,
                                   const Array<Link>& table) {
  const Index found_count = length(found);
  const auto all = to_device("unsorted_runs", runs);
  const auto totals = uninitialized<RunTotals>("run_totals", length(runs));
  Kokkos::parallel_for(
      "octomg::gather_links", kernels::Range(0, length(runs)), KOKKOS_LAMBDA(Index number) {
        const LinkRun run = all(number);
        RunTotals sum{0, 0, 0};
        for (int n = 0; n < run.count; ++n) {
          const Index from = run.first + n;
          const Link link = from < found_count ? found(from) : on_sides(from - found_count);
          table(starts(number) + n) = link;
          sum.conductance += link.conductance;
          sum.gross_offset += fabs(link.offset);
          sum.hash += mix(mix(mix(link.cell % tile_cells), link.conductance), link.volume_share);
        }
        totals(number) = sum;
      });
  return to_host(totals);
}

}  // namespace

LinkTable::LinkTable(const std::vector<Link>& found, const BoundaryLinks& on_sides,
                     const Grid& grid, int owner_count)
    : ranks(grid.ranks()),
      patches(on_sides.patches),
      hash_by_tile(grid.tile_count()),
      is_linked(grid.tile_count()),
      conductance_by_owner(owner_count) {
  const std::vector<Link> own = sorted_by_tile(found, grid);
  has_faceless =
      std::any_of(own.begin(), own.end(), [](const Link& link) { return link.side == no_face; });
  std::vector<LinkRun> runs = cut_into_runs(own);
  for (int n = 0; n < length(patches); ++n)
    runs.push_back(
        {length(own) + patches[n].first, patches[n].tile, patches[n].count(), patches[n].side, n});
  std::stable_sort(runs.begin(), runs.end(),
                   [](const LinkRun& a, const LinkRun& b) { return a.tile < b.tile; });

  std::vector<Index> starts{0};
  std::vector<Index> by_tile(grid.tile_count() + 1);
  for (const LinkRun& run : runs) {
    if (run.patch >= 0) patches[run.patch].first = starts.back();
    starts.push_back(starts.back() + run.count);
    run_owners.push_back(static_cast<std::int16_t>(run.owner));
    by_tile[run.tile + 1] += run.count;
    is_linked[run.tile] = true;
  }
  std::partial_sum(by_tile.begin(), by_tile.end(), by_tile.begin());
  tiles = TileSet(listed(is_linked));
  first = to_device("first_link", by_tile);
  run_starts = to_device("link_runs", starts);
  run_sums = uninitialized<kernels::Sums<double>>("link_sums", length(runs));
  links = uninitialized<Link>("links", starts.back());

  const std::vector<RunTotals> totals =
      gather_runs(runs, to_device("found_links", own), on_sides.links, run_starts, links);
  for (std::size_t n = 0; n < runs.size(); ++n) {
    conductance_by_owner[runs[n].owner] += totals[n].conductance;
    conductance += totals[n].conductance;
    gross_offset += totals[n].gross_offset;
    hash_by_tile[runs[n].tile] += totals[n].hash;
  }
  ranks.add_up(conductance_by_owner.data(), conductance_by_owner.size());
  conductance = ranks.sum(conductance);
  gross_offset = ranks.sum(gross_offset);
}

Outflows LinkTable::outflows(const double* p, double constant) const {
  const Link* const all = links.data();
  const double* const pull = p != nullptr ? data_or_null(pulls) : nullptr;
  const Index* const starts = run_starts.data();
  kernels::Sums<double>* const sums = run_sums.data();
  Kokkos::parallel_for(
      "octomg::link_fluxes", kernels::Range(0, length(run_sums)), KOKKOS_LAMBDA(Index run) {
        kernels::Sums<double> sum;
        for (Index n = starts[run]; n < starts[run + 1]; ++n) {
          const double flux = all[n].flux(p != nullptr ? p[all[n].cell] : constant, pull, n);
          sum.first += flux;
          sum.second += fabs(flux);
        }
        sums[run] = sum;
      });
  Outflows out{std::vector<double>(conductance_by_owner.size())};
  std::size_t run = 0;
  for (const kernels::Sums<double>& sum : to_host(run_sums)) {
    out.by_owner[run_owners[run++]] += sum.first;
    out.gross += sum.second;
  }
  ranks.add_up(out.by_owner.data(), out.by_owner.size());
  out.gross = ranks.sum(out.gross);
  return out;
}

}  // namespace octomg::detail
