# Each folder with files named *_test.cpp becomes one Catch2 program, test_FOLDER. A folder that
# needs anything else says so in its own build.cmake.

if(HOLDFAST_TESTS)
  find_package(Catch2 REQUIRED)

  file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
  add_library(test_support STATIC ${support_sources})
  # Catch2 comes first, because the SystemC library has a `main` too.
  target_link_libraries(test_support PUBLIC Catch2::Catch2WithMain holdfast::sim fmt::fmt
                        nlohmann_json::nlohmann_json)
  target_compile_options(test_support PRIVATE -O0)

  # Tests find the tool, the source tree and the build tree through the environment.
  # CTest puts a skip before a failure, so each pattern includes the words of success: Catch2's after
  # `skip` of support/catch.hpp, and unittest's.
  set(skip_patterns "Holdfast skips a case: .*\nAll tests passed" "\nOK \\(skipped=")
  function(holdfast_add_test name)
    add_test(NAME ${name} COMMAND ${ARGN})
    set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT
      "HOLDFAST_SOURCE=${PROJECT_SOURCE_DIR};HOLDFAST_BUILD=${PROJECT_BINARY_DIR};HOLDFAST_CACHE=${PROJECT_BINARY_DIR}/cache")
    set_property(TEST ${name} PROPERTY SKIP_REGULAR_EXPRESSION ${skip_patterns})
  endfunction()

  file(GLOB folders CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
  foreach(folder ${folders})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
    if(sources)
      add_executable(test_${folder} ${sources})
      target_link_libraries(test_${folder} PRIVATE test_support holdfast_builtin)
      target_compile_options(test_${folder} PRIVATE -Og)
      holdfast_warnings(test_${folder})
      holdfast_add_test(${folder} test_${folder})
    endif()
  endforeach()

  add_subdirectory(${PROJECT_SOURCE_DIR}/sw/examples ${PROJECT_BINARY_DIR}/examples)
  get_directory_property(examples DIRECTORY ${PROJECT_SOURCE_DIR}/sw/examples BUILDSYSTEM_TARGETS)
  foreach(example ${examples})
    target_compile_options(${example} PRIVATE -O0)
    holdfast_warnings(${example})
  endforeach()
endif()

file(GLOB fragments CONFIGURE_DEPENDS */build.cmake)
foreach(fragment ${fragments})
  include(${fragment})
endforeach()

holdfast_unite_folders()
