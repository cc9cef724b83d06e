#include "octomg/case/shared_snapshot.hpp"

#include "octomg/case/snapshots.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg::cli {
namespace {

/// Some tiles of the whole grid, and then the number of a field. An empty one ends the work.
using Request = std::vector<int>;

std::vector<std::vector<double>> answer(const Grid& grid, const io::Snapshot& own,
                                        Request request) {
  const io::SnapshotField& field = own.fields[request.back()];
  request.pop_back();
  return grid.ranks().on_first(field.read(grid.share().own(request)));
}

std::vector<double> fetch(const Grid& grid, const io::Snapshot& own, int field,
                          const std::vector<int>& tiles) {
  Request request = tiles;
  request.push_back(field);
  const auto by_rank = answer(grid, own, grid.ranks().joined(std::move(request)));
  const int width = kernels::tile_cells * own.fields[field].components;
  std::vector<std::size_t> taken(by_rank.size());
  std::vector<double> values;
  for (const int tile : tiles) {
    const int rank = grid.share().owner(tile);
    const double* const first = &by_rank[rank][width * taken[rank]++];
    values.insert(values.end(), first, first + width);
  }
  return values;
}

}  // namespace

void write_as_one(const Grid& grid, const io::Snapshot& own,
                  const std::function<void(const io::Snapshot&)>& write) {
  const Ranks& ranks = grid.ranks();
  if (ranks.is_alone()) return write(own);
  ranks.together([&] {
    if (!ranks.is_first()) {
      for (Request request; !(request = ranks.joined(Request())).empty();)
        answer(grid, own, request);
      return;
    }
    io::Snapshot whole = own;
    whole.tiles = snapshot_tiles(grid.whole());
    for (int n = 0; n < detail::length(whole.fields); ++n)
      whole.fields[n].read = [&, n](const std::vector<int>& tiles) {
        return fetch(grid, own, n, tiles);
      };
    write(whole);
    ranks.joined(Request());
  });
}

}  // namespace octomg::cli
