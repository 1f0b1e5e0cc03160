/// What the cores of a native run share with each other and with the tool. It is the start of a
/// file that they all map, and the HF_SHARED variables and the cells follow it.
#pragma once

#include <stdint.h>

enum {
  HF_NATIVE_MOST_CORES = 8,
  HF_NATIVE_MOST_MARKS = 1 << 22,
  /// The descriptor of the file in each core.
  HF_NATIVE_FILE = 3,
  /// No page is larger.
  HF_NATIVE_PAGE = 1 << 16
};

typedef struct {
  uint64_t value;
  /// The offset of the reference SoC's system register that takes this mark. It is written last.
  uint32_t kind;
  uint32_t core;
  char name[32];
} hf_native_mark;

typedef struct {
  uint64_t barriers;   ///< How many it has reached.
  uint64_t caller;     ///< The return address of its failure.
  int32_t status;      ///< What it gave to `hf_exit`, of which a process's own holds only a byte.
  uint32_t has_ended;  ///< The tool sets this.
  char failure[232];
} hf_native_core;

typedef struct __attribute__((aligned(HF_NATIVE_PAGE))) {
  hf_native_core cores[HF_NATIVE_MOST_CORES];
  uint64_t marks_made;
  hf_native_mark marks[HF_NATIVE_MOST_MARKS];
} hf_native_record;
