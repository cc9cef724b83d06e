# The package goes to python/octomg in the build tree, and into a wheel as the component "python".
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(octomg_python NB_SUPPRESS_WARNINGS ${sources})
octomg_configure(octomg_python)
target_link_libraries(octomg_python PRIVATE octomg_commands)
if(OCTOMG_MPI)
  target_link_libraries(octomg_python PRIVATE octomg::mpi)
  target_compile_definitions(octomg_python PRIVATE OCTOMG_MPI)
endif()
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
if(NOT APPLE)
  # Another module in the process may hold a Kokkos of its own.
  target_link_options(octomg_python PRIVATE LINKER:--exclude-libs,ALL)
endif()

set(package ${PROJECT_BINARY_DIR}/python/octomg)
set_target_properties(octomg_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
  INSTALL_RPATH_USE_LINK_PATH ON)
file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/octomg octomg/*.py octomg/*.pyi octomg/py.typed)
foreach(name ${files})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/octomg/${name} ${package}/${name} SYMBOLIC)
endforeach()
install(TARGETS octomg_python LIBRARY DESTINATION octomg COMPONENT python EXCLUDE_FROM_ALL)
