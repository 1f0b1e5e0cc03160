if(HOLDFAST_TESTS)
  holdfast_add_test(synth python3 -B ${CMAKE_CURRENT_LIST_DIR}/synth.py ${PROJECT_BINARY_DIR}/synth
                    memory-4 axil-4-sticky-bare sticky_bit-tmr --jobs 1)
  holdfast_add_test(netlist_flips python3 -B ${CMAKE_CURRENT_LIST_DIR}/flips.py
                    ${PROJECT_BINARY_DIR}/flips axil-4-sticky axil-4-sticky-tmr)
  holdfast_add_test(synth_soc ${PROJECT_BINARY_DIR}/venv/bin/python -B ${CMAKE_CURRENT_LIST_DIR}/soc.py
                    ${PROJECT_BINARY_DIR}/synth-soc none-small lockstep-small)
endif()
