cmake_minimum_required(VERSION 3.20)
project(factorc LANGUAGES CXX)

option(FACTORC_TESTS "Build the C++ tests; needs GoogleTest" OFF)

include(cmake/factorc-config.cmake)
add_subdirectory(native)
add_subdirectory(projects)
if(FACTORC_TESTS)
  enable_testing()
  add_subdirectory(native/test)
endif()
