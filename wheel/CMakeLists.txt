# What the wheel holds besides the Python package: the generated messages and the examples.
cmake_minimum_required(VERSION 3.21)
project(lti_control_wheel LANGUAGES NONE)
include(ExternalProject)

cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH repository)
set(staging "${CMAKE_CURRENT_BINARY_DIR}/staging")

# The ROS wheels sit in pip's build environment, whose prefix is not the interpreter's.
find_package(Python REQUIRED COMPONENTS Interpreter)
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
    "import ament_package, pathlib; print(pathlib.Path(ament_package.__file__).parents[4], end='')"
  OUTPUT_VARIABLE ros_prefix
  COMMAND_ERROR_IS_FATAL ANY)

ExternalProject_Add(messages
  SOURCE_DIR "${repository}/src/lti_control_msgs"
  CONFIGURE_COMMAND
    "${CMAKE_COMMAND}" -E env "AMENT_PREFIX_PATH=${ros_prefix}" "CMAKE_PREFIX_PATH=${ros_prefix}"
    "${CMAKE_COMMAND}" -S <SOURCE_DIR> -B <BINARY_DIR> -G "${CMAKE_GENERATOR}" -Wno-dev
    "-DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM}"
    "-DCMAKE_INSTALL_PREFIX=${staging}"
    "-DCMAKE_PROJECT_INCLUDE=${CMAKE_CURRENT_SOURCE_DIR}/drop_foreign_includes.cmake"
    "-DPython3_EXECUTABLE=${Python_EXECUTABLE}"
    -DPYTHON_INSTALL_DIR=python
    -DCMAKE_BUILD_TYPE=Release
    -DBUILD_TESTING=OFF
  BUILD_COMMAND "${CMAKE_COMMAND}" --build <BINARY_DIR>
  INSTALL_COMMAND "${CMAKE_COMMAND}" --install <BINARY_DIR> --strip)

install(DIRECTORY "${staging}/python/lti_control_msgs" DESTINATION .
  PATTERN "__pycache__" EXCLUDE PATTERN "*.c" EXCLUDE)
install(DIRECTORY "${staging}/lib" "${staging}/share" DESTINATION "${SKBUILD_DATA_DIR}"
  PATTERN "cmake" EXCLUDE PATTERN "parent_prefix_path" EXCLUDE)

if(SKBUILD_STATE STREQUAL "editable")
  file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/lti_control.pth" "${repository}/src/lti_control\n")
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/lti_control.pth" DESTINATION .)
else()
  install(DIRECTORY "${repository}/config" "${repository}/launch" DESTINATION lti_control/share
    PATTERN "__pycache__" EXCLUDE)
endif()
