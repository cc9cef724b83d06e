# cmake --install, find_package(octomg) and CPack.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/octomg)
install(TARGETS octomg octomg_c EXPORT octomg_targets)
if(OCTOMG_MPI)
  install(TARGETS octomg_mpi octomg_c_mpi EXPORT octomg_targets)
  install(FILES src/bindings/c/octomg_mpi.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/octomg)
endif()
install(EXPORT octomg_targets NAMESPACE octomg:: FILE octomgTargets.cmake DESTINATION ${package_dir})
install(DIRECTORY kernels src/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/octomg
  FILES_MATCHING PATTERN *.hpp PATTERN io EXCLUDE PATTERN case EXCLUDE PATTERN cli EXCLUDE
  PATTERN bindings EXCLUDE)
install(FILES src/bindings/c/octomg.h src/bindings/fortran/octomg.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/octomg)

configure_package_config_file(cmake/octomgConfig.cmake.in octomgConfig.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(octomgConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/octomgConfig.cmake ${PROJECT_BINARY_DIR}/octomgConfigVersion.cmake
  cmake/octomgFortran.cmake DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  include(CPack)
endif()
