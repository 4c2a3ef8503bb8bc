# The ROS wheels' Python targets list include directories of the machine that built them, and
# CMake refuses a directory that does not exist. The generator adds this machine's by itself.
function(drop_foreign_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  set_target_properties(${targets} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
endfunction()

cmake_language(DEFER CALL drop_foreign_includes)
