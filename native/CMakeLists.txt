# The engine and the N-API addon. The package builds this folder alone; the repository adds it as a subdirectory.
cmake_minimum_required(VERSION 3.20)
project(factorc_native LANGUAGES CXX)
include("${CMAKE_CURRENT_LIST_DIR}/../cmake/FactorcCompile.cmake")

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)

factorc_read_list(engine_sources "${CMAKE_CURRENT_SOURCE_DIR}/engine/sources.txt" engine)
add_library(factorc_engine OBJECT ${engine_sources})
factorc_compile_options(factorc_engine)
target_link_libraries(factorc_engine PUBLIC Threads::Threads ${CMAKE_DL_LIBS})

# cmake-js sets CMAKE_JS_INC to the N-API headers.
if(CMAKE_JS_INC)
  factorc_read_list(addon_sources "${CMAKE_CURRENT_SOURCE_DIR}/addon/sources.txt" addon)
  add_library(factorc_addon MODULE ${addon_sources})
  factorc_compile_options(factorc_addon)
  set_target_properties(factorc_addon PROPERTIES PREFIX "" OUTPUT_NAME factorc SUFFIX ".node")
  target_include_directories(factorc_addon SYSTEM PRIVATE ${CMAKE_JS_INC} "${FACTORC_NAPI_INCLUDE}")
  # A worker thread that is stopped during a run can no longer take an exception.
  target_compile_definitions(factorc_addon PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS
                                                   NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_link_libraries(factorc_addon PRIVATE factorc_engine)
  if(APPLE)
    target_link_options(factorc_addon PRIVATE -undefined dynamic_lookup)
  else()
    # Node unloads an addon with the last worker thread that used it, while its pool may still be stopping.
    target_link_options(factorc_addon PRIVATE -Wl,-z,nodelete)
  endif()
endif()
