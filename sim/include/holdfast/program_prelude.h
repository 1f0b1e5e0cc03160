/* The tool puts this before each source of a program that it searches. */
#pragma once
#pragma GCC system_header

/* ThreadSanitizer alone tells the orderings of atomic accesses, so no function may opt out. */
#define no_sanitize(...) unused
#define __no_sanitize__(...) unused
#define no_sanitize_thread unused
#define __no_sanitize_thread__ unused
#define disable_sanitizer_instrumentation unused
#define __disable_sanitizer_instrumentation__ unused

/* The tool's own loader knows one way to reach a thread's variables. */
#define tls_model(...) unused
#define __tls_model__(...) unused

/* Else a call whose result is not used would be dropped, with its reads. */
#define __pure__ __unused__

/* Else `std::shared_ptr` has a short cut that loads its two counts as one word. */
#define _GLIBCXX_TSAN 1

/* The search sees a crash itself, and runs under no debugger. */
#define CATCH_CONFIG_NO_POSIX_SIGNALS
#define DOCTEST_CONFIG_NO_POSIX_SIGNALS
#define DOCTEST_IS_DEBUGGER_ACTIVE() false

/* The sanitizer takes these for `seq_cst` updates, but they are full barriers. */
#ifdef __cplusplus
template <class Value>
inline __attribute__((always_inline)) Value holdfast_then_fence(Value value) {
  __atomic_thread_fence(__ATOMIC_SEQ_CST);
  return value;
}
#define HOLDFAST_BARRIER(call) \
  (::holdfast_then_fence((__atomic_thread_fence(__ATOMIC_SEQ_CST), call)))
#else
#define HOLDFAST_BARRIER(call)               \
  __extension__({                            \
    __atomic_thread_fence(__ATOMIC_SEQ_CST); \
    __auto_type holdfast_result = call;      \
    __atomic_thread_fence(__ATOMIC_SEQ_CST); \
    holdfast_result;                         \
  })
#endif
#define __sync_fetch_and_add(...) HOLDFAST_BARRIER(__sync_fetch_and_add(__VA_ARGS__))
#define __sync_add_and_fetch(...) HOLDFAST_BARRIER(__sync_add_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_sub(...) HOLDFAST_BARRIER(__sync_fetch_and_sub(__VA_ARGS__))
#define __sync_sub_and_fetch(...) HOLDFAST_BARRIER(__sync_sub_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_or(...) HOLDFAST_BARRIER(__sync_fetch_and_or(__VA_ARGS__))
#define __sync_or_and_fetch(...) HOLDFAST_BARRIER(__sync_or_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_and(...) HOLDFAST_BARRIER(__sync_fetch_and_and(__VA_ARGS__))
#define __sync_and_and_fetch(...) HOLDFAST_BARRIER(__sync_and_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_xor(...) HOLDFAST_BARRIER(__sync_fetch_and_xor(__VA_ARGS__))
#define __sync_xor_and_fetch(...) HOLDFAST_BARRIER(__sync_xor_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_nand(...) HOLDFAST_BARRIER(__sync_fetch_and_nand(__VA_ARGS__))
#define __sync_nand_and_fetch(...) HOLDFAST_BARRIER(__sync_nand_and_fetch(__VA_ARGS__))
#define __sync_bool_compare_and_swap(...) \
  HOLDFAST_BARRIER(__sync_bool_compare_and_swap(__VA_ARGS__))
#define __sync_val_compare_and_swap(...) HOLDFAST_BARRIER(__sync_val_compare_and_swap(__VA_ARGS__))
