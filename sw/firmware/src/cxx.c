// What C++ needs when no libstdc++ is linked. It is C, under the mangled names, so that a firmware
// in C needs no C++ compiler. There are no exceptions: what would throw stops the core. All are
// weak.

#include <malloc.h>
#include <stddef.h>
#include <stdlib.h>

#include "runtime.h"

#define DEFINE(Result, name, mangled, parameters)                \
  __attribute__((weak)) Result name parameters __asm__(mangled); \
  Result name parameters

/// __STDCPP_DEFAULT_NEW_ALIGNMENT__, which is more than picolibc's `malloc` gives.
enum { kNewAlignment = _Alignof(max_align_t) };

static void* allocate(size_t size, size_t alignment) {
  return memalign(alignment, size > 0 ? size : 1);
}

HF_INLINE void* required(void* block) {
  if (block != NULL) return block;
  hf_begin_failure(__builtin_return_address(0));
  hf_end_failure("the heap is full; raise RamBytes");
}

/// The forms of `operator new`: plain, with an alignment, and each of these with `std::nothrow`.
#define DEFINE_NEW(name, mangled)                                                                 \
  DEFINE(void*, name, mangled, (size_t size)) { return required(allocate(size, kNewAlignment)); } \
  DEFINE(void*, name##_aligned, mangled "St11align_val_t", (size_t size, size_t alignment)) {     \
    return required(allocate(size, alignment));                                                   \
  }                                                                                               \
  DEFINE(void*, name##_or_null, mangled "RKSt9nothrow_t", (size_t size)) {                        \
    return allocate(size, kNewAlignment);                                                         \
  }                                                                                               \
  DEFINE(void*, name##_aligned_or_null, mangled "St11align_val_tRKSt9nothrow_t",                  \
         (size_t size, size_t alignment)) {                                                       \
    return allocate(size, alignment);                                                             \
  }
/// The other forms of `operator delete` call the plain one, which the firmware may have replaced.
#define DEFINE_DELETE(name, mangled)                                                      \
  DEFINE(void, name##_sized, mangled "j", (void* block)) { name(block); }                 \
  DEFINE(void, name##_quietly, mangled "RKSt9nothrow_t", (void* block)) { name(block); }  \
  DEFINE(void, name##_aligned, mangled "St11align_val_t", (void* block)) { free(block); } \
  DEFINE(void, name##_sized_aligned, mangled "jSt11align_val_t", (void* block)) {         \
    name##_aligned(block);                                                                \
  }
#define DEFINE_FAILURE(name, mangled, reason)      \
  DEFINE(void, name, mangled, (void)) {            \
    hf_begin_failure(__builtin_return_address(0)); \
    hf_end_failure(reason);                        \
  }

DEFINE_NEW(hf_new, "_Znwj")
DEFINE_NEW(hf_new_array, "_Znaj")
DEFINE(void, hf_delete, "_ZdlPv", (void* block)) { free(block); }
DEFINE(void, hf_delete_array, "_ZdaPv", (void* block)) { hf_delete(block); }
DEFINE_DELETE(hf_delete, "_ZdlPv")
DEFINE_DELETE(hf_delete_array, "_ZdaPv")

__attribute__((weak)) const char hf_nothrow __asm__("_ZSt7nothrow") = 0;
__attribute__((weak)) void* __dso_handle;

/// `std::make_shared` asks this only of code that has run-time type information.
DEFINE(bool, hf_is_make_shared_tag, "_ZNSt19_Sp_make_shared_tag5_S_eqERKSt9type_info", (void)) {
  return false;
}

/// For `std::hash` of strings and floating-point numbers. It is FNV-1a.
DEFINE(size_t, hf_hash_bytes, "_ZSt11_Hash_bytesPKvjj",
       (const unsigned char* bytes, size_t size, size_t hash)) {
  for (size_t i = 0; i < size; ++i) hash = (hash ^ bytes[i]) * 16777619U;
  return hash;
}

DEFINE_FAILURE(hf_terminate, "_ZSt9terminatev", "std::terminate was called")
DEFINE_FAILURE(hf_pure_virtual, "__cxa_pure_virtual", "a pure virtual function was called")
DEFINE_FAILURE(hf_deleted_virtual, "__cxa_deleted_virtual", "a deleted function was called")
DEFINE_FAILURE(hf_bad_alloc, "_ZSt17__throw_bad_allocv", "std::bad_alloc")
DEFINE_FAILURE(hf_bad_length, "_ZSt28__throw_bad_array_new_lengthv", "std::bad_array_new_length")
DEFINE_FAILURE(hf_bad_call, "_ZSt25__throw_bad_function_callv", "std::bad_function_call")
DEFINE_FAILURE(hf_length_error, "_ZSt20__throw_length_errorPKc", "std::length_error")
DEFINE_FAILURE(hf_logic_error, "_ZSt19__throw_logic_errorPKc", "std::logic_error")
DEFINE_FAILURE(hf_out_of_range, "_ZSt24__throw_out_of_range_fmtPKcz", "std::out_of_range")
DEFINE_FAILURE(hf_plain_out_of_range, "_ZSt20__throw_out_of_rangePKc", "std::out_of_range")
DEFINE_FAILURE(hf_invalid_argument, "_ZSt24__throw_invalid_argumentPKc", "std::invalid_argument")
DEFINE_FAILURE(hf_overflow_error, "_ZSt22__throw_overflow_errorPKc", "std::overflow_error")
DEFINE_FAILURE(hf_domain_error, "_ZSt20__throw_domain_errorPKc", "std::domain_error")
DEFINE_FAILURE(hf_runtime_error, "_ZSt21__throw_runtime_errorPKc", "std::runtime_error")
DEFINE_FAILURE(hf_system_error, "_ZSt20__throw_system_errori", "std::system_error")
DEFINE_FAILURE(hf_library_assertion, "_ZSt21__glibcxx_assert_failPKciS0_S0_",
               "an assertion of the C++ library failed")

/// `MmioPort` calls this when it has lost its private state.
__attribute__((weak)) void holdfast_refuse(const char* reason) {
  hf_begin_failure(__builtin_return_address(0));
  hf_end_failure(reason);
}
