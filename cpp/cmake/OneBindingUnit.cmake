# Replaces the list `bindings` by one file that includes them all. Each unit would otherwise compile
# its own copy of pybind11, which takes longer than the bindings do.
#
# Each file gets a namespace of its own, so that their local names cannot clash. The files that
# define what a header declares must stay in the common one, so only their binders are renamed.

set(shared field forecast joint module)
file(GLOB headers CONFIGURE_DEPENDS cpp/bindings/*.hpp)
set(text "")
foreach(header ${headers})
  string(APPEND text "#include \"${header}\"\n")
endforeach()
foreach(source ${bindings})
  get_filename_component(name ${source} NAME_WE)
  if(name IN_LIST shared)
    string(APPEND last "#define bind bind_${name}_unit\n#define enrolled enrolled_${name}\n"
           "#include \"${source}\"\n#undef bind\n#undef enrolled\n")
  else()
    string(APPEND text "#define bindings bindings::${name}_unit\n"
           "#include \"${source}\"\n#undef bindings\n")
  endif()
endforeach()

set(bindings ${PROJECT_BINARY_DIR}/bindings.cpp)
file(CONFIGURE OUTPUT ${bindings} CONTENT "${text}${last}")
