# Each folder here with a generate.ts becomes a target of its name.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "*/generate.ts")
foreach(script IN LISTS scripts)
  get_filename_component(name "${script}" DIRECTORY)
  factorc_add_project("${name}" "${name}")
endforeach()
