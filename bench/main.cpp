#include <fstream>

#include "build_info.hpp"
#include "support.hpp"

namespace {

std::string hardware() {
#ifdef KOKKOS_ENABLE_CUDA
  cudaDeviceProp device{};
  if (cudaGetDeviceProperties(&device, Kokkos::Cuda().cuda_device()) == cudaSuccess)
    return device.name;
#endif
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.find("model name") == 0) return line.substr(line.find(':') + 2);
  }
  return "unknown";
}

}  // namespace

int main(int argc, char** argv) {
  using namespace octomg;
  benchmark::Initialize(&argc, argv);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("backend", ExecutionSpace::name());
  benchmark::AddCustomContext("threads", std::to_string(kernels::concurrency()));
  benchmark::AddCustomContext("hardware", hardware());
  benchmark::AddCustomContext("compiler", OCTOMG_COMPILER);
  benchmark::AddCustomContext("commit", OCTOMG_COMMIT);
  bench::register_kernels();
  bench::register_setup();
  bench::register_solves();
  bench::register_assembled();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
