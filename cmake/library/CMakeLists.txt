# Builds the generated C++ in the folder FACTORC_SOURCES, for compile() and "factorc build".
cmake_minimum_required(VERSION 3.20)
# The caller has already run the compiler, and trying it again would add to every build.
set(CMAKE_CXX_COMPILER_WORKS ON)
set(CMAKE_CXX_ABI_COMPILED ON)
project(factors LANGUAGES CXX)
include("${CMAKE_CURRENT_LIST_DIR}/../FactorcCompile.cmake")

factorc_read_list(sources "${FACTORC_SOURCES}/list.txt" "${FACTORC_SOURCES}")
add_library(factors SHARED ${sources})
factorc_compile_options(factors)
