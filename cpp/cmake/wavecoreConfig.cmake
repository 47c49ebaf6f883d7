# Provides wavecore::static, wavecore::shared if it was built, and wavecore::wavecore (the static).
include("${CMAKE_CURRENT_LIST_DIR}/wavecoreTargets.cmake")
if(NOT TARGET wavecore::wavecore)
  add_library(wavecore::wavecore ALIAS wavecore::static)
endif()
