# Replaces the list `bindings` by one file that includes them all. Each unit would otherwise compile
# its own copy of pybind11, which takes longer than the bindings do.
#
# Each file gets a namespace of its own, so that their local names cannot clash. module.cpp is the
# exception, because it defines what the others share.

file(GLOB headers CONFIGURE_DEPENDS cpp/bindings/*.hpp)
list(FILTER bindings EXCLUDE REGEX "/module.cpp$")
set(text "")
foreach(header ${headers})
  string(APPEND text "#include \"${header}\"\n")
endforeach()
foreach(source ${bindings})
  get_filename_component(name ${source} NAME_WE)
  string(APPEND text "#define bindings bindings::${name}_unit\n#include \"${source}\"\n#undef bindings\n")
endforeach()
string(APPEND text "#include \"${PROJECT_SOURCE_DIR}/cpp/bindings/module.cpp\"\n")

set(bindings ${PROJECT_BINARY_DIR}/bindings.cpp)
file(CONFIGURE OUTPUT ${bindings} CONTENT "${text}")
