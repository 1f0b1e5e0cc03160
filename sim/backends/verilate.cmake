# Run at build time by holdfast_verilate: runs VERILATE, a Verilator command that writes to FOLDER,
# and gathers what it wrote into two translation units, which compile faster than a dozen.
file(REMOVE_RECURSE ${FOLDER})
if(NOT EACH)
  execute_process(COMMAND ${VERILATE} --prefix ${CLASS} COMMAND_ERROR_IS_FATAL ANY)
endif()
foreach(flag IN LISTS EACH)
  list(FIND EACH ${flag} number)
  execute_process(COMMAND ${VERILATE} --prefix ${CLASS}${number} ${flag} COMMAND_ERROR_IS_FATAL ANY)
endforeach()
file(GLOB parts RELATIVE ${FOLDER} ${FOLDER}/*.cpp)
foreach(part ${parts})
  if(part MATCHES "__(Slow|Syms|Dpi)")
    file(APPEND ${FOLDER}/start_up.cpp "#include \"${part}\"\n")
  else()
    file(APPEND ${FOLDER}/cycle.cpp "#include \"${part}\"\n")
  endif()
endforeach()
# In the same unit as the design, the evaluation with the clock low folds to almost nothing.
foreach(flag IN LISTS EACH)
  list(FIND EACH ${flag} number)
  string(CONFIGURE [[
__attribute__((flatten)) void clock_started(@CLASS@@number@& top) {
  top.clk_i = 0;
  @CLASS@@number@___024root___eval(top.rootp);
  top.clk_i = 1;
  @CLASS@@number@___024root___eval(top.rootp);
}
]] code @ONLY)
  file(APPEND ${FOLDER}/cycle.cpp "${code}")
endforeach()
