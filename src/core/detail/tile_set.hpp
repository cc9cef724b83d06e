// Lists of tiles on the device, and what set-up kernels need to run on them in batches.
#pragma once

#include "octomg/core/detail/memory.hpp"
#include "octomg/kernels/forms/launch.hpp"

namespace octomg::detail {

class TileSet {
 public:
  TileSet() = default;
  explicit TileSet(const std::vector<int>& tiles) : tiles_(to_device("tile_list", tiles)) {}

  int size() const { return static_cast<int>(tiles_.size()); }
  kernels::TileList list() const { return {tiles_.data(), size()}; }

 private:
  Array<int> tiles_;
};

/// Set-up works through the tiles in batches of this many, to bound its temporary memory.
constexpr int batch_tiles = kernels::on_host ? 256 : 8192;

template <class F>
void for_batches(const std::vector<int>& tiles, const F& f) {
  for (Index first = 0; first < length(tiles); first += batch_tiles) {
    const Index last = kernels::lesser(first + batch_tiles, length(tiles));
    f(std::vector<int>(tiles.begin() + first, tiles.begin() + last));
  }
}

using SetupTeam = kernels::ScratchTeam<double>;

template <class Kernel>
struct OnSetupTeam {
  Kernel kernel;
  const int* tiles;

  OCTOMG_FLATTEN void operator()(const kernels::Member& member) const {
    kernel(SetupTeam(member), tiles[member.league_rank()], member.league_rank());
  }
};

/// Runs kernel(team, tile, its place in the list), with 10³ doubles of scratch.
template <class Kernel>
void for_setup_tiles(const std::string& label, kernels::TileList list, const Kernel& kernel) {
  if (list.count == 0) return;
  Kokkos::parallel_for(label, kernels::tile_teams<double>({}, list.count),
                       OnSetupTeam<Kernel>{kernel, list.tiles});
}

/// The sum of f(n) for n in [0, count), on every thread of the team.
template <class T, class F>
OCTOMG_INLINE T team_sum(const SetupTeam& team, int count, const F& f) {
  T total = 0;
  Kokkos::parallel_reduce(
      Kokkos::TeamThreadRange(team.member, count), [&](int n, T& sum) { sum += f(n); }, total);
  return total;
}

/// Per-tile records of which only some are kept: they are built in a batch, then moved here.
template <class Record>
class Pool {
 public:
  explicit Pool(int expected) : expected_(expected) {}

  const Record* data() const { return records_.data(); }
  int size() const { return size_; }
  std::vector<Record> on_host() const { return to_host(first_of(records_, size_)); }

  /// Appends batch(n) for each n in `keep`.
  void append(const Array<Record>& batch, const std::vector<int>& keep) {
    const int needed = size_ + static_cast<int>(keep.size());
    // Moving the records is costly, so room grows fast while it is within what is expected.
    if (needed > length(records_))
      reserve(needed <= expected_ ? kernels::lesser(8 * needed, expected_) : 2 * needed);
    const auto places = to_device("places", keep);
    copy(records_.data() + size_, batch.data(), places.data(), static_cast<int>(keep.size()));
    size_ = needed;
  }

  /// Gives back the spare room. On the host it was never touched, and so costs nothing.
  void finish() {
    if (!kernels::on_host) reserve(size_);
  }

  /// Public because CUDA requires it of a function that holds a kernel.
  static void copy(Record* to, const Record* from, const int* places, int count) {
    Kokkos::parallel_for(
        "octomg::copy_records", kernels::Teams(count, Kokkos::AUTO),
        KOKKOS_LAMBDA(const kernels::Member& member) {
          const int n = member.league_rank();
          const auto* const in =
              reinterpret_cast<const Word*>(from + (places != nullptr ? places[n] : n));
          auto* const out = reinterpret_cast<Word*>(to + n);
          Kokkos::parallel_for(Kokkos::TeamThreadRange(member, sizeof(Record) / sizeof(Word)),
                               [&](int word) { out[word] = in[word]; });
        });
    Kokkos::fence();
  }

  struct alignas(16) Word {
    unsigned char bytes[16];
  };

 private:
  void reserve(int capacity) {
    auto larger = uninitialized<Record>("tile_records", capacity);
    copy(larger.data(), records_.data(), nullptr, size_);
    records_ = larger;
  }

  Array<Record> records_;
  int expected_;  ///< a generous guess at the final size
  int size_ = 0;
};

}  // namespace octomg::detail
