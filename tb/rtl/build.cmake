if(HOLDFAST_TESTS)
  holdfast_add_test(rtl_benches python3 -B ${CMAKE_CURRENT_LIST_DIR}/benches.py)
  holdfast_add_test(rtl_mutants_apply python3 -B ${CMAKE_CURRENT_LIST_DIR}/mutate.py --check .)

  # For mutate.py: test_rtl over the copy of rtl/ that it keeps in the build folder. These objects
  # come before the archive's, and so stand in for them.
  set(mutant ${PROJECT_BINARY_DIR}/mutant)
  if(EXISTS ${mutant}/hf_pkg.sv)
    set(backends ${PROJECT_SOURCE_DIR}/sim/backends)
    set(simulated ${backends}/hf_simulated.vlt ${mutant}/hf_pkg.sv ${backends}/hf_simulated.sv)
    holdfast_verilate(mutant_plain CLASS hf_plain RTL ${mutant} TOP hf_simulated
                      SOURCES ${simulated} ARGS -Wno-fatal)
    holdfast_verilate(mutant_triplicated CLASS hf_triplicated RTL ${mutant} TOP hf_simulated
                      SOURCES ${simulated} ARGS -Wno-fatal "-GTmr=1'b1")
    holdfast_verilate(mutant_coded CLASS hf_coded RTL ${mutant} TOP hf_simulated
                      SOURCES ${simulated} ARGS -Wno-fatal "-GEcc=1'b1")
    file(GLOB whole_unit ${backends}/*.cpp)
    add_executable(mutant_test $<TARGET_OBJECTS:test_rtl> ${whole_unit})
    target_link_libraries(mutant_test PRIVATE mutant_plain mutant_triplicated mutant_coded
                          hf_small_banks test_support holdfast_builtin)
    foreach(target mutant_plain mutant_triplicated mutant_coded mutant_test)
      set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
      target_compile_options(${target} PRIVATE -O0)
    endforeach()
    add_dependencies(mutant_test test_rtl)
  endif()
endif()
