# A CMake toolchain file for firmware. It also defines holdfast_add_firmware:
#
#     cmake -B build --toolchain PREFIX/share/holdfast/firmware/toolchain.cmake
#
#     project(blink C CXX ASM)
#     holdfast_add_firmware(blink CORES 2 RAM_BYTES 8192 SOURCES blink.c)
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR riscv32)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

set(HOLDFAST_RISCV_PREFIX riscv64-unknown-elf- CACHE STRING "Of the names of the RISC-V tools")
set(HOLDFAST_RISCV_ARCH rv32i CACHE STRING "The value of -march")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES HOLDFAST_RISCV_PREFIX HOLDFAST_RISCV_ARCH)
set(CMAKE_C_COMPILER ${HOLDFAST_RISCV_PREFIX}gcc)
set(CMAKE_CXX_COMPILER ${HOLDFAST_RISCV_PREFIX}g++)
set(CMAKE_ASM_COMPILER ${HOLDFAST_RISCV_PREFIX}gcc)

# In version 2.2 of the ISA, rv32i has the CSR instructions. GCC 12 finds no library for rv32i_zicsr.
set(holdfast_machine "-march=${HOLDFAST_RISCV_ARCH} -misa-spec=2.2 -mabi=ilp32 --specs=picolibc.specs")
set(CMAKE_C_FLAGS_INIT "${holdfast_machine} -ffunction-sections -fdata-sections -fno-section-anchors")
set(CMAKE_ASM_FLAGS_INIT "${holdfast_machine}")
set(CMAKE_CXX_FLAGS_INIT
    "${CMAKE_C_FLAGS_INIT} -fno-exceptions -fno-rtti -fno-threadsafe-statics -fno-use-cxa-atexit")

# The folders that give C++ its standard headers, if the compiler has none of its own.
function(holdfast_borrow_cxx_headers folders)
  set(${folders} "" PARENT_SCOPE)
  execute_process(COMMAND ${CMAKE_C_COMPILER} --specs=picolibc.specs -x c++ -E -include cstddef /dev/null
                  RESULT_VARIABLE lacks_them OUTPUT_QUIET ERROR_QUIET)
  file(GLOB versions /usr/riscv64-linux-gnu/include/c++/*)
  if(lacks_them AND versions)
    list(SORT versions COMPARE NATURAL)
    list(GET versions 0 oldest)
    set(${folders} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/borrowed_cxx ${oldest} ${oldest}/riscv64-linux-gnu
        PARENT_SCOPE)
  endif()
endfunction()

# holdfast_add_firmware(NAME SOURCES file... [CORES n] [RAM_BYTES n] [STACK_BYTES n]
#                       [OWN_SOC] [BASE address] [RAM_START address] [CPU STANDARD|PICORV32|UNINTERRUPTED]
#                       [HEADER file])
# Makes NAME.elf, has the tool check its atomics, and then makes NAME.bin beside it.
function(holdfast_add_firmware name)
  cmake_parse_arguments(arg "OWN_SOC" "CORES;RAM_BYTES;STACK_BYTES;BASE;RAM_START;CPU;HEADER" "SOURCES" ${ARGN})
  if(NOT CMAKE_C_COMPILER_LOADED OR NOT CMAKE_ASM_COMPILER_LOADED)
    message(FATAL_ERROR "Firmware needs the languages C and ASM: project(${PROJECT_NAME} C CXX ASM)")
  endif()
  set(kit ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  find_path(HOLDFAST_LIBRARY_HEADERS holdfast/port.hpp REQUIRED
            PATHS ${kit}/../include ${kit}/../../../include NO_DEFAULT_PATH)
  # An installed library is among the host's own headers, of which firmware must see nothing.
  set(library ${CMAKE_CURRENT_BINARY_DIR}/holdfast_headers)
  file(MAKE_DIRECTORY ${library})
  file(CREATE_LINK ${HOLDFAST_LIBRARY_HEADERS}/holdfast ${library}/holdfast SYMBOLIC)
  holdfast_borrow_cxx_headers(borrowed)
  find_program(HOLDFAST_TOOL holdfast REQUIRED HINTS ${kit}/../../../bin ${kit}/../../build)
  set(launcher sh ${kit}/compile-cxx ${CMAKE_CXX_COMPILER_LAUNCHER})

  file(GLOB runtime ${kit}/src/*.c ${kit}/src/*.S)
  set_source_files_properties(${runtime} PROPERTIES COMPILE_OPTIONS -Os)
  add_executable(${name} ${arg_SOURCES} ${runtime})
  set_target_properties(${name} PROPERTIES SUFFIX .elf LINKER_LANGUAGE C CXX_STANDARD 20
                        LINK_DEPENDS ${kit}/holdfast.ld CXX_COMPILER_LAUNCHER "${launcher}")
  target_include_directories(${name} PRIVATE ${kit}/include ${library} "$<$<COMPILE_LANGUAGE:CXX>:${borrowed}>")
  if(DEFINED arg_HEADER)
    cmake_path(ABSOLUTE_PATH arg_HEADER)
    target_compile_options(${name} PRIVATE "-include${arg_HEADER}")
  endif()
  target_compile_options(${name} PRIVATE -gdwarf-5 "SHELL:-include holdfast/prelude.h")

  if(arg_OWN_SOC)
    target_compile_definitions(${name} PRIVATE HF_OWN_SOC)
  endif()
  if(DEFINED arg_CPU)
    target_compile_definitions(${name} PRIVATE HF_CPU=HF_CPU_${arg_CPU})
  endif()
  foreach(macro CORES BASE)
    if(DEFINED arg_${macro})
      target_compile_definitions(${name} PRIVATE HF_${macro}=${arg_${macro}})
    endif()
  endforeach()
  foreach(size RAM_BYTES STACK_BYTES RAM_START)
    if(DEFINED arg_${size})
      string(TOLOWER ${size} symbol)
      target_link_options(${name} PRIVATE LINKER:--defsym=hf_${symbol}=${arg_${size}})
    endif()
  endforeach()
  target_link_options(${name} PRIVATE -nostartfiles -T${kit}/holdfast.ld LINKER:--no-warn-rwx-segments,--emit-relocs)
  add_custom_command(TARGET ${name} POST_BUILD VERBATIM
    COMMAND ${HOLDFAST_TOOL} soc $<TARGET_FILE:${name}> --no-run
    COMMAND ${CMAKE_OBJCOPY} -O binary $<TARGET_FILE:${name}> ${name}.bin BYPRODUCTS ${name}.bin)
endfunction()
