# The examples. Copy this folder to start a project of your own on an installed Holdfast:
#
#     cmake -S examples -B build && cmake --build build && ctest --test-dir build
cmake_minimum_required(VERSION 3.25)
project(holdfast_examples LANGUAGES CXX)
enable_testing()

if(NOT TARGET holdfast::holdfast)
  find_package(holdfast 0.3 REQUIRED)
endif()

function(add_example name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

add_example(wait_free wait_free.cpp holdfast::holdfast)

if(NOT TARGET holdfast::sim)
  message(STATUS "Leaving out the examples that need holdfast::sim")
  return()
endif()

add_example(platform systemc/platform.cpp holdfast::systemc)

# Any other NAME.cpp here is a program on the simulator, and NAME_test.cpp has Catch2 cases.
find_package(Catch2 QUIET)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} *.cpp)
list(REMOVE_ITEM sources wait_free.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  if(NOT name MATCHES "_test$")
    add_example(${name} ${source} holdfast::sim)
  elseif(TARGET Catch2::Catch2WithMain)
    add_example(${name} ${source} Catch2::Catch2WithMain holdfast::sim)
  else()
    message(STATUS "Leaving out ${name}, which needs Catch2")
  endif()
endforeach()
