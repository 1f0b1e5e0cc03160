cmake_minimum_required(VERSION 3.25)
project(holdfast VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Wait-free shared memory that survives bit flips")
# Verilator's package sets VERILATOR_ROOT, which newer CMakes ask whether to use.
if(POLICY CMP0144)
  cmake_policy(SET CMP0144 NEW)
endif()

option(HOLDFAST_SIM "Build the simulator and the tool (needs Verilator)" ${PROJECT_IS_TOP_LEVEL})
option(HOLDFAST_INSTALL "Add the rules that install Holdfast" ${PROJECT_IS_TOP_LEVEL})
option(HOLDFAST_TESTS "Build the tests" OFF)
option(HOLDFAST_STRICT "Treat warnings as errors" OFF)
# A compiler cache works best file by file.
string(COMPARE EQUAL "${CMAKE_CXX_COMPILER_LAUNCHER}" "" uncached)
option(HOLDFAST_UNITY "Compile each folder as one unit: faster from clean" ${uncached})
set(HOLDFAST_APART "^$" CACHE STRING "Matches the sources to compile alone, such as those you are editing")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME holdfast)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(holdfast_RTL_DIR ${PROJECT_SOURCE_DIR}/rtl CACHE INTERNAL "The folder of the SystemVerilog")

add_library(holdfast_headers INTERFACE)
add_library(holdfast::holdfast ALIAS holdfast_headers)
set_target_properties(holdfast_headers PROPERTIES EXPORT_NAME holdfast)
target_compile_features(holdfast_headers INTERFACE cxx_std_20)
target_include_directories(holdfast_headers INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/sw/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(holdfast_headers INTERFACE Threads::Threads)

# The warnings for the project's own code; never for generated code, and never passed to users.
# For correct code, GCC 12 raises -Wrestrict inside std::string, and GCC 14 raises
# -Wdangling-reference for any function that takes a temporary and returns a reference.
function(holdfast_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
                         -Wno-missing-field-initializers $<$<BOOL:${HOLDFAST_STRICT}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    target_compile_options(${target} PRIVATE -Wno-dangling-reference)
  endif()
endfunction()

if(HOLDFAST_SIM)
  include(sw/packaging/unity.cmake)
  if(PROJECT_IS_TOP_LEVEL)
    set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  endif()
  set(CMAKE_CXX_STANDARD 20)
  set(CMAKE_CXX_EXTENSIONS OFF)
  find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS context)
  find_package(CLI11 REQUIRED)
  find_package(fmt REQUIRED)
  find_package(nlohmann_json REQUIRED)
  add_subdirectory(sim)
  if(PROJECT_IS_TOP_LEVEL)
    enable_testing()
    add_subdirectory(tb)
  endif()
endif()

if(HOLDFAST_INSTALL)
  include(sw/packaging/install.cmake)
  if(PROJECT_IS_TOP_LEVEL AND HOLDFAST_SIM)
    include(sw/packaging/deb.cmake)
  endif()
endif()
