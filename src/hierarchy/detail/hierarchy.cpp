#include "octomg/hierarchy/detail/hierarchy.hpp"

#include <algorithm>
#include <unordered_map>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/assemble.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/hierarchy/detail/coarse_problem.hpp"
#include "octomg/hierarchy/detail/finish_record.hpp"
#include "octomg/hierarchy/detail/leaf_needs.hpp"
#include "octomg/hierarchy/detail/mask_voxels.hpp"
#include "octomg/hierarchy/detail/seams.hpp"
#include "octomg/kernels/coarsen.hpp"
#include "octomg/kernels/forms/launch.hpp"

namespace octomg::detail {

using namespace kernels;

namespace {

/// Copies the stencils of another operator's tiles into records.
template <class Real>
struct CopyStencil {
  Matrix<Real> from;
  TileCoefficients<Real>* records;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    TileCoefficients<Real>& out = records[place];
    team.for_each(tile_faces, [&](int n) {
      const CellSide face = owner_of_face(n);
      out.weight[n] = from.weight({tile, face.cell}, face.side);
    });
    team.for_each(tile_cells, [&](int n) {
      out.extra[n] = from.extra({tile, cell_at(n)});
      out.volume_term[n] = from.volume_term({tile, cell_at(n)});
    });
  }
};

/// Whether a plain number survives conversion to Real with room to spare for arithmetic.
template <class Real>
bool fits(double value) {
  return sizeof(Real) == 8 ? value > 1e-180 && value < 1e180 : value > 1e-24 && value < 1e20;
}

[[noreturn]] void reject_range() {
  throw LimitError(
      "the coefficients β·h and α·h³ span too wide a range (the limit is about 1e40 in single and "
      "mixed precision); narrow it, or set solver.precision = \"double\"");
}

/// Tiles whose records are sure to be equal, of which only the first is made. A device makes them
/// all, since it learns too late what is to be kept.
struct Twins {
  std::unordered_map<std::uint64_t, int> first_of_key;
  std::vector<std::pair<int, int>> later_and_first;

  /// `key` stands for all that the record depends on.
  bool has_an_earlier(int tile, std::uint64_t key) {
    if (!on_host) return false;
    const auto [entry, is_new] = first_of_key.emplace(key, tile);
    if (!is_new) later_and_first.emplace_back(tile, entry->second);
    return !is_new;
  }
};

}  // namespace

double unit_for(const Discretization& discrete) {
  const double h = discrete.grid.domain().cell_size();
  const double least = discrete.beta_range.least * discrete.grid.finest_cell_size();
  const double most = std::max(discrete.beta_range.most * h, discrete.alpha_range.most * h * h * h);
  if (least > 1e-12 && most < 1e12) return 1;
  if (!std::isnormal(least) || !std::isnormal(most)) reject_range();
  return std::ldexp(1, (std::ilogb(least) + std::ilogb(most)) / 2);
}

/// What set-up needs only while it runs.
///
/// A new record is *open* until the host has seen its verdict, and meanwhile serves as any stored
/// one. A CPU settles each batch while it is in cache. A device settles all at the end, and so
/// waits once.
template <class Real>
struct Hierarchy<Real>::Batch {
  int size;
  Array<int> places;            ///< by tile
  std::vector<LeafNeed> needs;  ///< by leaf
  std::vector<int> open;        ///< the tiles of the pool's last records
  /// Tiles with equal coefficients, such as those along a wall, share one record, which then stays
  /// in cache. Among 10⁵ records the chance that two hashes collide is 3·10⁻¹⁰.
  std::unordered_map<std::uint64_t, int> slot_of_hash;
};

