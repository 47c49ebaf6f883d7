cmake_minimum_required(VERSION 3.21)
project(wavecore VERSION 0.1.0 LANGUAGES C CXX)

include(CMakeDependentOption)
string(COMPARE EQUAL "${CMAKE_SYSTEM_NAME}" Generic bare_metal)
option(WAVECORE_FIRMWARE "Build for a board with no operating system" ${bare_metal})
cmake_dependent_option(WAVECORE_THREADS "Allow threads over starts and series" ON
                       "NOT WAVECORE_FIRMWARE" OFF)
cmake_dependent_option(WAVECORE_SHARED "Build the shared library as well as the static one" ON
                       "NOT WAVECORE_FIRMWARE" OFF)
cmake_dependent_option(WAVECORE_TESTS "Build the tests, the example and the benchmark" ON
                       "PROJECT_IS_TOP_LEVEL;NOT SKBUILD;NOT WAVECORE_FIRMWARE" OFF)
string(COMPARE EQUAL "${SKBUILD}" "" without_python)  # Python itself needs only doubles.
option(WAVECORE_SINGLE "Build the single-precision interface, wavecoref.h" ${without_python})
cmake_dependent_option(WAVECORE_SLOW_AMPLITUDE "Link the slow-amplitude model into a firmware" OFF
                       WAVECORE_FIRMWARE ON)
cmake_dependent_option(WAVECORE_ALL_SIGNALS "Link the forecasts of all signals into a firmware" OFF
                       WAVECORE_FIRMWARE ON)
option(WAVECORE_EMULATE_512 "Add portable eight-lane kernels, to test AVX-512's tiling anywhere" OFF)
option(WAVECORE_QUICK_BUILD "Parse common headers once, which shortens a build from scratch" OFF)
option(WAVECORE_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Wpedantic -fno-math-errno $<$<BOOL:${WAVECORE_WERROR}>:-Werror>)
endif()
if(WAVECORE_FIRMWARE)
  # With a section for each function, the linker's --gc-sections drops all that is never called.
  add_compile_options(-fno-exceptions -fno-rtti -fno-threadsafe-statics -ffunction-sections
                      -fdata-sections -Wno-psabi)
elseif(NOT DEFINED CMAKE_POSITION_INDEPENDENT_CODE OR WAVECORE_SHARED)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/simd/(table|dispatch|scalar_only).cpp$")  # InstructionSets.cmake
add_library(wavecore_common OBJECT ${sources})
target_include_directories(wavecore_common PRIVATE cpp/include cpp/src)
set(objects $<TARGET_OBJECTS:wavecore_common>)
if(WAVECORE_THREADS)
  find_package(Threads REQUIRED)
else()
  target_compile_definitions(wavecore_common PRIVATE WAVECORE_NO_THREADS)
endif()
if(WAVECORE_QUICK_BUILD)
  target_precompile_headers(wavecore_common PRIVATE <algorithm> <array> <cmath> <complex> <memory>
                            <numbers> <numeric> <optional> <span> <thread> <vector>)
endif()
foreach(model SLOW_AMPLITUDE ALL_SIGNALS)
  if(NOT WAVECORE_${model})
    add_compile_definitions(WAVECORE_NO_${model})
  endif()
endforeach()

include(cpp/cmake/InstructionSets.cmake)
if(WAVECORE_SINGLE)
  include(cpp/cmake/SinglePrecision.cmake)
endif()
include(cpp/cmake/Libraries.cmake)

if(WAVECORE_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  if(WAVECORE_QUICK_BUILD)
    include(cpp/cmake/OneBindingUnit.cmake)
  endif()
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE wavecore::static)
  target_compile_options(_core PRIVATE $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${MSVC}>>>:-O2>)
  install(TARGETS _core DESTINATION .)
endif()
