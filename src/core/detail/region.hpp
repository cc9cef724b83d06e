// A named range in a profile: a Kokkos Tools region, and an NVTX range in a CUDA build.
#pragma once

#include <string>

#include "octomg/kernels/portability.hpp"

#if defined(KOKKOS_ENABLE_CUDA) && __has_include(<nvtx3/nvToolsExt.h>)
#include <nvtx3/nvToolsExt.h>
#define OCTOMG_HAS_NVTX
#endif

namespace octomg::detail {

class ProfileRegion {
 public:
  explicit ProfileRegion(const std::string& name) {
    Kokkos::Profiling::pushRegion(name);
#ifdef OCTOMG_HAS_NVTX
    nvtxRangePushA(name.c_str());
#endif
  }
  ~ProfileRegion() {
#ifdef OCTOMG_HAS_NVTX
    nvtxRangePop();
#endif
    Kokkos::Profiling::popRegion();
  }
  ProfileRegion(const ProfileRegion&) = delete;
  ProfileRegion& operator=(const ProfileRegion&) = delete;
};

}  // namespace octomg::detail
