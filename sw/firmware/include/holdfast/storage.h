/// Where a global or static variable lives. Include <holdfast.h>.
#pragma once

#include "addresses.h"

/// Puts a variable in the block, where all cores see it. It gets its initial value once, before any
/// core's `main`. That value must be a constant, unless the variable is a global object of a class.
#define HF_SHARED HF_SHARED_AS(__COUNTER__)

/// Says that each core is meant to have its own of an atomic, which only that core's tasks and
/// handlers share.
#define HF_PRIVATE HF_PRIVATE_AS(__COUNTER__)

#define HF_SHARED_AS(n) HF_PLACED(".hf_shared", n) HF_INITIALIZED(n)
#define HF_PRIVATE_AS(n) HF_PLACED(".hf_private", n)

// In C++, the script `compile-cxx` learns from a trial what the nth of these macros stands before.
// To give a value, it defines a macro as a comma and that value.
// - HF_BUILT_n: a global object of a class. Every core runs a source's constructors, so this one
//   must be set apart, which only `init_priority` does. GCC refuses that attribute on anything
//   else.
// - HF_SECTION_n: a second declaration. It must name the section of the first, and any other
//   variable has its own, as an inline one needs.
// - HF_AHEAD_n: the first of those two, which leaves it to the second to ask for a constant.
#ifdef HF_TRIAL
#define HF_PLACED(name, n) __attribute__((section(name "." #n), tls_model("local-exec")))
#define HF_INITIALIZED(n) __attribute__((init_priority(9999##n)))
#elif defined(HF_TRIED)
#define HF_PLACED(name, n) __attribute__((section(name "." HF_SECOND(HF_SECTION_##n, #n, ))))
#define HF_INITIALIZED(n) HF_SECOND(HF_BUILT_##n, HF_SECOND(HF_AHEAD_##n, __constinit, ), )
#define HF_BUILT_ONCE __attribute__((init_priority(HF_SHARED_PRIORITY)))
#define HF_SECOND(...) HF_SECOND_OF(__VA_ARGS__)
#define HF_SECOND_OF(first, second, ...) second
#else
#define HF_PLACED(name, n) __attribute__((section(name)))
#ifdef __cplusplus
#define HF_INITIALIZED(n) __constinit
#else
#define HF_INITIALIZED(n)
#endif
#endif
