# A project as people have them. The last two lines are all that Holdfast adds.
cmake_minimum_required(VERSION 3.25)
project(mailbox C CXX)
enable_testing()
find_package(GTest REQUIRED)

set(ORDER release CACHE STRING "The ordering of the store that publishes")
configure_file(src/order.hpp.in order.hpp)
add_library(doubling OBJECT src/doubling.c)
set_source_files_properties(src/doubling.c PROPERTIES COMPILE_DEFINITIONS FACTOR=2)
add_library(mailbox STATIC src/mailbox.cc)
target_include_directories(mailbox PUBLIC src PRIVATE ${PROJECT_BINARY_DIR})
target_compile_definitions(mailbox PUBLIC "GREETING=\"two words\"")
target_link_libraries(mailbox PRIVATE $<$<PLATFORM_ID:Linux>:doubling>)

add_executable(mailbox_test test/mailbox.cc)
target_precompile_headers(mailbox_test PRIVATE <thread>)
target_link_libraries(mailbox_test PRIVATE mailbox GTest::gtest_main)

find_package(holdfast REQUIRED)
holdfast_explore(mailbox_test)
