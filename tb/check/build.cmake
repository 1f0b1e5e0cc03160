if(HOLDFAST_TESTS)
  holdfast_add_test(check_public_histories test_check [public-histories])
endif()

# The fuzz test again, with the readers and the checker compiled under the sanitizers. These objects
# take the place of the library's.
if(HOLDFAST_TESTS)
  find_package(ZLIB REQUIRED)
  target_link_libraries(test_check PRIVATE ZLIB::ZLIB)
  file(GLOB_RECURSE fuzzed_sources CONFIGURE_DEPENDS
       ${PROJECT_SOURCE_DIR}/sim/base/*.cpp ${PROJECT_SOURCE_DIR}/sim/check/*.cpp)
  add_executable(fuzz_readers EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/fuzz_test.cpp
                 ${fuzzed_sources})
  target_include_directories(fuzz_readers PRIVATE $<TARGET_PROPERTY:holdfast_sim,INCLUDE_DIRECTORIES>)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(fuzz_readers PRIVATE -Og -g1 ${sanitizers})
  target_compile_definitions(fuzz_readers PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(fuzz_readers PRIVATE ${sanitizers})
  target_link_libraries(fuzz_readers PRIVATE test_support ZLIB::ZLIB)
endif()