template <class Real>
Hierarchy<Real>::Hierarchy(const Discretization& discrete, const HierarchyOptions& options)
    : grid_(discrete.grid),
      options_(options),
      has_slivers_(discrete.problem.cell_kinds.size() == 0 || !discrete.walls.empty() ||
                   discrete.problem.face_weights.size() > 0),
      couplings_(discrete.couplings),
      stencils_(grid_.tree().tile_count()),
      device_stencils_(to_device("stencils", stencils_)),
      pool_(0),
      marks_(stencils_.size()) {
  if (options.geometric && !grid_.share().is_whole())
    throw InputError(
        "solver.preconditioner = \"geometric\" is a baseline that runs on one rank only");
  const Tree& tree = grid_.tree();
  Batch batch{on_host ? batch_tiles(tree.tile_count()) : tree.tile_count(),
              uninitialized<int>("places", tree.tile_count()),
              needs_of_leaves(discrete, options.uniform_tiles),
              {},
              {}};
  int general = 0;
  std::vector<int> masked;
  for (int tile = 0; tile < tree.leaf_count; ++tile) {
    general +=
        int{batch.needs[tile] == LeafNeed::record || batch.needs[tile] == LeafNeed::side_record};
    if (batch.needs[tile] == LeafNeed::mask) masked.push_back(tile);
  }
  mask(discrete, masked);
  // On the host, room that stays unused costs nothing. Most records along the sides are shared.
  const bool varies =
      discrete.alpha.size() + discrete.beta.size() + discrete.problem.cell_kinds.size() > 0;
  pool_ = on_host && !varies ? Pool<Record>(discrete.cuts.stored_tiles() / 5 * 7)
                             : Pool<Record>(general + tree.tile_count() - tree.leaf_count, true);
  const int coarsest = options.is_for_aggregation && !options.geometric ? tree.base_level : 0;
  for (int level = tree.finest_level; level >= coarsest; --level) {
    coarsen(level, batch);
    hand_up(level, batch);
    assemble(discrete, level, batch);
  }
  if (options.geometric) rediscretize(discrete, batch);
  settle(batch);
  upload(stencils_, device_stencils_);
  pool_.finish();
  mark_tiles(discrete);
}

template <class Real>
template <class Write>
void Hierarchy<Real>::write_records(const std::vector<int>& tiles, Batch& batch,
                                    const Write& write) {
  for_batches(tiles, batch.size, [&](const std::vector<int>& some) {
    int slot = pool_.add(static_cast<int>(some.size()));
    write(some, pool_.data() + slot);
    for (const int tile : some) stencils_[tile] = {slot++};
    batch.open.insert(batch.open.end(), some.begin(), some.end());
    if (on_host) settle(batch);
  });
  upload(stencils_, device_stencils_);
}

template <class Real>
void Hierarchy<Real>::coarsen(int level, Batch& batch) {
  const ProfileRegion region("octomg::coarsening");
  const Tree& tree = grid_.tree();
  std::vector<int> mixed;
  Twins twins;
  std::vector<int> places(tree.tile_count());
  for (const int tile : tree.inner_on(level)) {
    const int* const children = tree.children[tile - tree.leaf_count].tile;
    const auto stencil_of = [&](int child) {
      return child < 0 ? TileStencil<Real>{} : stencils_[child];
    };
    const TileStencil<Real> first = stencil_of(children[0]);
    const bool alike = first.slot < 0 && std::all_of(children, children + 8, [&](int child) {
                         const TileStencil<Real> other = stencil_of(child);
                         return child != no_tile && other.slot == first.slot &&
                                other.weight == first.weight && other.extra == first.extra;
                       });
    const auto key = [&] {
      std::uint64_t hash = mix(tree.nodes[tile].walls());
      for (int octant = 0; octant < 8; ++octant) {
        const TileStencil<Real> child = stencil_of(children[octant]);
        hash =
            mix(mix(mix(hash, 2 * child.slot + int{child.is_masked}), child.weight), child.extra);
      }
      return hash;
    };
    if (alike && level >= tree.base_level) {
      stencils_[tile] = {first.slot, 2 * first.weight, 8 * first.extra};
    } else if (!options_.uniform_tiles || has_repeats(grid_, level) ||
               !twins.has_an_earlier(tile, key())) {
      places[tile] = static_cast<int>(mixed.size()) % batch.size;
      mixed.push_back(tile);
    }
  }
  upload(places, batch.places);
  write_records(mixed, batch, [&](const std::vector<int>& tiles, Record* records) {
    const TileSet set(tiles, tree.topology());
    for_each_tile("octomg::coarsen", options_.launch, set.list(),
                  Coarsen<Real>{matrix(), records, batch.places.data()});
    if (has_repeats(grid_, level)) {
      for_setup_tiles("octomg::repeat_coefficients", set.list(),
                      RepeatCoefficients<Real>{grid_.view().topology, records});
    }
  });
  share_records(twins.later_and_first);
}

