#include "octomg/grid/detail/share.hpp"

#include "octomg/grid/detail/local_tree.hpp"

namespace octomg::detail {

Share::Share(const Domain& domain, const Tree& whole, const Ranks& ranks,
             const std::vector<float>& weights)
    : ranks_(ranks),
      owners_(whole, ranks.size(), weights),
      held_(held_tiles(domain, whole, owners_, ranks.rank())),
      local_of_(whole.tile_count(), kernels::no_tile) {
  std::vector<Halo::Wish> wishes;
  for (int local = 0; local < length(held_); ++local) {
    const int tile = held_[local];
    local_of_[tile] = local;
    if (tile < whole.leaf_count && !answers_for(tile)) wishes.push_back({owner(tile), tile, local});
  }
  ghosts_ = Halo::wished(ranks, wishes, [&](Index tile) { return local_of_[tile]; });
}

Tree Share::tree(const Tree& whole) const { return local_tree(whole, held_, local_of_); }

std::vector<int> Share::own(const std::vector<int>& tiles) const {
  if (is_whole()) return tiles;
  std::vector<int> local;
  for (const int tile : tiles) {
    if (owner(tile) == ranks_.rank() || owner(tile) == everyone) local.push_back(local_of_[tile]);
  }
  return local;
}

Halo Share::halo(const std::vector<Need>& needs, const AddPlaces& add_places) const {
  Halo::Lists out, in;
  for (const Need& need : needs) {
    if (need.to == everyone || need.to == ranks_.rank()) {
      add_places(need, in[need.from]);
    } else if (need.from == ranks_.rank()) {
      add_places(need, out[need.to]);
    }
  }
  return !needs.empty() && needs[0].to == everyone ? Halo::for_everyone(ranks_, in)
                                                   : Halo(ranks_, out, in);
}

Halo Share::faces(const std::vector<int>& readers, bool of_leaves) const {
  if (is_whole()) return {};
  const auto add_cells = [&](const Need& need, std::vector<Index>& places) {
    for (const int cell : cells_on(need.sides, kernels::both_colours))
      places.push_back(Index{local_of_[need.tile]} * kernels::tile_cells + cell);
  };
  return halo(owners_.faces(readers, of_leaves), add_cells).reserved(sizeof(double));
}

}  // namespace octomg::detail
