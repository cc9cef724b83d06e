# A .mod file suits one compiler only, so the module is built in the project that uses it, and only
# if something there links octomg::fortran.
function(octomg_add_fortran_module source)
  if(NOT CMAKE_Fortran_COMPILER_LOADED OR TARGET octomg_fortran)
    return()
  endif()
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/octomg_modules)
  add_library(octomg_fortran STATIC EXCLUDE_FROM_ALL ${source})
  add_library(octomg::fortran ALIAS octomg_fortran)
  set_target_properties(octomg_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${modules} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(octomg_fortran INTERFACE ${modules})
  target_link_libraries(octomg_fortran PUBLIC octomg::c)
endfunction()
