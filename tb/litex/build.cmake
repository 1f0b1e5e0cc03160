if(HOLDFAST_TESTS)
  holdfast_add_test(litex ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_SOURCE_DIR}/rtl/litex
    ${PROJECT_BINARY_DIR}/venv/bin/python -B ${CMAKE_CURRENT_LIST_DIR}/test_litex.py
    ${PROJECT_BINARY_DIR}/holdfast ${PROJECT_BINARY_DIR}/litex)
endif()
