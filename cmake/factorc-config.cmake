# Factor libraries as CMake targets:
#   find_package(factorc REQUIRED PATHS node_modules/factorc/cmake)
#   factorc_add_project(MyFactors my_factors)
include_guard(GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/FactorcCompile.cmake")

cmake_policy(PUSH)
cmake_policy(VERSION 3.20)

# Makes the shared library `target` from a folder that holds generate.ts and list.txt. The script runs again when it, or
# anything that it imports, changes.
function(factorc_add_project target folder)
  find_program(FACTORC_NODE NAMES node nodejs REQUIRED)
  get_filename_component(folder "${folder}" ABSOLUTE)
  get_filename_component(dist "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../dist" ABSOLUTE)
  foreach(name generate.ts list.txt)
    if(NOT EXISTS "${folder}/${name}")
      message(FATAL_ERROR "${folder} has no ${name}. A factor project holds generate.ts and list.txt.")
    endif()
  endforeach()

  set(generated "${CMAKE_CURRENT_BINARY_DIR}/${target}.generated")
  factorc_read_list(sources "${folder}/list.txt" "${generated}")
  if(NOT sources)
    message(FATAL_ERROR "${folder}/list.txt is empty. List the C++ files that generate.ts writes, one a line.")
  endif()
  add_custom_command(
    OUTPUT ${sources}
    COMMAND "${FACTORC_NODE}" "${dist}/compiler/project/main.js" "${folder}" "${generated}" "${generated}.d"
    DEPENDS "${folder}/generate.ts" "${folder}/list.txt"
    DEPFILE "${generated}.d"
    COMMENT "Generating ${target}"
    VERBATIM)
  add_library(${target} SHARED ${sources})
  factorc_compile_options(${target})
  add_custom_command(
    TARGET ${target} POST_BUILD
    COMMAND "${FACTORC_NODE}" "${dist}/runtime/build/seal-main.js" "$<TARGET_FILE:${target}>"
    VERBATIM)
endfunction()

# Makes the target factorc::runtime, the C API, for a program to link.
function(factorc_add_runtime)
  if(NOT TARGET factorc::runtime)
    add_subdirectory("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../native" factorc_native EXCLUDE_FROM_ALL)
  endif()
endfunction()

cmake_policy(POP)
