# find_package(hlslc) gives:
#   hlslc::hlslc, hlslc::static   the shared and the static library
#   hlslc::compiler               the command
#   hlslc_add_shader(OUTPUT file SOURCE file PROFILE ps_6_0 [ENTRY name] [FLAGS flag...])
#                                 a rule that compiles a shader again when it or a header of it changes

if(TARGET hlslc::hlslc)
  return()
endif()

get_filename_component(_hlslc_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(hlslc::hlslc SHARED IMPORTED)
set_target_properties(hlslc::hlslc PROPERTIES
  IMPORTED_LOCATION "${_hlslc_prefix}/lib/libhlslc.so"
  IMPORTED_NO_SONAME TRUE
  INTERFACE_INCLUDE_DIRECTORIES "${_hlslc_prefix}/include")

add_library(hlslc::static STATIC IMPORTED)
set_target_properties(hlslc::static PROPERTIES
  IMPORTED_LOCATION "${_hlslc_prefix}/lib/libhlslc.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_hlslc_prefix}/include"
  INTERFACE_LINK_LIBRARIES "m;pthread;dl")

add_executable(hlslc::compiler IMPORTED)
set_target_properties(hlslc::compiler PROPERTIES IMPORTED_LOCATION "${_hlslc_prefix}/bin/hlslc")

unset(_hlslc_prefix)

function(hlslc_add_shader)
  cmake_parse_arguments(PARSE_ARGV 0 shader "" "OUTPUT;SOURCE;PROFILE;ENTRY" "FLAGS")
  if(NOT shader_ENTRY)
    set(shader_ENTRY main)
  endif()
  get_filename_component(source "${shader_SOURCE}" ABSOLUTE)
  get_filename_component(output "${shader_OUTPUT}" ABSOLUTE BASE_DIR "${CMAKE_CURRENT_BINARY_DIR}")
  get_filename_component(folder "${output}" DIRECTORY)
  file(MAKE_DIRECTORY "${folder}")
  add_custom_command(
    OUTPUT "${output}"
    COMMAND hlslc::compiler -T "${shader_PROFILE}" -E "${shader_ENTRY}" ${shader_FLAGS}
            -fdiagnostics-format=line -Fo "${output}" -MF "${output}.d" -- "${source}"
    DEPENDS "${source}" hlslc::compiler
    DEPFILE "${output}.d"
    COMMENT "Compiling ${shader_OUTPUT}"
    VERBATIM)
endfunction()