/// The owner of a tile's children has made its record, and passes that to the tile's own.
template <class Real>
void Hierarchy<Real>::hand_up(int level, Batch& batch) {
  const Share& share = grid_.share();
  if (share.is_whole() || share.owners().is_for_everyone(level + 1)) return;
  const Ranks& ranks = share.ranks();
  const bool to_everyone = share.owners().is_for_everyone(level);
  std::vector<std::vector<Record>> out(ranks.size());
  std::vector<int> leaving, arriving, addressees;
  for (const Need& need : share.owners().from_children(grid_.whole().tree().inner_on(level))) {
    if (to_everyone || need.to == ranks.rank()) arriving.push_back(share.local_tile(need.tile));
    if (need.from != ranks.rank()) continue;
    leaving.push_back(share.local_tile(need.tile));
    addressees.push_back(std::max(need.to, 0));
  }
  const auto copies = filled<char>("leaving_records", length(leaving) * Index{sizeof(Record)});
  const Array<Record> records(reinterpret_cast<Record*>(copies.data()), leaving.size());
  for_setup_tiles("octomg::copy_stencils", TileSet(leaving).list(),
                  CopyStencil<Real>{matrix(), records.data()});
  auto addressee = addressees.begin();
  for (const Record& record : to_host(records)) out[*addressee++].push_back(record);
  std::vector<Record> in = to_everyone ? ranks.joined(std::move(out[0])) : std::vector<Record>();
  if (!to_everyone) {
    for (const std::vector<Record>& some : ranks.swapped(std::move(out)))
      in.insert(in.end(), some.begin(), some.end());
  }
  const Record* next = in.data();
  write_records(arriving, batch, [&](const std::vector<int>& tiles, Record* to) {
    detail::copy(Array<Record>(to, tiles.size()), HostSpan<const Record>(next, tiles.size()));
    next += tiles.size();
  });
}

template <class Real>
void Hierarchy<Real>::assemble(const Discretization& discrete, int level, Batch& batch) {
  const ProfileRegion region("octomg::coefficients");
  const Tree& tree = grid_.tree();
  const double h = grid_.view().sizes[level];
  const std::optional<double> alpha = discrete.problem.alpha.constant();
  const std::optional<double> beta = discrete.problem.beta.constant();
  std::vector<int> general;
  Twins twins;
  for (const int tile : tree.leaves_on(level)) {
    const LeafNeed need = batch.needs[tile];
    if (need == LeafNeed::nothing) continue;
    if (beta && !fits<Real>(*beta * h / unit())) reject_range();
    const auto is_a_twin = [&] {
      return tree.topology().has_only_peers(tile) &&
             twins.has_an_earlier(
                 tile, mix(tree.nodes[tile].walls()) + discrete.links.hash_by_tile[tile]);
    };
    if (need == LeafNeed::record || (need == LeafNeed::side_record && !is_a_twin()))
      general.push_back(tile);
    if (need == LeafNeed::constants) {
      stencils_[tile] = {uniform_slot, static_cast<Real>(*beta * h / unit()),
                         static_cast<Real>(*alpha * (h * h * h) / unit())};
    }
  }
  write_records(general, batch, [&](const std::vector<int>& tiles, Record* records) {
    for_setup_tiles(
        "octomg::assemble", TileSet(tiles).list(),
        AssembleLeaf<Real>{grid_.view(), matrix(), discrete.cuts.view(), discrete.kinds.data(),
                           data_or_null(discrete.beta), beta.value_or(0), AnchorTerms(discrete),
                           discrete.face_betas.entries.data(),
                           data_or_null(discrete.face_betas.first), 1 / unit(), records});
  });
  share_records(twins.later_and_first);
}

template <class Real>
void Hierarchy<Real>::mask(const Discretization& discrete, const std::vector<int>& tiles) {
  const ProfileRegion region("octomg::coefficients");
  masks_ = uninitialized<TileMask>("tile_masks", length(tiles));
  const auto on_device = uninitialized<MaskVerdict>("mask_verdicts", length(tiles));
  for_setup_tiles("octomg::mask_voxels", TileSet(tiles).list(),
                  MaskVoxels{grid_.view().topology, discrete.kinds.data(), masks_.data(),
                             on_device.data(), !options_.is_for_aggregation});
  const std::vector<MaskVerdict> verdicts = to_host(on_device);
  for (int n = 0; n < length(tiles); ++n) {
    if (verdicts[n].slot == empty_slot) continue;
    const double h = host_view(grid_).size_in(tiles[n]);
    TileStencil<Real>& stencil = stencils_[tiles[n]];
    stencil.is_masked = verdicts[n].slot != uniform_slot;
    stencil.slot = stencil.is_masked ? n : uniform_slot;
    stencil.weight = static_cast<Real>(*discrete.problem.beta.constant() * h / unit());
    marks_[tiles[n]].tangled_blocks = verdicts[n].tangled_blocks;
  }
}

template <class Real>
void Hierarchy<Real>::share_records(const std::vector<std::pair<int, int>>& later_and_first) {
  for (const auto& [later, first] : later_and_first) {
    stencils_[later] = stencils_[first];
    stencils_[later].is_shared = true;
    marks_[later].tangled_blocks = marks_[first].tangled_blocks;
  }
  if (!later_and_first.empty()) upload(stencils_, device_stencils_);
}

