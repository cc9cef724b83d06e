find_package(benchmark REQUIRED)

# Runs at every build, so that the commit is never stale; it rewrites the header only on a change.
add_custom_target(octomg_build_info
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/build_info.hpp
    "-DCOMPILER=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
    -P ${PROJECT_SOURCE_DIR}/cmake/build_info.cmake
  BYPRODUCTS build_info.hpp)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(octomg_bench ${sources})
octomg_configure(octomg_bench)
add_dependencies(octomg_bench octomg_build_info)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(octomg_bench PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(octomg_bench PRIVATE octomg_paper benchmark::benchmark)

if(OCTOMG_MPI)
  add_executable(octomg_ranks_bench ranks/main.cpp)
  octomg_configure(octomg_ranks_bench)
  target_link_libraries(octomg_ranks_bench PRIVATE octomg_paper octomg_io octomg::mpi)
endif()

if(OCTOMG_BUILD_PEERS)
  find_package(MPI REQUIRED COMPONENTS CXX)
  find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
  find_library(HYPRE_LIBRARY HYPRE REQUIRED)
  add_executable(octomg_peer_hypre peers/hypre_side.cpp)
  octomg_configure(octomg_peer_hypre HOST_ONLY)
  target_compile_definitions(octomg_peer_hypre PRIVATE OMPI_SKIP_MPICXX)
  target_include_directories(octomg_peer_hypre SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
  target_link_libraries(octomg_peer_hypre PRIVATE ${HYPRE_LIBRARY} MPI::MPI_CXX)

  add_executable(octomg_peer_own peers/own_side.cpp)
  octomg_configure(octomg_peer_own)
  target_link_libraries(octomg_peer_own PRIVATE octomg_paper)
endif()
