#include "octomg/ranks/kokkos_scope.hpp"

#include <cstdlib>
#include <iostream>
#include <thread>

#include "octomg/kernels/portability.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace octomg {
namespace {

/// Kokkos 4 has other names for these flags.
std::string kokkos_flag(const char* in_3, const char* in_4, int value) {
  return std::string("--kokkos-") + (KOKKOS_VERSION < 30700 ? in_3 : in_4) + '=' +
         std::to_string(value);
}

std::vector<std::string> with_share_of_machine(std::vector<std::string> words, const Ranks& ranks) {
  if (ranks.size_on_machine() == 1) return words;
  const auto is_said = [&](const char* part, std::initializer_list<const char*> variables) {
    return std::any_of(words.begin(), words.end(),
                       [&](const std::string& word) {
                         return word.find("--kokkos-") == 0 && word.find(part) != std::string::npos;
                       }) ||
           std::any_of(variables.begin(), variables.end(),
                       [](const char* name) { return std::getenv(name) != nullptr; });
  };
  int threads = static_cast<int>(std::thread::hardware_concurrency()) / ranks.size_on_machine();
#ifdef _OPENMP
  threads = std::min(threads, omp_get_num_procs());  // fewer, if the launcher has bound this rank
#endif
  if (!is_said("threads", {"OMP_NUM_THREADS", "KOKKOS_NUM_THREADS"}))
    words.push_back(kokkos_flag("threads", "num-threads", std::max(threads, 1)));
#ifdef KOKKOS_ENABLE_CUDA
  int devices = 0;
  if (!is_said("device", {"KOKKOS_DEVICE_ID", "KOKKOS_NUM_DEVICES", "KOKKOS_MAP_DEVICE_ID_BY"}) &&
      cudaGetDeviceCount(&devices) == cudaSuccess && devices > 0)
    words.push_back(kokkos_flag("device-id", "device-id", ranks.rank_on_machine() % devices));
#endif
  return words;
}

void initialize(std::vector<std::string> given, const Ranks& ranks) {
  std::vector<std::string> words = with_share_of_machine(std::move(given), ranks);
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t n = 0; n < words.size(); ++n) pointers[n] = words[n].data();
  int count = static_cast<int>(words.size());
  Kokkos::initialize(count, pointers.data());
}

}  // namespace

KokkosScope::KokkosScope(int argc, char** argv, const Ranks& ranks) {
  struct Diverted {
    std::ios::iostate state = std::cout.rdstate();
    std::streambuf* usual = std::cout.rdbuf(std::cerr.rdbuf());

    ~Diverted() {
      std::cout.rdbuf(usual);
      std::cout.setstate(state);
    }
  } const diverted;
  std::cout.setstate(diverted.state);
  initialize({argv, argv + argc}, ranks);
}

KokkosScope::~KokkosScope() { Kokkos::finalize(); }

bool detail::start_kokkos(const Ranks& ranks) {
  if (Kokkos::is_initialized()) return false;
  initialize({"octomg", "--kokkos-disable-warnings"}, ranks);
  return true;
}

}  // namespace octomg
