cmake_minimum_required(VERSION 3.21)
project(heat C)

find_package(octomg REQUIRED)
add_executable(heat heat.c)
target_link_libraries(heat PRIVATE octomg::c)
