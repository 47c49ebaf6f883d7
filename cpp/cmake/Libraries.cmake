# The static and shared libraries, and the files by which other projects find them.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# What a C program must add to link the static library.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
if(WAVECORE_FIRMWARE)
  set(runtime m)
endif()
list(TRANSFORM runtime PREPEND -l)  # or a user's target named m would stand in
list(APPEND runtime ${CMAKE_THREAD_LIBS_INIT})

add_library(wavecore_static STATIC ${objects})
target_link_libraries(wavecore_static INTERFACE ${runtime})
set_target_properties(wavecore_static PROPERTIES EXPORT_NAME static)
if(NOT MSVC)  # There the name would clash with the shared library's import file.
  set_target_properties(wavecore_static PROPERTIES OUTPUT_NAME wavecore)
endif()
add_library(wavecore::static ALIAS wavecore_static)
set(libraries wavecore_static)

# The shared library exports the C interface alone.
if(WAVECORE_SHARED)
  add_library(wavecore_shared SHARED ${objects})
  target_link_libraries(wavecore_shared PRIVATE ${CMAKE_THREAD_LIBS_INIT})
  set_target_properties(wavecore_shared PROPERTIES EXPORT_NAME shared OUTPUT_NAME wavecore
                                                   WINDOWS_EXPORT_ALL_SYMBOLS ON)
  if(NOT SKBUILD)  # A wheel cannot hold the links. The C interface only grows, so this stays 1.
    set_target_properties(wavecore_shared PROPERTIES SOVERSION 1)
  endif()
  add_library(wavecore::shared ALIAS wavecore_shared)
  list(APPEND libraries wavecore_shared)
endif()
add_library(wavecore::wavecore ALIAS wavecore_static)

# The libraries above hold both precisions. This one spares a firmware the build of the doubles.
if(WAVECORE_SINGLE AND NOT SKBUILD)
  add_library(wavecore_single STATIC $<TARGET_OBJECTS:wavecore_single_objects>)
  target_link_libraries(wavecore_single INTERFACE ${runtime})
  set_target_properties(wavecore_single PROPERTIES EXPORT_NAME single OUTPUT_NAME wavecoref)
  add_library(wavecore::single ALIAS wavecore_single)
  list(APPEND libraries wavecore_single)
endif()

foreach(library ${libraries})
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  set_target_properties(${library} PROPERTIES LINKER_LANGUAGE CXX)
endforeach()

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/wavecore)
install(TARGETS ${libraries} EXPORT wavecore)
install(DIRECTORY cpp/include/ TYPE INCLUDE)
install(EXPORT wavecore NAMESPACE wavecore:: FILE wavecoreTargets.cmake DESTINATION ${package})
write_basic_package_version_file(wavecoreConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cpp/cmake/wavecoreConfig.cmake ${PROJECT_BINARY_DIR}/wavecoreConfigVersion.cmake
        DESTINATION ${package})

# Paths relative to the .pc file let the installed tree move.
file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN runtime " " runtime_flags)
configure_file(cpp/cmake/wavecore.pc.in wavecore.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/wavecore.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
