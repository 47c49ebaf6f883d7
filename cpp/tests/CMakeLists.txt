# What Python cannot check. Labels: "threads" for the thread sanitizer, and "native" for tests that
# are too long for an emulator or a sanitizer, or need this machine's tools.

foreach(source guarantees.cpp kernels.cpp fuzz_state.cpp year.cpp portable_state.cpp c_interface.c
               c_outputs.c c_kernels.c
               ../examples/buoy_processor.c ../../bench/processor.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE wavecore::static)
endforeach()
set_target_properties(buoy_processor processor PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_target_properties(processor PROPERTIES OUTPUT_NAME bench_processor)

foreach(name guarantees kernels fuzz_state year c_interface c_outputs c_kernels)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
add_test(NAME write_state COMMAND portable_state write state.bin)
add_test(NAME read_state COMMAND portable_state read state.bin)
set_tests_properties(write_state PROPERTIES FIXTURES_SETUP state)
set_tests_properties(read_state PROPERTIES FIXTURES_REQUIRED state)
set_tests_properties(kernels PROPERTIES LABELS threads)
set_tests_properties(year PROPERTIES LABELS native)

if(WAVECORE_SINGLE)
  foreach(name guarantees year)
    add_executable(${name}_single ${name}.cpp)
    target_compile_definitions(${name}_single PRIVATE ${single_definitions})
    target_link_libraries(${name}_single PRIVATE wavecore::single)
    add_test(NAME ${name}_single COMMAND ${name}_single)
  endforeach()
  set_tests_properties(year_single PROPERTIES LABELS native)
  foreach(name c_single replay_single)
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE wavecore::static)
  endforeach()
  add_test(NAME c_single COMMAND c_single)
endif()

if(family AND NOT CMAKE_CROSSCOMPILING)
  set(old_xsimd ${CMAKE_CURRENT_BINARY_DIR}/old_xsimd)
  file(WRITE ${old_xsimd}/xsimd/config/xsimd_config.hpp "#define XSIMD_VERSION_MAJOR 13\n")
  add_test(NAME old_xsimd COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B ${old_xsimd}/build
           -G ${CMAKE_GENERATOR} -DXSIMD_INCLUDE_DIR=${old_xsimd})
  set_tests_properties(old_xsimd PROPERTIES LABELS native FAIL_REGULAR_EXPRESSION "CMake Error"
                       PASS_REGULAR_EXPRESSION "need xsimd 14 or later")
endif()

if(UNIX AND WAVECORE_SHARED AND NOT CMAKE_CROSSCOMPILING)
  set(prefix ${CMAKE_CURRENT_BINARY_DIR}/installed)
  add_test(NAME symbols COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
           -DLIBRARY=$<TARGET_FILE:wavecore_static> -P ${CMAKE_CURRENT_SOURCE_DIR}/symbols.cmake)
  add_test(NAME install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
  add_test(NAME downstream COMMAND ${CMAKE_CTEST_COMMAND}
           --build-and-test ${CMAKE_CURRENT_SOURCE_DIR}/downstream downstream
           --build-generator ${CMAKE_GENERATOR} --build-options -DCMAKE_PREFIX_PATH=${prefix}
           --test-command ${CMAKE_CTEST_COMMAND} --output-on-failure)
  set_tests_properties(install PROPERTIES FIXTURES_SETUP installed)
  set_tests_properties(downstream PROPERTIES FIXTURES_REQUIRED installed)
  set_tests_properties(symbols install downstream PROPERTIES LABELS native)
endif()
