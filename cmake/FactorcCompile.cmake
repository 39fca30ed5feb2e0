include_guard(GLOBAL)

# Gives a target the flags that factorc's C++ needs. A source named *.avx2.cpp or *.avx512.cpp gets that instruction set;
# every other source runs on any CPU.
function(factorc_compile_options target)
  get_filename_component(native "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../native" ABSOLUTE)
  target_include_directories(${target} PRIVATE "${native}")
  target_compile_features(${target} PRIVATE cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden
                                             VISIBILITY_INLINES_HIDDEN ON)
  # Contraction would let the compiler choose where to round, and results would differ between builds.
  target_compile_options(${target} PRIVATE -O2 -fno-fast-math -ffp-contract=off -fno-math-errno)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    get_target_property(sources ${target} SOURCES)
    foreach(source IN LISTS sources)
      if(source MATCHES "\\.avx512\\.cpp$")
        set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq;-mfma")
      elseif(source MATCHES "\\.avx2\\.cpp$")
        set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
      endif()
    endforeach()
  endif()
endfunction()

# Sets `variable` to the files that a list names, one a line, as paths in `folder`. Blank lines and # comments are skipped.
function(factorc_read_list variable list_file folder)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${list_file}")
  file(STRINGS "${list_file}" lines ENCODING UTF-8 REGEX "^[ \t]*[^# \t]")
  list(TRANSFORM lines STRIP)
  list(TRANSFORM lines PREPEND "${folder}/")
  set(${variable} "${lines}" PARENT_SCOPE)
endfunction()
