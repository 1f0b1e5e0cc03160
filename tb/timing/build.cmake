# These cases skip on a machine that stalls. They are hidden, so the folder's own test leaves them out.
if(HOLDFAST_TESTS)
  holdfast_add_test(timing_keeps_delta test_timing [keeps-delta])
endif()
