# The library. Headers are included as octomg/TOPIC/..., in the build tree as when installed.
set(library_topics core grid geometry discretization hierarchy solver flow)

set(include_root ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${include_root}/octomg)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/kernels ${include_root}/octomg/kernels SYMBOLIC)
foreach(entry ${library_topics} io case octomg.hpp)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${include_root}/octomg/${entry} SYMBOLIC)
endforeach()

list(TRANSFORM library_topics APPEND /*.cpp OUTPUT_VARIABLE patterns)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
add_library(octomg ${sources})
# These hold the solver's kernels and take longest, so they stay out of unity files.
set(heavy solver/detail/engine.cpp solver/detail/leaf_operator.cpp solver/detail/multigrid.cpp
  solver/detail/aggregation_cycle.cpp hierarchy/detail/hierarchy.cpp)
if(CMAKE_BUILD_TYPE STREQUAL Release)
  set_source_files_properties(${heavy} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()
add_library(octomg::octomg ALIAS octomg)
octomg_configure(octomg)
target_include_directories(octomg PUBLIC $<BUILD_INTERFACE:${include_root}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(octomg PUBLIC Kokkos::kokkos Kokkos::kokkoskernels)

if(OCTOMG_BUILD_PROGRAM OR OCTOMG_BUILD_TESTS)
  # A target of their own, so that the tests can fuzz them under the sanitizers.
  find_package(fmt REQUIRED)
  find_package(ZLIB REQUIRED)
  file(GLOB mesh_readers CONFIGURE_DEPENDS io/read/meshes/*.cpp io/read/text_file.cpp)
  add_library(octomg_mesh_readers STATIC ${mesh_readers})
  octomg_configure(octomg_mesh_readers HOST_ONLY)
  target_include_directories(octomg_mesh_readers PUBLIC ${include_root})
  target_link_libraries(octomg_mesh_readers PRIVATE fmt::fmt ZLIB::ZLIB)
endif()

if(NOT OCTOMG_BUILD_PROGRAM)
  return()
endif()

# File formats and the command line. Nothing here includes Kokkos.
find_package(assimp REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(Threads REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
find_library(STB_LIBRARY stb REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS io/*.cpp)
list(REMOVE_ITEM sources ${mesh_readers})
add_library(octomg_io STATIC ${sources})
octomg_configure(octomg_io HOST_ONLY)
target_include_directories(octomg_io PUBLIC ${include_root})
target_link_libraries(octomg_io PRIVATE octomg_mesh_readers assimp::assimp CLI11::CLI11 fmt::fmt $<LINK_ONLY:octomg>
  nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus Threads::Threads ZLIB::ZLIB ${DEFLATE_LIBRARY} ${STB_LIBRARY})
# Most of it is not hot, and these libraries are slow to optimise.
set_source_files_properties(io/arguments.cpp io/write/report.cpp io/read/case_file.cpp io/read/toml_reader.cpp
  io/read/output_table.cpp
  PROPERTIES COMPILE_OPTIONS -O0)

file(GLOB sources CONFIGURE_DEPENDS case/*.cpp cli/*.cpp)
add_executable(octomg_program ${sources})
octomg_configure(octomg_program)
set_target_properties(octomg_program PROPERTIES OUTPUT_NAME octomg)
target_compile_definitions(octomg_program PRIVATE OCTOMG_VERSION="${PROJECT_VERSION}")
target_link_libraries(octomg_program PRIVATE octomg octomg_io)
install(TARGETS octomg_program)
