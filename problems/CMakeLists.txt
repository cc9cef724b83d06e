add_library(octomg_paper STATIC problems.cpp apertures.cpp media.cpp)
octomg_configure(octomg_paper)
target_include_directories(octomg_paper PUBLIC .)
target_link_libraries(octomg_paper PUBLIC octomg)
