#include "worker.hpp"

#include <nanobind/nanobind.h>
#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <future>
#include <thread>

#include "octomg/ranks/kokkos_scope.hpp"

namespace octomg::python {
namespace {

/// Not a std::exception, which a flow would take for a step that went wrong.
struct Interrupted {};

struct Job {
  std::packaged_task<void()> task;
  std::atomic<bool> is_cancelled{false};
  std::atomic<bool> is_abandoned{false};  ///< its caller is a daemon thread, and must not wake
};

thread_local Job* current_job = nullptr;

class Worker {
 public:
  Worker() {
    std::thread([this] { serve(); }).detach();
  }

  void add(const std::shared_ptr<Job>& job) {
    if (getpid() != process_)
      throw std::runtime_error(
          "octomg was used before this process was forked, and OpenMP does not survive that; use "
          "multiprocessing's \"spawn\" or \"forkserver\" method");
    const std::lock_guard lock(mutex_);
    jobs_.push_back(job);
    changed_.notify_all();
  }

  /// Returns whether it had not begun.
  bool withdraw(const std::shared_ptr<Job>& job) {
    const std::lock_guard lock(mutex_);
    job->is_cancelled = true;
    const auto place = std::find(jobs_.begin(), jobs_.end(), job);
    if (place == jobs_.begin() || place == jobs_.end()) return false;
    jobs_.erase(place);
    return true;
  }

  void abandon_all() {
    if (getpid() != process_) return;
    std::unique_lock lock(mutex_);
    for (const std::shared_ptr<Job>& job : jobs_) job->is_cancelled = job->is_abandoned = true;
    changed_.wait(lock, [this] { return jobs_.empty(); });
  }

 private:
  [[noreturn]] void serve() {
    for (;;) {
      std::shared_ptr<Job> job;  // it outlives the lock: freeing a Python exception takes the GIL
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [this] { return !jobs_.empty(); });
      job = jobs_.front();
      current_job = job.get();
      lock.unlock();
      job->task();
      lock.lock();
      jobs_.pop_front();
      changed_.notify_all();
    }
  }

  const pid_t process_ = getpid();
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::shared_ptr<Job>> jobs_;  ///< the first is running
};

/// Never destroyed, and Kokkos is never ended: Python may hold arrays to the very last.
Worker* worker = nullptr;

}  // namespace

void check_interrupt() {
  if (current_job != nullptr && current_job->is_cancelled) throw Interrupted{};
}

void run_on_worker(const std::function<void()>& job, bool starts_kokkos) {
  if (current_job != nullptr) return job();  // from a callback
  if (worker == nullptr) worker = new Worker;
  const auto queued = std::make_shared<Job>();
  queued->task = std::packaged_task<void()>([&job, starts_kokkos] {
    check_interrupt();
    if (starts_kokkos) detail::start_kokkos();
    job();
  });
  std::future<void> done = queued->task.get_future();
  worker->add(queued);
  const auto has_ended = [&] {
    // Not a scoped release: at exit, Python ends a daemon thread by unwinding from its second half.
    PyThreadState* const state = PyEval_SaveThread();
    const bool is_ready = done.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
    while (is_ready && queued->is_abandoned) pause();
    PyEval_RestoreThread(state);
    return is_ready;
  };
  while (!has_ended()) {
    if (PyErr_CheckSignals() == 0) continue;
    const std::exception_ptr signal = std::make_exception_ptr(nanobind::python_error());
    if (!worker->withdraw(queued)) {
      while (!has_ended()) continue;
    }
    std::rethrow_exception(signal);
  }
  done.get();
}

void abandon_work() {
  const nanobind::gil_scoped_release release;
  if (worker != nullptr) worker->abandon_all();
}

}  // namespace octomg::python
