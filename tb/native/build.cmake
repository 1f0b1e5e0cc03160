if(NOT HOLDFAST_TESTS)
  return()
endif()

target_link_libraries(test_native PRIVATE bench_framework)

# Programs that see the header library and nothing else.
function(native_program name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE holdfast::holdfast)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  holdfast_warnings(${name})
endfunction()

native_program(native_sanitized ${CMAKE_CURRENT_LIST_DIR}/sanitized/threads.cpp)
target_compile_options(native_sanitized PRIVATE -O1 -g1 -fsanitize=thread)
target_link_options(native_sanitized PRIVATE -fsanitize=thread)
holdfast_add_test(native_sanitized native_sanitized)
holdfast_add_test(native_sanitized_misuse native_sanitized --share-a-handle)
set_tests_properties(native_sanitized_misuse PROPERTIES PASS_REGULAR_EXPRESSION "data race")

foreach(sanitizer thread address)
  native_program(native_map_${sanitizer} ${CMAKE_CURRENT_LIST_DIR}/sanitized/map.cpp)
  target_compile_options(native_map_${sanitizer} PRIVATE -Og -g1 -fsanitize=${sanitizer})
  target_link_options(native_map_${sanitizer} PRIVATE -fsanitize=${sanitizer})
  holdfast_add_test(native_map_${sanitizer} native_map_${sanitizer})
endforeach()

native_program(native_fixed ${CMAKE_CURRENT_LIST_DIR}/sanitized/fixed.cpp)
target_compile_options(native_fixed PRIVATE -O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
target_link_options(native_fixed PRIVATE -fsanitize=address,undefined)
holdfast_add_test(native_fixed native_fixed)

native_program(native_strict ${CMAKE_CURRENT_LIST_DIR}/programs/strict.cpp)
target_compile_options(native_strict PRIVATE -O1 -fno-exceptions -fno-rtti)
holdfast_add_test(native_strict native_strict)

# Each slip must stop with a message that names it, in a release build too.
native_program(native_stopped ${CMAKE_CURRENT_LIST_DIR}/programs/stopped.cpp)
target_compile_options(native_stopped PRIVATE -O1 -DNDEBUG)
holdfast_add_test(native_stopped native_stopped)

# What the compiler prints with these flags must match `expected`.
function(native_diagnosis name expected)
  holdfast_add_test(native_${name} ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only ${ARGN}
    -isystem ${PROJECT_SOURCE_DIR}/sw/include -x c++ ${CMAKE_CURRENT_LIST_DIR}/programs/slips.cpp.in)
  set_tests_properties(native_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
endfunction()

native_diagnosis(old_standard "needs C\\+\\+20" -std=c++17)
native_diagnosis(no_atomics "needs lock-free 64-bit atomics" -w
                 -U__GCC_ATOMIC_LLONG_LOCK_FREE -D__GCC_ATOMIC_LLONG_LOCK_FREE=1)
set_tests_properties(native_old_standard native_no_atomics PROPERTIES
  FAIL_REGULAR_EXPRESSION "error: .*error: ")
native_diagnosis(borrowing "lambda seems to borrow.*argument of this update borrows.*result is or holds" -DBORROWS)
native_diagnosis(borrowing_operation "failed.*operation borrows memory" -DBORROWS)
native_diagnosis(pointer "failed.*means nothing in another process" -DBORROWS)
native_diagnosis(wrong_lambdas "cannot be mutable.*holdfast::Lambdas" -DWRONG_LAMBDAS)

native_program(native_weak_memory ${CMAKE_CURRENT_LIST_DIR}/weak_memory/orderings.cpp)
target_compile_options(native_weak_memory PRIVATE -O1 -U_FORTIFY_SOURCE)
holdfast_add_test(native_weak_memory native_weak_memory)

function(native_explored name program)
  holdfast_add_test(native_explored_${name} $<TARGET_FILE:holdfast_tool> explore
                    ${CMAKE_CURRENT_LIST_DIR}/explored/${program}.cpp --timeout 800 ${ARGN})
endfunction()

native_explored(plain plain --crash 1)
native_explored(map map --crash 1)
native_explored(loan map -DLENT=1 -DBOTH=0 -DUPDATES=2 --crash 1)
native_explored(journal journal)
native_explored(kills journal -DATTEMPTS=0 -DRING=4 --crash 1)
native_explored(poison journal -DATTEMPTS=0 -DRING=4 -DPOISON=1)

# The same functions through the port and on std::atomic, as assembly for a test to compare.
foreach(flavour port bare)
  add_library(native_assembly_${flavour} OBJECT ${CMAKE_CURRENT_LIST_DIR}/assembly/accesses.cpp)
  target_link_libraries(native_assembly_${flavour} PRIVATE holdfast::holdfast)
  target_compile_options(native_assembly_${flavour} PRIVATE -O2)
  add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/tb/accesses_${flavour}.txt
    COMMAND ${CMAKE_OBJDUMP} -d --no-show-raw-insn $<TARGET_OBJECTS:native_assembly_${flavour}>
            > ${PROJECT_BINARY_DIR}/tb/accesses_${flavour}.txt
    DEPENDS native_assembly_${flavour} $<TARGET_OBJECTS:native_assembly_${flavour}>)
  target_sources(test_native PRIVATE ${PROJECT_BINARY_DIR}/tb/accesses_${flavour}.txt)
endforeach()
target_compile_definitions(native_assembly_bare PRIVATE HOLDFAST_BARE)
add_dependencies(test_native holdfast_bench)
