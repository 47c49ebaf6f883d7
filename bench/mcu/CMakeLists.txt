# The example firmware, and beside it the one that measures the default forecaster.
cmake_minimum_required(VERSION 3.21)
project(mcu LANGUAGES C CXX)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_subdirectory(../../cpp/examples/cortex_m example)
add_firmware(elevation elevation.c meter.c)
