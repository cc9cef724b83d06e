// All that octomg asks of a message-passing library. ../mpi has the one for MPI.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace octomg::detail {

struct Message {
  int rank;  ///< the other end
  void* data;
  std::size_t bytes;
};

class Channel {
 public:
  enum class Combine : std::uint8_t { sum, most };

  virtual ~Channel() = default;

  int rank = 0, size = 1;
  int rank_on_machine = 0, size_on_machine = 1;
  bool takes_device_memory = false;  ///< in `exchange`

  /// In place, with the same bits on every rank.
  virtual void combine(double* values, std::size_t count, Combine how) = 0;
  /// `all` holds this rank's part at its place, and gets the others'. Rank n's ends at ends[n].
  virtual void gather(void* all, const std::vector<std::int64_t>& ends) = 0;
  /// Entry n goes to rank n, and is replaced by what that rank has for this one.
  virtual void transpose(std::vector<std::int64_t>& numbers) = 0;
  /// Returns when all have been sent and have arrived.
  virtual void exchange(const std::vector<Message>& out, const std::vector<Message>& in) = 0;
};

}  // namespace octomg::detail
