# Compiles cpp/src/simd/table.cpp once for each instruction set of the target. No other file gets
# these flags, so one binary runs on every CPU of its family.

# `accumulators` is how many vector registers a tile may fill with sums.
function(add_instruction_set name architecture accumulators)
  set(target wavecore_${name})
  add_library(${target} OBJECT cpp/src/simd/table.cpp)
  target_compile_definitions(${target} PRIVATE WAVECORE_SET=${name}
                                               WAVECORE_ACCUMULATORS=${accumulators})
  target_compile_options(${target} PRIVATE ${ARGN})
  if(architecture)
    target_compile_definitions(${target} PRIVATE "WAVECORE_ARCH=xsimd::${architecture}")
    target_include_directories(${target} SYSTEM PRIVATE ${XSIMD_INCLUDE_DIR})
  else()
    target_compile_definitions(${target} PRIVATE WAVECORE_SCALAR)
  endif()
  string(TOUPPER ${name} upper)
  target_compile_definitions(wavecore PRIVATE WAVECORE_HAS_${upper})
  target_sources(wavecore PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

set(processor "${CMAKE_SYSTEM_PROCESSOR}")
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  set(processor "${CMAKE_OSX_ARCHITECTURES}")
endif()
set(family "")
if(CMAKE_SIZEOF_VOID_P EQUAL 8 AND processor MATCHES "^(x86_64|AMD64|amd64)$")
  set(family x86)
elseif(CMAKE_SIZEOF_VOID_P EQUAL 8 AND processor MATCHES "^(aarch64|arm64|ARM64)$")
  set(family arm)
endif()

add_instruction_set(scalar "" 8)
if(NOT family)
  return()
endif()

# The pythran wheel carries xsimd, so `pip install .` needs nothing from the system.
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp PATH_SUFFIXES pythran REQUIRED)
target_include_directories(wavecore SYSTEM PRIVATE ${XSIMD_INCLUDE_DIR})

if(family STREQUAL arm)
  add_instruction_set(neon neon64 24)
elseif(MSVC)
  add_instruction_set(sse2 sse2 8)
  add_instruction_set(avx2 "fma3<xsimd::avx2>" 12 /arch:AVX2)
  add_instruction_set(avx512 avx512dq 24 /arch:AVX512)
else()
  add_instruction_set(sse2 sse2 8)
  add_instruction_set(avx2 "fma3<xsimd::avx2>" 12 -mavx2 -mfma)
  add_instruction_set(avx512 avx512dq 24 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq)
  # GCC 12 warns of the undefined vectors in its own AVX-512 intrinsics.
  target_compile_options(wavecore_avx512 PRIVATE
                         "$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized>")
endif()
if(WAVECORE_EMULATE_512)
  add_instruction_set(emulated512 "emulated<512>" 24 -DXSIMD_WITH_EMULATED=1)
endif()
