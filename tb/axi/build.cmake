if(NOT HOLDFAST_TESTS)
  return()
endif()

set(rtl ${PROJECT_SOURCE_DIR}/rtl)
holdfast_verilate(hf_axil_model TOP hf_axil
  SOURCES ${rtl}/hf_pkg.sv ${rtl}/hf_map_pkg.sv ${rtl}/hf_axil.sv
  ARGS -GWordBits=64 -GStickyCells=40000 -GSafeSlots=100 -GRmwCells=1000 -GWordCells=10000)
target_compile_options(hf_axil_model PRIVATE -O1)

add_library(axil_bench STATIC axi/axil_bench.cpp)
target_link_libraries(axil_bench PRIVATE hf_axil_model holdfast::sim)
add_dependencies(axil_bench hf_axil_model)
holdfast_warnings(axil_bench)

# The firmware includes every header of the library but those for threads on an operating system,
# and is linked with no library but the compiler's arithmetic.
set(firmware ${PROJECT_BINARY_DIR}/firmware)
set(library ${PROJECT_SOURCE_DIR}/sw/include)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${library}/*.hpp)
list(FILTER headers EXCLUDE REGEX "/include/holdfast/(errors|native|interprocess|wait_free(/.*)?|universal/fast_pacer)\\.hpp$")
list(TRANSFORM headers REPLACE ".+" "#include \"\\0\"\n" OUTPUT_VARIABLE lines)
list(JOIN lines "" text)
file(CONFIGURE OUTPUT ${firmware}/everything.cpp CONTENT "${text}")
file(GLOB firmware_sources CONFIGURE_DEPENDS
  axi/firmware/*.cpp ${PROJECT_SOURCE_DIR}/sw/firmware/freestanding/*.cpp
  ${PROJECT_SOURCE_DIR}/sw/examples/bare_metal/*.cpp)

set(HOLDFAST_RISCV_PREFIX riscv64-unknown-elf- CACHE STRING "Of the bare-metal RISC-V tools")
set(borrowed /usr/riscv64-linux-gnu/include/c++/12)
set(HOLDFAST_RISCV_INCLUDES
  ${borrowed} ${borrowed}/riscv64-linux-gnu
  CACHE STRING "C++ headers for that compiler; empty if it has its own")
list(TRANSFORM HOLDFAST_RISCV_INCLUDES PREPEND -isystem OUTPUT_VARIABLE cxx_headers)
if(cxx_headers)
  list(PREPEND cxx_headers -isystem${PROJECT_SOURCE_DIR}/sw/firmware/borrowed_cxx)
endif()
add_custom_command(OUTPUT ${firmware}/firmware.bin
  COMMAND ${HOLDFAST_RISCV_PREFIX}g++ -march=rv32i -mabi=ilp32 -std=c++20 -Os -ffreestanding
          -fno-exceptions -fno-rtti -nostdlib -Wall -Wextra -Wconversion
          -Wno-missing-field-initializers $<$<BOOL:${HOLDFAST_STRICT}>:-Werror>
          ${cxx_headers} -I${library} -DHF_HEAP_BYTES=0x80000
          ${firmware_sources} ${firmware}/everything.cpp -lgcc -Wl,--no-warn-rwx-segments
          -T ${CMAKE_CURRENT_LIST_DIR}/firmware/link.ld -o ${firmware}/firmware.elf
  COMMAND ${HOLDFAST_RISCV_PREFIX}objcopy -O binary ${firmware}/firmware.elf ${firmware}/firmware.bin
  DEPENDS ${firmware_sources} ${headers} axi/firmware/board.hpp axi/firmware/link.ld
  COMMENT "Compiling the library for rv32i" VERBATIM COMMAND_EXPAND_LISTS)
add_custom_target(firmware DEPENDS ${firmware}/firmware.bin)

target_link_libraries(test_axi PRIVATE axil_bench Boost::context)
add_dependencies(test_axi firmware)
