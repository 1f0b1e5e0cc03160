file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/sim/bench/")
set(cli_sources ${sources})
list(FILTER cli_sources INCLUDE REGEX "/sim/cli/[^/]*$")
list(REMOVE_ITEM sources ${cli_sources})

# Scenarios and claims register themselves, so a program must link all their objects: an archive
# would drop them. Whoever wants the built-in ones links `holdfast_builtin`.
set(builtin_sources ${sources})
list(FILTER builtin_sources INCLUDE REGEX "/sim/(subjects/builtin|reproduce)/[^/]*$")
list(REMOVE_ITEM sources ${builtin_sources})

add_library(holdfast_sim STATIC ${sources})
add_library(holdfast::sim ALIAS holdfast_sim)
set_target_properties(holdfast_sim PROPERTIES EXPORT_NAME sim)
target_include_directories(holdfast_sim PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(holdfast_sim PUBLIC holdfast::holdfast
                      PRIVATE Boost::context fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
holdfast_warnings(holdfast_sim)

# A folder that needs more than its sources compiled says so in its own build.cmake.
file(GLOB_RECURSE fragments CONFIGURE_DEPENDS build.cmake)
foreach(fragment ${fragments})
  include(${fragment})
endforeach()

add_library(holdfast_builtin OBJECT ${builtin_sources})
target_link_libraries(holdfast_builtin PUBLIC holdfast::sim fmt::fmt nlohmann_json::nlohmann_json)
holdfast_warnings(holdfast_builtin)

add_executable(holdfast_tool ${cli_sources})
set_target_properties(holdfast_tool PROPERTIES
  OUTPUT_NAME holdfast RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(holdfast_tool PRIVATE holdfast_builtin CLI11::CLI11)
target_compile_options(holdfast_tool PRIVATE -O1)
set_source_files_properties(cli/main.cpp PROPERTIES
  COMPILE_DEFINITIONS HOLDFAST_VERSION="${PROJECT_VERSION}")
holdfast_warnings(holdfast_tool)
if(HOLDFAST_INSTALL AND NOT CMAKE_CROSSCOMPILING)
  add_custom_command(TARGET holdfast_tool POST_BUILD VERBATIM
    COMMAND holdfast_tool completion bash > ${PROJECT_BINARY_DIR}/completion.bash
    BYPRODUCTS ${PROJECT_BINARY_DIR}/completion.bash)
endif()

# A project that only links holdfast::sim does not wait for the tool.
if(NOT PROJECT_IS_TOP_LEVEL AND NOT HOLDFAST_INSTALL)
  set_target_properties(holdfast_builtin holdfast_tool PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(bench)
endif()

holdfast_unite_folders()
