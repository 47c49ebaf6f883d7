# Compiles the sources of the real-time processor a second time, with `Real` as float. The kernels
# are scalar on every CPU, so the tests on a desktop run the code that a microcontroller runs.

file(GLOB single_sources CONFIGURE_DEPENDS
     cpp/src/base/*.cpp cpp/src/risk/*.cpp cpp/src/forecaster/*.cpp cpp/src/field/*.cpp
     cpp/src/stream/*.cpp cpp/src/c/processor*.cpp cpp/src/c/field*.cpp)
list(FILTER single_sources EXCLUDE REGEX "/stream/slow_[a-z_]*.cpp$")
add_library(wavecore_single_objects OBJECT ${single_sources} cpp/src/autoregression/lag_system.cpp
            cpp/src/simd/checks.cpp cpp/src/simd/scalar_only.cpp cpp/src/simd/scalar_phasor.cpp
            cpp/src/simd/table.cpp)
target_include_directories(wavecore_single_objects PRIVATE cpp/include cpp/src)

# Renaming the namespace lets one program link both precisions.
set(single_definitions WAVECORE_SINGLE wavecore=wavecore_single)
target_compile_definitions(wavecore_single_objects PRIVATE ${single_definitions} WAVECORE_SCALAR
                           WAVECORE_SET=scalar WAVECORE_ACCUMULATORS=16 WAVECORE_NO_THREADS
                           WAVECORE_NO_SLOW_AMPLITUDE)
if(NOT MSVC)
  # A Cortex-M4F takes about fifty instructions for each operation that slips into double precision.
  target_compile_options(wavecore_single_objects PRIVATE -Wdouble-promotion)
endif()
if(WAVECORE_FIRMWARE)
  # Flash is scarce, and nearly all of the time goes into the kernels.
  target_compile_options(wavecore_single_objects PRIVATE -Os -ffp-contract=fast)
  set_source_files_properties(cpp/src/simd/table.cpp PROPERTIES COMPILE_OPTIONS
                              "-O2;-fpeel-loops;-fno-align-loops;-fno-align-functions;-fno-reorder-blocks")
endif()
list(APPEND objects $<TARGET_OBJECTS:wavecore_single_objects>)
