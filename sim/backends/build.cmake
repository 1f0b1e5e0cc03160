find_package(verilator REQUIRED HINTS $ENV{VERILATOR_ROOT})
find_package(ZLIB REQUIRED)

# Verilator's runtime, and the FST library that comes with it.
set(runtime ${VERILATOR_ROOT}/include)
set(fst_sources ${runtime}/gtkwave/fstapi.c ${runtime}/gtkwave/fastlz.c ${runtime}/gtkwave/lz4.c)
set_source_files_properties(${fst_sources} PROPERTIES
  LANGUAGE CXX COMPILE_DEFINITIONS FST_CONFIG_INCLUDE="fst_config.h" COMPILE_OPTIONS -O1)
# The FST is packed with zlib, so only a few lines of this one ever run.
set_property(SOURCE ${runtime}/gtkwave/lz4.c PROPERTY COMPILE_OPTIONS -O0)
add_library(holdfast_verilator OBJECT
  ${runtime}/verilated.cpp ${runtime}/verilated_threads.cpp ${fst_sources})
target_include_directories(holdfast_verilator SYSTEM PUBLIC ${runtime} ${runtime}/vltstd)
target_compile_options(holdfast_verilator PRIVATE -w -O1)

# holdfast_verilate(NAME TOP module SOURCES file... [ARGS flag...] [CLASS name] [RTL folder]
#                   [EACH flag...])
# Makes the object library NAME, with the header CLASS.h (by default NAME.h). Modules are found by
# their names in the folder RTL (by default rtl/). Verilator's runtime is part of holdfast::sim.
# With EACH, the library has a design for each of those flags: CLASS0, CLASS1 and so on. Each
# gets `clock_started`, one cycle of `clk_i` for a design that has been evaluated before.
function(holdfast_verilate name)
  cmake_parse_arguments(arg "" "TOP;CLASS;RTL" "SOURCES;ARGS;EACH" CLASS ${name} RTL ${PROJECT_SOURCE_DIR}/rtl
                        ${ARGN})
  set(folder ${PROJECT_BINARY_DIR}/verilated/${name})
  set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/verilate.cmake)
  set(command ${VERILATOR_BIN} --cc -O3 --x-assign fast --x-initial fast --inline-mult 0
              --output-split 0 --Mdir ${folder} --top-module ${arg_TOP}
              -y ${arg_RTL} ${arg_ARGS} ${arg_SOURCES})
  set(header ${folder}/${arg_CLASS}.h)
  if(arg_EACH)
    set(header ${folder}/${arg_CLASS}0.h)
  endif()
  file(GLOB modules CONFIGURE_DEPENDS ${arg_RTL}/*.sv)
  file(MAKE_DIRECTORY ${folder})
  add_custom_command(OUTPUT ${folder}/cycle.cpp ${folder}/start_up.cpp ${header}
    COMMAND ${CMAKE_COMMAND} "-DVERILATE=${command}" -DFOLDER=${folder} -DCLASS=${arg_CLASS}
            "-DEACH=${arg_EACH}" -P ${script}
    DEPENDS ${arg_SOURCES} ${modules} ${script} COMMENT "Verilating ${name}" VERBATIM)
  add_library(${name} OBJECT ${folder}/cycle.cpp ${folder}/start_up.cpp)
  # A cycle is quickest as one function, and the RAMs are cleared quickest by memset.
  set_source_files_properties(${folder}/cycle.cpp PROPERTIES COMPILE_DEFINITIONS VL_INLINE_OPT=inline
    COMPILE_OPTIONS "-O3;$<$<CXX_COMPILER_ID:GNU>:-finline-limit=100000>")
  set_source_files_properties(${folder}/start_up.cpp PROPERTIES
    COMPILE_OPTIONS "-O1;$<$<CXX_COMPILER_ID:GNU>:-ftree-loop-distribute-patterns>")
  target_include_directories(${name} SYSTEM PUBLIC
    ${folder} $<TARGET_PROPERTY:holdfast_verilator,INTERFACE_INCLUDE_DIRECTORIES>)
  target_compile_options(${name} PRIVATE -w)
endfunction()

set(simulated ${CMAKE_CURRENT_LIST_DIR}/hf_simulated.vlt ${PROJECT_SOURCE_DIR}/rtl/hf_pkg.sv
              ${CMAKE_CURRENT_LIST_DIR}/hf_simulated.sv)
holdfast_verilate(hf_plain TOP hf_simulated SOURCES ${simulated})
holdfast_verilate(hf_triplicated TOP hf_simulated SOURCES ${simulated} ARGS "-GTmr=1'b1")
holdfast_verilate(hf_coded TOP hf_simulated SOURCES ${simulated} ARGS "-GEcc=1'b1")
holdfast_verilate(hf_small_banks CLASS hf_bank TOP hf_simulated_bank
  SOURCES ${CMAKE_CURRENT_LIST_DIR}/hf_simulated_bank.vlt ${PROJECT_SOURCE_DIR}/rtl/hf_pkg.sv
          ${CMAKE_CURRENT_LIST_DIR}/hf_simulated_bank.sv
  EACH "-GBank=2'd0" "-GBank=2'd1" "-GBank=2'd2" "-GBank=2'd3")
# A wide load of inputs that were just stored one by one would have to wait for them.
target_compile_options(hf_small_banks PRIVATE -fno-tree-slp-vectorize)

# One archive holds everything, so that an installed holdfast::sim needs no Verilator.
foreach(part holdfast_verilator hf_plain hf_triplicated hf_coded hf_small_banks)
  target_sources(holdfast_sim PRIVATE $<TARGET_OBJECTS:${part}>)
  add_dependencies(holdfast_sim ${part})
  target_include_directories(holdfast_sim SYSTEM PRIVATE
    $<TARGET_PROPERTY:${part},INTERFACE_INCLUDE_DIRECTORIES>)
endforeach()
target_link_libraries(holdfast_sim PRIVATE ZLIB::ZLIB)
