cmake_minimum_required(VERSION 3.21)
project(projection Fortran)

find_package(octomg REQUIRED)
add_executable(projection projection.f90)
target_link_libraries(projection PRIVATE octomg::fortran)
