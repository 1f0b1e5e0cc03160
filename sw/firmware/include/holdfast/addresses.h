/// The addresses that the firmware kit uses, for C, C++ and assembly. docs/register-map.md explains
/// those of the block, and docs/firmware.md those of the reference SoC.
#pragma once

#include "../holdfast_map.h"

/// Where each core finds its own port of the block.
#ifndef HF_BASE
#define HF_BASE 0x40000000
#endif

#define HF_WINDOW_RMW (1 << HF_MAP_RMW_BIT)
/// The bytes of the safe window that each pair of a writer and a reader has.
#define HF_SAFE_PAIR_BYTES 0x1000

// The system registers that each core of the reference SoC has.
#define HF_SYSTEM 0x80000000
#define HF_SYSTEM_CONSOLE 0x00
#define HF_SYSTEM_EXIT 0x04
#define HF_SYSTEM_FAIL 0x08
#define HF_SYSTEM_CYCLES 0x0C
#define HF_SYSTEM_TIMER 0x10
#define HF_SYSTEM_CPU 0x14
#define HF_SYSTEM_VALUE_HIGH 0x18
#define HF_SYSTEM_VALUE 0x1C
#define HF_SYSTEM_CALL 0x20
#define HF_SYSTEM_RETURN 0x24
#define HF_SYSTEM_RECOVERED 0x28

// How a core masks its interrupts. The reference SoC's CPU register reads one of these.
#define HF_CPU_PICORV32 0
#define HF_CPU_STANDARD 1
#define HF_CPU_UNINTERRUPTED 2

/// The `init_priority` of the constructors of HF_SHARED objects, which holdfast.ld sets apart.
#define HF_SHARED_PRIORITY 18502

/// The second word of an image that the kit linked: "HFK" and the version of its table of needs.
#define HF_IMAGE_MAGIC 0x014B4648
