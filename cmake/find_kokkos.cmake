# Finds Kokkos and Kokkos Kernels, unless a parent project has them.

if(SKBUILD)
  # Under pip nobody has run the scripts, so they are called from here.
  string(REPLACE ";" ":" known "${Kokkos_ROOT};${CMAKE_PREFIX_PATH};$ENV{CMAKE_PREFIX_PATH}")
  execute_process(COMMAND ${CMAKE_COMMAND} -E env CMAKE_PREFIX_PATH=${known} bash ${PROJECT_SOURCE_DIR}/scripts/prepare.sh
    OUTPUT_VARIABLE prefix OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  list(PREPEND CMAKE_PREFIX_PATH ${prefix})
endif()

# CMake keeps the package that it found first, whatever the path says later. So when the path leads
# to another one than it did, the cached place goes, unless this run has set that too.
function(octomg_follow_prefix_path package)
  string(REPLACE ":" ";" prefixes "$ENV{CMAKE_PREFIX_PATH}")
  foreach(prefix ${${package}_ROOT} $ENV{${package}_ROOT} ${CMAKE_PREFIX_PATH} ${prefixes})
    file(GLOB named ${prefix}/lib*/cmake/${package}/${package}Config.cmake)
    if(named)
      if(NOT named STREQUAL "${OCTOMG_NAMED_${package}}" AND "${${package}_DIR}" STREQUAL "${OCTOMG_FOUND_${package}}")
        unset(${package}_DIR CACHE)
      endif()
      set(OCTOMG_NAMED_${package} "${named}" CACHE INTERNAL "")
      return()
    endif()
  endforeach()
endfunction()

foreach(package Kokkos KokkosKernels)
  string(TOLOWER ${package} target)
  if(NOT TARGET Kokkos::${target})
    if(PROJECT_IS_TOP_LEVEL)
      octomg_follow_prefix_path(${package})
    endif()
    find_package(${package} REQUIRED)
    set(OCTOMG_FOUND_${package} "${${package}_DIR}" CACHE INTERNAL "")
  endif()
endforeach()
