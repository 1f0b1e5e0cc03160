if(HOLDFAST_TESTS)
  holdfast_add_test(runtime_clang test_runtime [clang])
endif()
