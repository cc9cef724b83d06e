find_package(GTest REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(octomg_tests ${sources})
octomg_configure(octomg_tests)
target_include_directories(octomg_tests PRIVATE .)
target_link_libraries(octomg_tests PRIVATE octomg_paper octomg_parsers GTest::gmock)
# The library does the heavy work; optimising the tests as well would only slow the build.
if(CMAKE_BUILD_TYPE STREQUAL Release AND NOT OCTOMG_CUDA)
  target_compile_options(octomg_tests PRIVATE -O0)
endif()

set(launch ${PROJECT_SOURCE_DIR}/scripts/launch.sh)
# Tests with "Slow" in their names are left out under the sanitizers.
add_test(NAME quick COMMAND ${launch} $<TARGET_FILE:octomg_tests> --gtest_filter=-*Slow*:*DeviceForm*)
add_test(NAME device_form COMMAND ${launch} $<TARGET_FILE:octomg_tests> --gtest_filter=*DeviceForm*)
add_test(NAME slow COMMAND ${launch} $<TARGET_FILE:octomg_tests> --gtest_filter=*Slow*)
set_tests_properties(quick device_form PROPERTIES LABELS quick)
set_tests_properties(quick slow PROPERTIES ENVIRONMENT OMP_PROC_BIND=false)
set_tests_properties(device_form PROPERTIES
  ENVIRONMENT "OMP_NUM_THREADS=4;OMP_PROC_BIND=false;OMP_WAIT_POLICY=passive")

# The program, the scripts and the packages are tested from outside, as users meet them.
if(OCTOMG_PYTEST)
  set(folders cli tools package)
  if(OCTOMG_BUILD_PYTHON)
    list(APPEND folders python)
  endif()
  foreach(folder ${folders})
    add_test(NAME ${folder} COMMAND ${OCTOMG_PYTEST} tests/${folder} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${folder} PROPERTIES ENVIRONMENT OCTOMG_BUILD=${PROJECT_BINARY_DIR})
  endforeach()
  if(OCTOMG_CUDA)
    add_test(NAME device COMMAND ${OCTOMG_PYTEST} tests/device WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(device PROPERTIES ENVIRONMENT OCTOMG_BUILD=${PROJECT_BINARY_DIR} LABELS device)
  endif()
endif()
