#include "octomg/ranks/mpi/mpi_ranks.hpp"

#if __has_include(<mpi-ext.h>)
#include <mpi-ext.h>
#endif

#include <cstdlib>

#include "octomg/core/error.hpp"

namespace octomg {
namespace {

bool is_running() {
  int has_started = 0;
  int has_ended = 0;
  MPI_Initialized(&has_started);
  MPI_Finalized(&has_ended);
  return has_started != 0 && has_ended == 0;
}

void require_running() {
  if (!is_running())
    throw InputError("MPI is not running; call MPI_Init first, since octomg does not");
  int is_main = 0;
  int level = 0;
  MPI_Is_thread_main(&is_main);
  MPI_Query_thread(&level);
  if (is_main == 0 && level < MPI_THREAD_SERIALIZED)
    throw InputError(
        "octomg runs on a thread that MPI does not serve; ask for MPI_THREAD_SERIALIZED");
}

/// Only Open MPI can be asked, so OCTOMG_DEVICE_MPI has the last word.
bool is_cuda_aware() {
  if (const char* const said = std::getenv("OCTOMG_DEVICE_MPI")) return said == std::string("1");
#if defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
  return MPIX_Query_cuda_support() != 0;
#else
  return false;
#endif
}

class MpiChannel final : public detail::Channel {
 public:
  explicit MpiChannel(MPI_Comm given) {
    MPI_Comm_dup(given, &own_);
    MPI_Comm_set_errhandler(own_, MPI_ERRORS_ARE_FATAL);  // no call below checks its status
    MPI_Comm_rank(own_, &rank);
    MPI_Comm_size(own_, &size);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(own_, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &rank_on_machine);
    MPI_Comm_size(machine, &size_on_machine);
    MPI_Comm_free(&machine);
    takes_device_memory = is_cuda_aware();
    counts_.resize(size);
    starts_.resize(size);
  }

  ~MpiChannel() override {
    if (is_running()) MPI_Comm_free(&own_);
  }

  void combine(double* values, std::size_t count, Combine how) override {
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE,
                  how == Combine::sum ? MPI_SUM : MPI_MAX, own_);
  }

  void gather(void* all, const std::vector<std::int64_t>& ends) override {
    for (int n = 0; n < size; ++n) {
      starts_[n] = n == 0 ? 0 : static_cast<int>(ends[n - 1]);
      counts_[n] = static_cast<int>(ends[n]) - starts_[n];
    }
    if (ends.back() > 0)
      MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_BYTE, all, counts_.data(), starts_.data(), MPI_BYTE,
                     own_);
  }

  void transpose(std::vector<std::int64_t>& numbers) override {
    MPI_Alltoall(MPI_IN_PLACE, 0, MPI_INT64_T, numbers.data(), 1, MPI_INT64_T, own_);
  }

  void exchange(const std::vector<detail::Message>& out,
                const std::vector<detail::Message>& in) override {
    requests_.clear();
    post(in, MPI_Irecv);
    post(out, MPI_Isend);
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  }

 private:
  /// In parts that an int can count. Messages between two ranks keep their order, so one tag does.
  template <class Call>
  void post(const std::vector<detail::Message>& messages, const Call& call) {
    constexpr std::size_t most = std::size_t{1} << 30U;
    for (const auto& [other, data, bytes] : messages) {
      for (std::size_t done = 0; done < bytes; done += most) {
        call(static_cast<char*>(data) + done, static_cast<int>(std::min(most, bytes - done)),
             MPI_BYTE, other, 0, own_, &requests_.emplace_back());
      }
    }
  }

  MPI_Comm own_ = MPI_COMM_NULL;
  std::vector<int> counts_, starts_;
  std::vector<MPI_Request> requests_;
};

}  // namespace

Ranks ranks_of(MPI_Comm communicator) {
  require_running();
  if (communicator == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
  return Ranks(std::make_unique<MpiChannel>(communicator));
}

Ranks ranks_of_handle(int handle) {
  require_running();
  const MPI_Comm communicator = MPI_Comm_f2c(handle);
  if (communicator == MPI_Comm{}) throw InputError("the handle is that of no communicator");
  return ranks_of(communicator);
}

MpiScope::MpiScope(int& argc, char**& argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  world_ = ranks_of(MPI_COMM_WORLD);
}

MpiScope::~MpiScope() {
  world_ = {};
  // A launcher ends all ranks once one has left with an error, so none may before all have spoken.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}

}  // namespace octomg
