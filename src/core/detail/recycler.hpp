// Keeps device arrays for another use. Each cudaMalloc and cudaFree stalls the host and the GPU.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

/// Throws LimitError.
[[noreturn]] void refuse_allocation(double bytes);

/// An array is free once no view of it is left. Kernels may still be using it then, but whatever
/// uses it next is queued behind them.
class Recycler {
 public:
  /// It keeps arrays of up to `largest_bytes`, and gives each new one `spare` more than is asked.
  Recycler(double largest_bytes, double spare) : largest_bytes_(largest_bytes), spare_(spare) {}

  /// While it lives, this thread's device arrays come from a recycler: an outer one, or else this.
  /// The host's own allocator needs no help.
  class Use {
   public:
    explicit Use(Recycler& recycler) : outer_(current()) {
      if (!kernels::on_host && outer_ == nullptr) current() = &recycler;
    }
    ~Use() { current() = outer_; }
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;

   private:
    Recycler* outer_;
  };

  static Recycler*& current() {
    static thread_local Recycler* recycler = nullptr;
    return recycler;
  }

  template <class T>
  bool keeps(const Array<T>& array) const {
    return static_cast<double>(array.size() * sizeof(T)) <= largest_bytes_;
  }

  /// Arrays serve one label, so that tools still name them truly.
  template <class T>
  Array<T> take(const std::string& label, Index count) {
    if (static_cast<double>(count) * sizeof(T) > largest_bytes_) return allocate<T>(label, count);
    Array<T>* best = nullptr;
    Array<T>* too_small = nullptr;
    for (auto [entry, end] = kept_.equal_range(label); entry != end; ++entry) {
      auto* const kept = dynamic_cast<Kept<T>*>(entry->second.get());
      if (kept == nullptr || kept->array.use_count() > 1) continue;
      Array<T>*& choice = static_cast<Index>(kept->array.size()) < count ? too_small : best;
      if (choice == nullptr || kept->array.size() < choice->size()) choice = &kept->array;
    }
    if (best == nullptr) {
      // A small array that has been outgrown is likely to be outgrown again.
      const bool grows = too_small != nullptr && count * sizeof(T) < small_bytes;
      best = too_small != nullptr ? too_small : &keep<T>(label);
      *best = {};
      *best = allocate<T>(
          label, count + static_cast<Index>((grows ? 3 : spare_) * static_cast<double>(count)));
    }
    return Kokkos::subview(*best, std::make_pair(Index{0}, count));
  }

  template <class T>
  static Array<T> allocate(const std::string& label, Index count) {
    try {
      // Given a bare extent, Kokkos 3.4 would fetch the label back from the device.
      return Array<T>(Kokkos::view_alloc(Kokkos::WithoutInitializing, label),
                      typename Array<T>::array_layout(static_cast<std::size_t>(count)));
    } catch (const std::exception&) {  // its type differs between versions
      refuse_allocation(static_cast<double>(count) * sizeof(T));
    }
  }

 private:
  static constexpr std::size_t small_bytes = std::size_t{1} << 18;

  struct AnyKept {
    virtual ~AnyKept() = default;
  };
  template <class T>
  struct Kept : AnyKept {
    Array<T> array;
  };

  template <class T>
  Array<T>& keep(const std::string& label) {
    return static_cast<Kept<T>&>(*kept_.emplace(label, std::make_unique<Kept<T>>())->second).array;
  }

  double largest_bytes_, spare_;
  std::multimap<std::string, std::unique_ptr<AnyKept>> kept_;
};

/// Recycles the small lists that a set-up makes and drops, for as long as it lives.
class SetupRecycler {
  Recycler recycler_{4e6, 0};
  Recycler::Use use_{recycler_};
};

}  // namespace octomg::detail
