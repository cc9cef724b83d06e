#include "octomg/ranks/detail/halo.hpp"

namespace octomg::detail {

Halo::Halo(Ranks ranks, const Lists& out, const Lists& in) : ranks_(std::move(ranks)) {
  std::vector<Index> places;
  const auto add = [&](const Lists& lists, std::vector<Span>& spans) {
    for (const auto& [rank, list] : lists) {
      if (!list.empty()) spans.push_back({rank, length(places), length(list)});
      places.insert(places.end(), list.begin(), list.end());
    }
  };
  add(out, out_);
  own_ = {ranks_.rank(), 0, length(places)};
  add(in, in_);
  places_ = to_device("halo_places", places);
}

Halo Halo::for_everyone(const Ranks& ranks, const Lists& all) {
  Halo halo(ranks, {}, all);
  halo.is_for_everyone_ = true;
  for (const Span& span : halo.in_) {
    if (span.rank == ranks.rank()) halo.own_ = span;
  }
  return halo;
}

Halo Halo::wished(const Ranks& ranks, const std::vector<Wish>& wishes,
                  const std::function<Index(Index)>& translate) {
  if (ranks.is_alone()) return {};
  std::vector<std::vector<Index>> asked(ranks.size());
  Lists out, in;
  for (const Wish& wish : wishes) {
    asked[wish.rank].push_back(wish.there);
    in[wish.rank].push_back(wish.here);
  }
  asked = ranks.swapped(std::move(asked));
  for (int rank = 0; rank < ranks.size(); ++rank) {
    for (const Index place : asked[rank]) out[rank].push_back(translate ? translate(place) : place);
  }
  return {ranks, out, in};
}

Halo Halo::reserved(std::size_t value_bytes) && {
  room_ = room_for(value_bytes);
  return std::move(*this);
}

Halo::Room Halo::room_for(std::size_t item_bytes) const {
  const std::size_t bytes = places_.size() * item_bytes;
  const bool is_direct = kernels::on_host || (ranks_.takes_device_memory() && !is_for_everyone_);
  return {uninitialized<char>("halo_values", static_cast<Index>(bytes)),
          std::vector<char>(is_direct ? 0 : bytes), std::vector<Message>(out_.size()),
          std::vector<Message>(in_.size()),
          std::vector<std::int64_t>(is_for_everyone_ ? ranks_.size() : 0)};
}

void Halo::send(Room& room, std::size_t item_bytes) const {
  const auto width = static_cast<Index>(item_bytes);
  char* const data = room.on_host.empty() ? room.on_device.data() : room.on_host.data();
  const auto cross = [&](Index first, Index last, bool to_host) {
    if (room.on_host.empty()) return;
    const HostSpan<char> host(data + first * width, (last - first) * width);
    const Array<char> device(room.on_device.data() + first * width, host.size());
    to_host ? detail::copy(host, device) : detail::copy(device, host);
  };
  cross(own_.first, own_.first + own_.count, true);
  ExecutionSpace().fence();
  if (is_for_everyone_) {
    auto span = in_.begin();
    for (Index rank = 0, end = 0; rank < ranks_.size(); ++rank) {
      if (span != in_.end() && span->rank == rank) end += span++->count;
      room.ends[rank] = end * width;
    }
    ranks_.gather(data, room.ends);
  } else {
    const auto message = [&](const Span& span) {
      return Message{span.rank, data + span.first * width, span.count * item_bytes};
    };
    std::transform(out_.begin(), out_.end(), room.out.begin(), message);
    std::transform(in_.begin(), in_.end(), room.in.begin(), message);
    ranks_.exchange(room.out, room.in);
  }
  cross(is_for_everyone_ ? 0 : own_.count, length(places_), false);
}

void add_up(const Ranks& ranks, double* on_device, Index count) {
  if (ranks.is_alone() || count == 0) return;
  if (kernels::on_host) return ranks.add_up(on_device, count);
  const Array<double> values(on_device, count);
  std::vector<double> sums = to_host(values);
  ranks.add_up(sums.data(), sums.size());
  upload(sums, values);
}

}  // namespace octomg::detail
