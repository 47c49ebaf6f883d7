# A user's C project, built against an installed wavecore in each way that it offers.
cmake_minimum_required(VERSION 3.21)
project(downstream LANGUAGES C)
enable_testing()

function(add_user name)
  add_executable(${name} ../c_interface.c)
  target_link_libraries(${name} PRIVATE ${ARGN} -lm)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

find_package(wavecore 0.1 REQUIRED)
add_user(by_default wavecore::wavecore)
add_executable(m ../../examples/buoy_processor.c)  # a name that must not hide the maths library
target_link_libraries(m PRIVATE wavecore::wavecore)
add_user(by_shared wavecore::shared)

find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_check_modules(WAVECORE REQUIRED IMPORTED_TARGET wavecore)
  add_user(by_pkg_config PkgConfig::WAVECORE)
else()
  message(WARNING "pkg-config is absent, so wavecore.pc is not tested")
endif()
