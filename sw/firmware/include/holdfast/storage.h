/// Where a global or static variable lives. Include <holdfast.h>.
#pragma once

#include "addresses.h"

/// Puts a variable in the block, where all cores see it. It gets its initial value once, before any
/// core's `main`. That value must be a constant, unless the variable is a global object of a class.
#define HF_SHARED __attribute__((section(".hf_shared"))) HF_INITIALIZED(__COUNTER__)

/// Says that each core is meant to have its own of an atomic, which only that core's tasks and
/// handlers share.
#define HF_PRIVATE __attribute__((section(".hf_private")))

// Every core runs a source's constructors, so those of shared objects must be set apart, which only
// `init_priority` does. GCC refuses that attribute on anything but a global object of a class. So
// the script `compile-cxx` finds those objects first, and defines HF_BUILT_n for the nth HF_SHARED.
#ifndef __cplusplus
#define HF_INITIALIZED(n)
#elif defined(HF_FIND_OBJECTS)
#define HF_INITIALIZED(n) __attribute__((init_priority(HF_PASTED(9999, n))))
#else
#define HF_INITIALIZED(n) HF_SECOND(HF_PASTED(HF_BUILT_, n), __constinit, )
#define HF_BUILT_ONCE , __attribute__((init_priority(HF_SHARED_PRIORITY)))
#define HF_SECOND(...) HF_SECOND_OF(__VA_ARGS__)
#define HF_SECOND_OF(first, second, ...) second
#endif
#define HF_PASTED(first, second) first##second
