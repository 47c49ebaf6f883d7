# GCC for bare-metal Arm, as in Debian's gcc-arm-none-eabi. Choose the core with -DCORE=m4f or m7.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_CXX_COMPILER arm-none-eabi-g++)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)  # A program cannot link without its memory map.

set(CORE m4f CACHE STRING "The Cortex-M core: m4f or m7")
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES CORE)
if(CORE STREQUAL m4f)
  set(flags "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16")
elseif(CORE STREQUAL m7)
  set(flags "-mcpu=cortex-m7 -mfpu=fpv5-d16")
else()
  message(FATAL_ERROR "CORE must be m4f or m7, not ${CORE}")
endif()
set(CMAKE_C_FLAGS_INIT "${flags} -mthumb -mfloat-abi=hard")
set(CMAKE_CXX_FLAGS_INIT "${CMAKE_C_FLAGS_INIT}")
