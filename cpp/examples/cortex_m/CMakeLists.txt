# A whole firmware for an MPS2 board. From the project's root:
#
#     cmake -S cpp/examples/cortex_m -B build/buoy --toolchain toolchain.cmake -DCORE=m4f
#     cmake --build build/buoy
cmake_minimum_required(VERSION 3.21)
project(buoy LANGUAGES C CXX)

# Link-time optimisation turns the library's table of kernels into direct calls, so that the linker
# can drop the kernels of the models that a firmware does not use.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION ON)
add_subdirectory(../../.. wavecore EXCLUDE_FROM_ALL)

add_library(mps2 OBJECT startup.c semihosting.c)
target_include_directories(mps2 PUBLIC .)
target_compile_options(mps2 PUBLIC -Os -Wall -Wextra -Wdouble-promotion -ffunction-sections)
# The C compiler does the linking, so the C++ runtime is not even offered.
set(memory_map ${CMAKE_CURRENT_SOURCE_DIR}/mps2.ld)
target_link_options(mps2 PUBLIC -Os -flto-partition=one -ffunction-sections -fdata-sections
                    -nostartfiles --specs=nano.specs -T${memory_map} LINKER:--gc-sections)

function(add_firmware name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE mps2 wavecore::single)
  set_target_properties(${name} PROPERTIES SUFFIX .elf LINKER_LANGUAGE C)
endfunction()

add_firmware(buoy main.c board_mps2.c)
