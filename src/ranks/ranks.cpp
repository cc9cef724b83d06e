#include "octomg/ranks/ranks.hpp"

#include <array>
#include <limits>
#include <numeric>

#include "octomg/core/error.hpp"

namespace octomg {
namespace {

using Combine = detail::Channel::Combine;

/// The number of ranks that have failed, and room for two sums. Its size is fixed, so that a rank
/// that fails can answer whichever call the others have come to.
using Roll = std::array<double, 3>;

/// An error, as it travels.
struct Failure {
  enum Kind : char { other, input, limit, output, memory } kind = other;
  std::array<char, 4095> text{};

  static Failure of(const std::exception_ptr& error) {
    const auto made = [](Kind kind, const std::string_view& message) {
      Failure failure{kind};
      message.copy(failure.text.data(), failure.text.size() - 1);
      return failure;
    };
    try {
      std::rethrow_exception(error);
    } catch (const LimitError& known) {
      return made(limit, known.what());
    } catch (const InputError& known) {
      return made(input, known.what());
    } catch (const OutputError& known) {
      return made(output, known.what());
    } catch (const std::bad_alloc&) {
      return made(memory, "");
    } catch (const std::exception& known) {
      return made(other, known.what());
    } catch (...) {
      return made(other, "another rank has failed");
    }
  }

  std::exception_ptr error() const {
    switch (kind) {
      case input: return std::make_exception_ptr(InputError(text.data()));
      case limit: return std::make_exception_ptr(LimitError(text.data()));
      case output: return std::make_exception_ptr(OutputError(text.data()));
      case memory: return std::make_exception_ptr(std::bad_alloc());
      default: return std::make_exception_ptr(Error(text.data()));
    }
  }
};

}  // namespace

Ranks::Ranks(std::unique_ptr<detail::Channel> channel) {
  if (channel->size > 1) state_ = std::make_shared<State>(State{std::move(channel)});
}

void Ranks::fail(const std::exception_ptr& error) const {
  if (is_alone() || error == state_->agreed) std::rethrow_exception(error);
  Roll roll{1};
  combine(roll.data(), roll.size(), Combine::sum);
  agree(error);
}

void Ranks::agree(const std::exception_ptr& own) const {
  double lowest = own ? -rank() : -size();
  combine(&lowest, 1, Combine::most);
  const auto speaker = static_cast<int>(-lowest);
  Failure failure = rank() == speaker ? Failure::of(own) : Failure{};
  std::vector<std::int64_t> ends(size());
  std::fill(ends.begin() + speaker, ends.end(), sizeof failure);
  gather(&failure, ends);
  state_->agreed = rank() == speaker ? own : failure.error();
  std::rethrow_exception(state_->agreed);
}

void Ranks::add_up(double* values, std::size_t count) const {
  if (is_alone()) return;
  Roll roll{};
  const bool fits = count < roll.size();
  if (fits) std::copy_n(values, count, roll.begin() + 1);
  combine(roll.data(), roll.size(), Combine::sum);
  if (roll[0] > 0) agree(nullptr);
  if (!fits) return combine(values, count, Combine::sum);
  std::copy_n(roll.begin() + 1, count, values);
}

double Ranks::sum(double value) const {
  add_up(&value, 1);
  return value;
}

double Ranks::most(double value) const {
  check_in();
  if (!is_alone()) combine(&value, 1, Combine::most);
  return value;
}

std::string Ranks::first_text(const std::string& own) const {
  if (is_alone()) return own;
  const bool speaks = least(own.empty() ? size() : rank()) == rank();
  const std::vector<char> letters =
      joined(std::vector(own.begin(), speaks ? own.end() : own.begin()));
  return {letters.begin(), letters.end()};
}

std::vector<std::int64_t> Ranks::starts(std::int64_t count) const {
  std::vector<double> counts(size() + 1);
  counts[rank() + 1] = static_cast<double>(count);
  add_up(counts.data() + 1, size());
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  return {counts.begin(), counts.end()};
}

void Ranks::exchange(const std::vector<detail::Message>& out,
                     const std::vector<detail::Message>& in) const {
  state_->sent.messages += static_cast<std::int64_t>(out.size());
  for (const detail::Message& message : out) state_->sent.bytes += message.bytes;
  state_->channel->exchange(out, in);
}

void Ranks::gather(void* all, const std::vector<std::int64_t>& ends) const {
  if (ends.back() > std::numeric_limits<int>::max())
    throw LimitError("a list that all ranks need passes the limit of 2 GB; use a smaller grid");
  ++state_->sent.collectives;
  state_->channel->gather(all, ends);
}

void Ranks::transpose(std::vector<std::int64_t>& numbers) const {
  check_in();
  ++state_->sent.collectives;
  state_->channel->transpose(numbers);
}

void Ranks::combine(double* values, std::size_t count, Combine how) const {
  ++state_->sent.collectives;
  state_->channel->combine(values, count, how);
}

}  // namespace octomg
