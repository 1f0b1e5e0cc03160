// See os_defines.h. There are no threads to start, but handlers and tasks preempt each other, so
// the counts of a `std::shared_ptr` must be atomic.
#include <bits/gthr-single.h>

#define __GTHREADS 1
#define __gthread_active_p() 1
