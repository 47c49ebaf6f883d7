# Provides wavecore::static and its alias wavecore::wavecore. If they were built, it also provides
# wavecore::shared and wavecore::single.
include("${CMAKE_CURRENT_LIST_DIR}/wavecoreTargets.cmake")
if(NOT TARGET wavecore::wavecore)
  add_library(wavecore::wavecore ALIAS wavecore::static)
endif()
