// Copies values that live on the device from the ranks that own them to those that read them.
#pragma once

#include <functional>
#include <map>

#include "octomg/core/detail/memory.hpp"
#include "octomg/ranks/ranks.hpp"

namespace octomg::detail {

/// Where the items of a plain array are. Any such functor can stand for it.
template <class T>
struct InArray {
  T* data;
  int width = 1;  ///< the values in an item

  OCTOMG_INLINE T* operator()(Index place) const { return data + place * width; }
};

template <class T, class At>
struct MoveItems {
  At at;
  const Index* places;
  T* packed;
  int width;
  bool packs;

  OCTOMG_INLINE void operator()(Index n) const {
    T* const item = at(places[n]);
    const T* const from = packs ? item : packed + n * width;
    T* const to = packs ? packed + n * width : item;
    for (int k = 0; k < width; ++k) to[k] = from[k];
  }
};

/// One message for each neighbouring rank.
class Halo {
 public:
  /// Places by the other rank. Both ends list the same items in the same order.
  using Lists = std::map<int, std::vector<Index>>;
  struct Wish {
    int rank;
    Index there, here;
  };

  /// Moves nothing.
  Halo() = default;
  Halo(Ranks ranks, const Lists& out, const Lists& in);
  /// Every rank gets every item. `all` has them by their owner, this rank among them.
  static Halo for_everyone(const Ranks& ranks, const Lists& all);
  /// Collective. An owner turns `there` into its own place by `translate`, if that is given.
  static Halo wished(const Ranks& ranks, const std::vector<Wish>& wishes,
                     const std::function<Index(Index)>& translate = {});

  /// Keeps room for `deliver`, with values of up to this size.
  Halo reserved(std::size_t value_bytes) &&;

  /// For inner loops: single values, with no allocation and no check-in.
  template <class T, class At>
  void deliver(const At& at) const {
    move<T>(at, 1, room_);
  }

  /// Collective, for items of any size.
  template <class T>
  void update(T* data, int width = 1) const {
    if (ranks_.is_alone()) return;
    Room room = room_for(sizeof(T) * width);
    ranks_.check_in();
    move<T>(InArray<T>{data, width}, width, room);
  }

 private:
  struct Span {
    int rank;
    Index first, count;
  };
  struct Room {
    Array<char> on_device;
    std::vector<char> on_host;  ///< empty if messages can come straight from the device
    std::vector<Message> out, in;
    std::vector<std::int64_t> ends;
  };

  template <class T, class At>
  void move(const At& at, int width, Room& room) const {
    if (places_.size() == 0) return;
    const auto run = [&](const char* label, Index first, Index last, bool packs) {
      if (first == last) return;
      T* const packed = reinterpret_cast<T*>(room.on_device.data());
      Kokkos::parallel_for(label, kernels::Range(first, last),
                           MoveItems<T, At>{at, places_.data(), packed, width, packs});
    };
    run("octomg::pack", own_.first, own_.first + own_.count, true);
    send(room, sizeof(T) * width);
    run("octomg::unpack", is_for_everyone_ ? 0 : own_.count, length(places_), false);
  }

  Room room_for(std::size_t item_bytes) const;
  void send(Room& room, std::size_t item_bytes) const;

  Ranks ranks_;
  Array<Index> places_;
  Span own_{};  ///< the places that this rank sends
  std::vector<Span> out_, in_;
  bool is_for_everyone_ = false;
  mutable Room room_;
};

/// Adds up over the ranks some numbers that are on the device.
void add_up(const Ranks& ranks, double* on_device, Index count);

}  // namespace octomg::detail
