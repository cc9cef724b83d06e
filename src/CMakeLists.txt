# The library. Headers are included as octomg/TOPIC/..., in the build tree as when installed.
set(library_topics core ranks grid geometry discretization hierarchy solver flow arrays images)

set(include_root ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${include_root}/octomg)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/kernels ${include_root}/octomg/kernels SYMBOLIC)
foreach(entry ${library_topics} io case cli octomg.hpp)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${include_root}/octomg/${entry} SYMBOLIC)
endforeach()

file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/bindings/c/octomg.h ${include_root}/octomg/octomg.h SYMBOLIC)

list(TRANSFORM library_topics APPEND /*.cpp OUTPUT_VARIABLE patterns)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns} bindings/c/*.cpp)
list(FILTER sources EXCLUDE REGEX "/ranks/mpi/[^/]*$|/c_mpi.cpp$")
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

# For C and Fortran, whose compilers must not see Kokkos's flags.
add_library(octomg_c INTERFACE)
add_library(octomg::c ALIAS octomg_c)
set_target_properties(octomg_c PROPERTIES EXPORT_NAME c)
target_include_directories(octomg_c INTERFACE $<BUILD_INTERFACE:${include_root}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(octomg_c INTERFACE $<LINK_ONLY:octomg::octomg>)

# All that touches MPI. The rest of the library is the same with and without it.
if(OCTOMG_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/bindings/c/octomg_mpi.h ${include_root}/octomg/octomg_mpi.h SYMBOLIC)
  add_library(octomg_mpi ranks/mpi/mpi_ranks.cpp bindings/c/c_mpi.cpp)
  add_library(octomg::mpi ALIAS octomg_mpi)
  octomg_configure(octomg_mpi)
  set_target_properties(octomg_mpi PROPERTIES EXPORT_NAME mpi)
  target_link_libraries(octomg_mpi PUBLIC octomg MPI::MPI_CXX)
  add_library(octomg_c_mpi INTERFACE)
  add_library(octomg::c_mpi ALIAS octomg_c_mpi)
  set_target_properties(octomg_c_mpi PROPERTIES EXPORT_NAME c_mpi)
  target_link_libraries(octomg_c_mpi INTERFACE octomg::c $<LINK_ONLY:octomg::mpi>)
endif()

include(${PROJECT_SOURCE_DIR}/cmake/octomgFortran.cmake)
octomg_add_fortran_module(${CMAKE_CURRENT_SOURCE_DIR}/bindings/fortran/octomg.f90)

if(OCTOMG_BUILD_PROGRAM OR OCTOMG_BUILD_TESTS)
  # A target of their own, so that the tests can fuzz them under the sanitizers.
  find_package(fmt REQUIRED)
  find_package(Iconv REQUIRED)
  find_package(ZLIB REQUIRED)
  file(GLOB parsers CONFIGURE_DEPENDS io/read/meshes/*.cpp io/read/images/samples.cpp io/read/text_file.cpp)
  add_library(octomg_parsers STATIC ${parsers})
  octomg_configure(octomg_parsers HOST_ONLY)
  target_include_directories(octomg_parsers PUBLIC ${include_root})
  target_link_libraries(octomg_parsers PUBLIC fmt::fmt PRIVATE Iconv::Iconv ZLIB::ZLIB $<LINK_ONLY:octomg>)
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
find_library(ISAL_LIBRARY isal REQUIRED)
find_path(ISAL_HEADERS isa-l/igzip_lib.h REQUIRED)
find_package(TIFF REQUIRED)
enable_language(C)  # FindHDF5 needs it
find_package(HDF5 REQUIRED COMPONENTS C)
find_library(ZIP_LIBRARY zip REQUIRED)
find_path(ZIP_HEADERS zip.h REQUIRED)
find_path(DEFLATE_HEADERS libdeflate.h REQUIRED)
find_path(STB_HEADERS stb_image_write.h PATH_SUFFIXES stb REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS io/*.cpp)
list(REMOVE_ITEM sources ${parsers})
add_library(octomg_io STATIC ${sources})
octomg_configure(octomg_io HOST_ONLY)
target_include_directories(octomg_io PUBLIC ${include_root})
target_link_libraries(octomg_io PRIVATE octomg_parsers assimp::assimp CLI11::CLI11 fmt::fmt $<LINK_ONLY:octomg>
  nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus Threads::Threads ZLIB::ZLIB ${DEFLATE_LIBRARY} ${ZIP_LIBRARY}
  ${ISAL_LIBRARY} TIFF::TIFF HDF5::HDF5)
target_include_directories(octomg_io SYSTEM PRIVATE ${ZIP_HEADERS} ${DEFLATE_HEADERS} ${ISAL_HEADERS} ${STB_HEADERS})
set_source_files_properties(io/pictures/stb.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Most of it is not hot, and these libraries are slow to optimise.
set_source_files_properties(io/arguments.cpp io/write/report.cpp io/read/case_file.cpp io/read/toml_reader.cpp
  io/read/output_table.cpp io/read/image_table.cpp
  PROPERTIES COMPILE_OPTIONS -O0)

# The commands, for the program and for Python.
file(GLOB sources CONFIGURE_DEPENDS case/*.cpp cli/program.cpp)
add_library(octomg_commands STATIC ${sources})
octomg_configure(octomg_commands)
target_compile_definitions(octomg_commands PUBLIC OCTOMG_VERSION="${PROJECT_VERSION}")
target_link_libraries(octomg_commands PUBLIC octomg octomg_io)

function(octomg_add_program target name main)
  add_executable(${target} ${main})
  octomg_configure(${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(${target} PRIVATE octomg_commands ${ARGN})
  install(TARGETS ${target})
endfunction()

# See cli/brief_spins.cpp. The shared runtime must then stay unloaded, so Kokkos must be static too.
function(octomg_spin_briefly target)
  find_library(STATIC_GOMP libgomp.a PATHS ${CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES} NO_DEFAULT_PATH)
  get_target_property(kind Kokkos::kokkoscore TYPE)
  if(STATIC_GOMP AND kind STREQUAL STATIC_LIBRARY AND "OPENMP" IN_LIST Kokkos_DEVICES AND NOT OCTOMG_CUDA
      AND CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_sources(${target} PRIVATE cli/brief_spins.cpp)
    target_link_options(${target} PRIVATE LINKER:--whole-archive,${STATIC_GOMP},--no-whole-archive,--as-needed)
  endif()
endfunction()

if(OCTOMG_MPI AND OCTOMG_MPI_PROGRAM STREQUAL octomg)
  octomg_add_program(octomg_program octomg cli/main_mpi.cpp octomg::mpi)
else()
  octomg_add_program(octomg_program octomg cli/main.cpp)
  octomg_spin_briefly(octomg_program)
  if(OCTOMG_MPI)
    octomg_add_program(octomg_mpi_program ${OCTOMG_MPI_PROGRAM} cli/main_mpi.cpp octomg::mpi)
  endif()
endif()

if(OCTOMG_BUILD_PYTHON)
  add_subdirectory(bindings/python)
endif()
