// Allocation, and copies between host and device.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "octomg/core/detail/recycler.hpp"

namespace octomg::detail {

/// Asks the system for huge pages, which spare a streaming kernel most of its TLB misses.
void prefer_huge_pages(void* start, std::size_t bytes);

/// The memory that kernels can use, in bytes: what is free on the device, or the host's within its
/// limits, if so many processes share the machine.
double memory_capacity(int sharers = 1);

template <class T>
Array<T> uninitialized(const std::string& name, Index count) {
  if (count == 0) return {};
  Recycler* const recycler = Recycler::current();
  Array<T> array = recycler != nullptr ? recycler->take<T>("octomg::" + name, count)
                                       : Recycler::allocate<T>("octomg::" + name, count);
  if (kernels::on_host) prefer_huge_pages(array.data(), array.size() * sizeof(T));
  return array;
}

template <class T>
void fill(const Array<T>& array, T value) {
  T* const data = array.data();
  Kokkos::parallel_for(
      "octomg::fill", kernels::Range(0, static_cast<Index>(array.size())),
      KOKKOS_LAMBDA(Index n) { data[n] = value; });
}

template <class T>
Array<T> filled(const std::string& name, Index count, T value = {}) {
  Array<T> array = uninitialized<T>(name, count);
  fill(array, value);
  return array;
}

template <class T>
Array<T> first_of(const Array<T>& array, Index count) {
  return Kokkos::subview(array, std::make_pair(Index{0}, count));
}

/// An empty view may still have an address.
template <class T>
T* data_or_null(const Array<T>& array) {
  return array.size() > 0 ? array.data() : nullptr;
}

// Host copies are always separate vectors, so a forgotten copy fails on a CPU as on a GPU.
template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

/// Queued behind the kernels, and the host does not wait.
template <class To, class From>
void copy(const To& to, const From& from) {
  if (from.size() > 0) Kokkos::deep_copy(ExecutionSpace(), to, from);
}

template <class T>
void download(const Array<T>& from, std::vector<std::remove_const_t<T>>& to) {
  to.resize(from.size());
  if (to.empty()) return;
  detail::copy(HostSpan<std::remove_const_t<T>>(to.data(), to.size()), from);
  ExecutionSpace().fence();
}

/// CUDA takes its own copy of pageable memory before it returns, so `from` may go at once.
template <class T>
void upload(const std::vector<T>& from, const Array<T>& to) {
  detail::copy(first_of(to, static_cast<Index>(from.size())),
               HostSpan<const T>(from.data(), from.size()));
}

template <class T>
auto to_host(const Array<T>& array) {
  std::vector<std::remove_const_t<T>> values;
  download(array, values);
  return values;
}

template <class T>
Array<T> to_device(const std::string& name, const std::vector<T>& values) {
  Array<T> array = uninitialized<T>(name, static_cast<Index>(values.size()));
  upload(values, array);
  return array;
}

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

/// The n in [0, count) for which keep(n) holds, in order, where the host knows their number.
template <class Keep>
Array<Index> select(const std::string& name, Index count, Index total, const Keep& keep) {
  auto selected = uninitialized<Index>(name, total);
  Kokkos::parallel_scan(
      "octomg::select_" + name, kernels::Range(0, count),
      KOKKOS_LAMBDA(Index n, Index & place, bool final) {
        if (!keep(n)) return;
        if (final) selected(place) = n;
        ++place;
      });
  return selected;
}

/// The same where it does not, and so has to wait.
template <class Keep>
Array<Index> select(const std::string& name, Index count, const Keep& keep) {
  if (count == 0) return {};
  const auto kept = uninitialized<bool>("kept", count);
  Index total = 0;
  Kokkos::parallel_reduce(
      "octomg::count_" + name, kernels::Range(0, count),
      KOKKOS_LAMBDA(Index n, Index & sum) {
        kept(n) = keep(n);
        sum += kept(n) ? 1 : 0;
      },
      total);
  return select(
      name, count, total, KOKKOS_LAMBDA(Index n) { return kept(n); });
}

/// Where a kernel puts what it finds, in no particular order.
template <class T>
struct Findings {
  T* items;
  int* count;
  int room;

  OCTOMG_INLINE void add(const T& item) const {
    const int place = Kokkos::atomic_fetch_add(count, 1);
    if (place < room) items[place] = item;
  }
};

/// What search(findings) finds, sorted. It runs again if there are more than `expected`.
template <class T, class Search>
std::vector<T> collect(const std::string& name, int expected, const Search& search) {
  const auto items = uninitialized<T>(name, expected);
  const auto counter = filled<int>("finding_count", 1);
  search(Findings<T>{items.data(), counter.data(), expected});
  const int count = to_host(counter)[0];
  if (count > expected) return collect<T>(name, count, search);
  std::vector<T> found = to_host(first_of(items, count));
  std::sort(found.begin(), found.end());
  return found;
}

/// The entries of a field at some places.
template <class T>
std::vector<std::remove_const_t<T>> gather(const Array<T>& field,
                                           const std::vector<Index>& places) {
  const auto at = to_device("places", places);
  const auto picked = uninitialized<std::remove_const_t<T>>("picked", length(places));
  Kokkos::parallel_for(
      "octomg::gather", kernels::Range(0, length(places)),
      KOKKOS_LAMBDA(Index n) { picked(n) = field(at(n)); });
  return to_host(picked);
}

}  // namespace octomg::detail
