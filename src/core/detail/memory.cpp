#include "octomg/core/detail/memory.hpp"

#include <sys/mman.h>

#include "octomg/core/detail/host_memory.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg::detail {

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
  }
#endif
}

double memory_capacity(int sharers) {
#ifdef KOKKOS_ENABLE_CUDA
  std::size_t free = 0;
  std::size_t total = 0;
  if (cudaMemGetInfo(&free, &total) == cudaSuccess) return static_cast<double>(free);
#endif
  return host_memory_capacity(sharers);
}

void refuse_allocation(double bytes) {
  throw LimitError(text("out of memory: ", bytes / 1e6,
                        " MB more could not be allocated; use fewer cells or levels"));
}

}  // namespace octomg::detail