/// The geometric baseline: an inner tile gets the coefficients it would have as a leaf. Levels on
/// which the domain is not a whole number of tiles keep their Galerkin coefficients.
template <class Real>
void Hierarchy<Real>::rediscretize(const Discretization& discrete, Batch& batch) {
  const Tree& tree = grid_.tree();
  std::optional<Discretization> finer = discrete;
  for (int level = tree.finest_level - 1; (finer = without_finest_level(*finer)); --level) {
    const Hierarchy coarse(*finer, {false, true, options_.launch, unit()});
    const Tree& coarse_tree = finer->grid.tree();
    // Both trees hold this level's tiles in Morton order.
    const std::vector<int> inner = tree.inner_on(level);
    std::vector<int> twins(tree.tile_count());
    std::size_t found = 0;
    for (const int leaf : coarse_tree.leaves_on(coarse_tree.finest_level)) {
      if (found < inner.size() && coarse_tree.nodes[leaf].at == tree.nodes[inner[found]].at)
        twins[inner[found++]] = leaf;
    }
    write_records(inner, batch, [&](const std::vector<int>& tiles, Record* records) {
      std::vector<int> sources(tiles.size());
      std::transform(tiles.begin(), tiles.end(), sources.begin(),
                     [&](int tile) { return twins[tile]; });
      for_setup_tiles("octomg::copy_stencils", TileSet(sources).list(),
                      CopyStencil<Real>{coarse.matrix(), records});
    });
  }
}

template <class Real>
void Hierarchy<Real>::settle(Batch& batch) {
  const std::vector<int> tiles = std::exchange(batch.open, {});
  const auto on_device = uninitialized<Verdict<Real>>("verdicts", length(tiles));
  for_setup_tiles(
      "octomg::finish_records", TileSet(tiles).list(),
      FinishRecord<Real>{grid_.view().topology, pool_.data() + (pool_.size() - length(tiles)),
                         on_device.data(), !options_.is_for_aggregation});
  const std::vector<Verdict<Real>> verdicts = to_host(on_device);
  const auto needs_slot = [&](const Verdict<Real>& verdict) {
    return verdict.stencil.slot >= (options_.uniform_tiles ? 0 : uniform_slot);
  };
  std::vector<bool> is_new(tiles.size());
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    if (!verdicts[n].in_range) reject_range();
    is_new[n] = needs_slot(verdicts[n]) &&
                (batch.slot_of_hash.emplace(verdicts[n].hash, 0).second || !options_.uniform_tiles);
  }
  const std::vector<int> slots = pool_.keep(is_new);
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    marks_[tiles[n]].tangled_blocks = verdicts[n].tangled_blocks;
    TileStencil<Real>& stencil = stencils_[tiles[n]] = verdicts[n].stencil;
    if (!needs_slot(verdicts[n])) continue;
    int& slot = batch.slot_of_hash[verdicts[n].hash];
    if (is_new[n]) slot = slots[n];
    stencil.slot = slot;
    stencil.is_shared = !is_new[n];
    if (!options_.uniform_tiles) stencil.walls = 0;
    stencil.has_no_extra = options_.uniform_tiles && !verdicts[n].has_extra;
    if (stencil.has_no_extra) zeros_slot_ = slot;
  }
}

template <class Real>
void Hierarchy<Real>::mark_tiles(const Discretization& discrete) {
  for (int tile = 0; tile < length(marks_); ++tile) {
    Marks& marks = marks_[tile];
    marks.is_active = stencils_[tile].slot != empty_slot;
    if (tile >= grid_.tile_count()) continue;
    const bool varies = discrete.beta.size() > 0 && stencils_[tile].slot >= 0;
    marks.is_cut = discrete.is_cut(tile);
    marks.is_irregular =
        marks.is_cut || discrete.has_held_cells[tile] || discrete.is_amended[tile] || varies;
  }
  marks_ = grid_.share().by_whole_tile(std::move(marks_));
  const Tree& tree = grid_.whole().tree();
  for (int leaf = 0; leaf < tree.leaf_count; ++leaf) {
    const Marks own = marks_[leaf];
    for (int tile = tree.nodes[leaf].parent; own.is_irregular && tile != no_tile;
         tile = tree.nodes[tile].parent) {
      marks_[tile].is_irregular = true;
      marks_[tile].is_cut = marks_[tile].is_cut || own.is_cut;
    }
  }
}

template <class Real>
std::vector<int> Hierarchy<Real>::active(std::vector<int> tiles) const {
  const auto is_empty = [&](int tile) { return !marks_[tile].is_active; };
  tiles.erase(std::remove_if(tiles.begin(), tiles.end(), is_empty), tiles.end());
  return tiles;
}

template class Hierarchy<float>;
template class Hierarchy<double>;

}  // namespace octomg::detail
