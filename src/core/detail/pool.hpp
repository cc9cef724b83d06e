// Per-tile records of which only some are kept.
#pragma once

#include <algorithm>

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {

/// Kernels write new records at the end of the pool. The host then says which of them stay.
template <class Record>
class Pool {
 public:
  /// `expected` is a generous guess at the most that it will hold. The host takes
  /// that room in steps, unless told otherwise.
  explicit Pool(int expected, bool at_once = !kernels::on_host)
      : expected_(expected), at_once_(at_once) {}

  Record* data() const { return records_.data(); }
  int size() const { return size_; }
  std::vector<Record> on_host() const { return to_host(first_of(records_, size_)); }

  /// Returns the slot of the first new record. The pool may move.
  int add(int count) {
    const int needed = size_ + count;
    // Moving the records is costly, so room grows fast while it is within what is expected.
    const int ample = at_once_ ? expected_ : kernels::lesser(8 * needed, expected_);
    if (needed > length(records_)) reserve(needed <= expected_ ? ample : 2 * needed);
    return std::exchange(size_, needed);
  }

  /// Drops those of the last records that are not wanted, and returns the slots of those that are.
  /// The last ones fill the gaps, so no record is both read and written.
  std::vector<int> keep(const std::vector<bool>& wanted) {
    const int first = size_ - static_cast<int>(wanted.size());
    size_ = first + static_cast<int>(std::count(wanted.begin(), wanted.end(), true));
    std::vector<int> slots(wanted.size());
    std::vector<Move> moves;
    for (int n = 0, gap = 0; n < length(wanted); ++n) {
      slots[n] = first + n;
      if (!wanted[n] || slots[n] < size_) continue;
      while (wanted[gap]) ++gap;
      slots[n] = first + gap++;
      moves.push_back({first + n, slots[n]});
    }
    move(data(), data(), to_device("record_moves", moves).data(), static_cast<int>(moves.size()));
    return slots;
  }

  /// Gives back spare room. On the host it was never touched, and a recycler would only keep it.
  void finish() {
    const bool is_kept = Recycler::current() != nullptr && Recycler::current()->keeps(records_);
    if (!kernels::on_host && !is_kept && length(records_) > size_ + size_ / 4) reserve(size_);
  }

  // Public because CUDA requires it of a function that holds a kernel.
  struct Move {
    int from, to;
  };
  struct alignas(16) Word {
    unsigned char bytes[16];
  };

  /// Without moves, each record keeps its slot.
  static void move(Record* to, const Record* from, const Move* moves, int count) {
    if (count == 0) return;
    Kokkos::parallel_for(
        "octomg::move_records", kernels::Teams(count, Kokkos::AUTO),
        KOKKOS_LAMBDA(const kernels::Member& member) {
          const int n = member.league_rank();
          const Move slots = moves != nullptr ? moves[n] : Move{n, n};
          const auto* const in = reinterpret_cast<const Word*>(from + slots.from);
          auto* const out = reinterpret_cast<Word*>(to + slots.to);
          Kokkos::parallel_for(Kokkos::TeamThreadRange(member, sizeof(Record) / sizeof(Word)),
                               [&](int word) { out[word] = in[word]; });
        });
  }

 private:
  void reserve(int capacity) {
    auto other = uninitialized<Record>("tile_records", capacity);
    move(other.data(), data(), nullptr, size_);
    records_ = other;
  }

  Array<Record> records_;
  int expected_;
  bool at_once_;
  int size_ = 0;
};

}  // namespace octomg::detail
