add_executable(octomg_experiment driver/main.cpp driver/traffic.cpp)
octomg_configure(octomg_experiment)
target_link_libraries(octomg_experiment PRIVATE octomg_paper octomg_io)
