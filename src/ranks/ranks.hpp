// The processes that share a grid. This header needs neither Kokkos nor MPI.
#pragma once

#include <algorithm>
#include <exception>
#include <memory>
#include <string>
#include <type_traits>

#include "octomg/ranks/detail/channel.hpp"

namespace octomg {

/// What one rank has sent so far.
struct Sent {
  std::int64_t messages = 0, bytes = 0;  ///< to single ranks
  std::int64_t collectives = 0;
};

/// By default this process alone; `ranks_of` in mpi/mpi_ranks.hpp gives those of a communicator.
/// Cheap to copy.
class Ranks {
 public:
  Ranks() = default;
  explicit Ranks(std::unique_ptr<detail::Channel> channel);

  int rank() const { return state_ ? state_->channel->rank : 0; }
  int size() const { return state_ ? state_->channel->size : 1; }
  bool is_alone() const { return !state_; }
  bool is_first() const { return rank() == 0; }
  int rank_on_machine() const { return state_ ? state_->channel->rank_on_machine : 0; }
  int size_on_machine() const { return state_ ? state_->channel->size_on_machine : 1; }
  Sent sent() const { return state_ ? state_->sent : Sent{}; }

  // Every rank must make each of the calls below, in the same order.

  /// Runs f. If that throws on any rank, all throw the error of the lowest such rank, and can go on
  /// with other work. No rank is left waiting, since each collective call begins with a check_in.
  template <class F>
  auto together(const F& f) const {
    if (is_alone()) return f();
    try {
      if constexpr (std::is_void_v<decltype(f())>) {
        f();
        return check_in();
      } else {
        auto result = f();
        check_in();
        return result;
      }
    } catch (...) {
      fail(std::current_exception());
    }
  }

  /// Throws if a rank has failed.
  void check_in() const { add_up(nullptr, 0); }

  void add_up(double* values, std::size_t count) const;
  double sum(double value) const;
  double most(double value) const;
  double least(double value) const { return -most(-value); }
  bool any(bool holds) const { return sum(holds ? 1 : 0) > 0; }
  /// That of the lowest rank whose text is not empty.
  std::string first_text(const std::string& own) const;
  /// By rank: the sum of the counts of those before it, and then the total.
  std::vector<std::int64_t> starts(std::int64_t count) const;

  /// The items of all ranks, in their order.
  template <class T>
  std::vector<T> joined(std::vector<T> own) const {
    if (is_alone()) return own;
    const std::vector<std::int64_t> first = starts(own.size() * sizeof(T));
    std::vector<T> all(first.back() / sizeof(T));
    std::copy(own.begin(), own.end(), all.begin() + first[rank()] / sizeof(T));
    check_in();
    gather(all.data(), {first.begin() + 1, first.end()});
    return all;
  }

  /// Rank n gets to_each[n]. Returns what came, by the rank that it came from.
  template <class T>
  std::vector<std::vector<T>> swapped(std::vector<std::vector<T>> to_each) const {
    if (is_alone()) return to_each;
    std::vector<std::int64_t> counts(size());
    for (int n = 0; n < size(); ++n) counts[n] = to_each[n].size();
    transpose(counts);
    std::vector<std::vector<T>> from_each(size());
    std::vector<detail::Message> out, in;
    from_each[rank()].swap(to_each[rank()]);
    for (int n = 0; n < size(); ++n) {
      if (n == rank()) continue;
      from_each[n].resize(counts[n]);
      if (counts[n] > 0) in.push_back({n, from_each[n].data(), counts[n] * sizeof(T)});
      if (!to_each[n].empty()) out.push_back({n, to_each[n].data(), to_each[n].size() * sizeof(T)});
    }
    check_in();
    exchange(out, in);
    return from_each;
  }

  /// The first rank gets the items of each, and the others get nothing.
  template <class T>
  std::vector<std::vector<T>> on_first(std::vector<T> own) const {
    std::vector<std::vector<T>> to_each(size());
    to_each[0] = std::move(own);
    return swapped(std::move(to_each));
  }

  // For the library's own use. These two do not check in, so nothing may throw between the last
  // call that did and them.
  void exchange(const std::vector<detail::Message>& out,
                const std::vector<detail::Message>& in) const;
  void gather(void* all, const std::vector<std::int64_t>& ends) const;
  bool takes_device_memory() const { return state_ && state_->channel->takes_device_memory; }
  /// Tells the others of an error, unless it came from them, and throws the one that all agree on.
  [[noreturn]] void fail(const std::exception_ptr& error) const;
  /// The last such error.
  std::exception_ptr agreed() const { return state_ ? state_->agreed : nullptr; }

 private:
  struct State {
    std::unique_ptr<detail::Channel> channel;
    Sent sent{};
    std::exception_ptr agreed{};
  };

  void transpose(std::vector<std::int64_t>& numbers) const;
  void combine(double* values, std::size_t count, detail::Channel::Combine how) const;
  /// `own` is null on a rank that has not failed.
  [[noreturn]] void agree(const std::exception_ptr& own) const;

  std::shared_ptr<State> state_;
};

}  // namespace octomg
