#include <numeric>

#include "octomg/core/detail/hash.hpp"
#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

LinkTable::LinkTable(const std::vector<Link>& unsorted, const Grid& grid, int owner_count)
    : ranks(grid.ranks()), hash_by_tile(grid.tile_count()), conductance_by_owner(owner_count) {
  const int tile_count = grid.tile_count();
  const GridView& view = grid.view_on_host();
  std::vector<Index> starts(tile_count + 1);
  for (const Link& link : unsorted)
    starts[link.cell / kernels::tile_cells + 1] += view.is_own(link.cell) ? 1 : 0;

  for (int tile = 0; tile < tile_count; ++tile) {
    if (starts[tile + 1] > 0) linked_tiles.push_back(tile);
  }
  tiles = TileSet(linked_tiles);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  first = to_device("first_link", starts);
  std::vector<Link> sorted(starts.back());
  for (const Link& link : unsorted) {
    if (view.is_own(link.cell)) sorted[starts[link.cell / kernels::tile_cells]++] = link;
  }
  links = to_device("links", sorted);

  std::vector<Index> runs;
  for (Index n = 0; n < length(sorted); ++n) {
    const Link& link = sorted[n];
    conductance_by_owner[link.owner] += link.conductance;
    conductance += link.conductance;
    gross_offset += std::abs(link.offset);
    hash_by_tile[link.cell / kernels::tile_cells] +=
        mix(mix(mix(link.cell % kernels::tile_cells), link.conductance), link.volume_share);
    has_faceless = has_faceless || link.side == no_face;
    if (n > 0 && link.owner == run_owners.back() && n - runs.back() < 64) continue;
    runs.push_back(n);
    run_owners.push_back(link.owner);
  }
  ranks.add_up(conductance_by_owner.data(), conductance_by_owner.size());
  conductance = ranks.sum(conductance);
  gross_offset = ranks.sum(gross_offset);
  runs.push_back(length(sorted));
  run_starts = to_device("link_runs", runs);
  run_sums = uninitialized<kernels::Sums<double>>("link_sums", length(run_owners));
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
