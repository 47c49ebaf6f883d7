# Fails if the library can call a C allocator, a lock or any I/O. `operator new` is linked for
# starting threads; guarantees.cpp shows that the processor never reaches it.
execute_process(COMMAND ${NM} -u ${LIBRARY} OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
if(NOT symbols MATCHES "memset")
  message(FATAL_ERROR "nm did not list the library's symbols")
endif()
set(banned "malloc|calloc|realloc|aligned_alloc|posix_memalign|mmap|pthread_mutex_[a-z]+|pthread_once")
string(APPEND banned "|f?open|f?read|f?write|f?puts|f?printf|ZSt4c(out|err)")
if(NOT symbols MATCHES "NSt3__1")  # libc++ inlines the throws of the vector that holds the threads
  string(APPEND banned "|_cxa_throw")
endif()
if(symbols MATCHES " _?(${banned})\n")
  message(FATAL_ERROR "the library uses ${CMAKE_MATCH_1}")
endif()
