// See os_defines.h.
#include_next <bits/c++config.h>

#undef _GLIBCXX_HAS_GTHREADS
#undef _GLIBCXX_HAVE_LINUX_FUTEX
#undef _GLIBCXX_HAVE_TIMESPEC_GET
#undef _GLIBCXX_HAVE_TLS
#undef _GLIBCXX_USE_WCHAR_T

// See gthr-default.h.
#define _GLIBCXX_ATOMIC_BUILTINS 1
#define _GLIBCXX_HAVE_ATOMIC_LOCK_POLICY 1

// No compiled library holds the instances of templates.
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE 0
