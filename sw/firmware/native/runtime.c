// The kit's runtime for `holdfast run --backend native`. Each core is a process, so that its
// variables are private as on the SoC, and the pages of the shared ones are mapped from one file.

#include <execinfo.h>
#include <holdfast.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "record.h"

#define CALLER __builtin_return_address(0)

/// The host stands for cores at 100 MHz. A shorter period of the timer would leave no time for
/// `main`.
enum { kNanosecondsInACycle = 10, kShortestPeriodMicroseconds = 20 };

typedef void (*Constructor)(void);
extern char hf_shared_start[], hf_shared_end[];
extern const Constructor hf_shared_constructors_start[], hf_shared_constructors_end[];

// To all other code it is a constant.
unsigned core_number __asm__("hf_core_number");
const unsigned hf_phase_at_reset = 0;

static hf_native_record* record;
static uint64_t start_time;

static void keep_status(int status, void* unused) {
  (void)unused;
  record->cores[core_number].status = status;
}

void hf_exit(int status) {
  keep_status(status, NULL);
  _exit(status != 0);
}

static __attribute__((noreturn)) void fail(const void* caller, const char* lead, const char* text) {
  hf_native_core* own = &record->cores[core_number];
  own->caller = (uintptr_t)caller;
  snprintf(own->failure, sizeof own->failure, "%s%s", lead, text);
  hf_exit(1);
}

void hf_fail(const char* reason) { fail(CALLER, "", reason); }
void abort(void) { fail(CALLER, "", "abort was called"); }
void __assert_fail(const char* condition) { fail(CALLER, "assertion failed: ", condition); }

/// Notes the innermost place in the firmware's own code, and lets the signal end the core.
static void on_crash(int signal) {
  extern char etext[];
  void* frames[16];
  // The first frame is this function's.
  for (int i = backtrace(frames, 16) - 1; i > 0; --i) {
    // A return address lies past its call, and the place of a crash does not.
    if ((char*)frames[i] < etext)
      record->cores[core_number].caller = (uintptr_t)frames[i] + (i == 2);
  }
  raise(signal);
}

void hf_refuse_return(const char* object) { fail(CALLER, "no core may come back to ", object); }

void hf_putchar(char character) { putchar(character); }
void hf_print(const char* text) { fputs(text, stdout); }
void hf_print_number(uint32_t number) { printf("%u", number); }

static uint64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

uint32_t hf_native_cycles(void) {
  return (uint32_t)((nanoseconds() - start_time) / kNanosecondsInACycle);
}

static void meet(const void* caller) {
  const uint64_t number =
      __atomic_add_fetch(&record->cores[core_number].barriers, 1, __ATOMIC_SEQ_CST);
  for (hf_native_core* other = record->cores; other != record->cores + HF_CORES; ++other) {
    // Cores that spin leave together, but there may be more of them than of processors.
    for (unsigned turns = 0;; ++turns) {
      const bool has_ended = __atomic_load_n(&other->has_ended, __ATOMIC_SEQ_CST);
      if (__atomic_load_n(&other->barriers, __ATOMIC_SEQ_CST) >= number) break;
      if (has_ended) fail(caller, "", "it waits for ever in hf_barrier, for a core that has ended");
      if (turns > 1000) sched_yield();
    }
  }
}

void hf_barrier(void) { meet(CALLER); }
unsigned hf_resume_barriers(void) {
  return (unsigned)record->cores[core_number].barriers - 1;  // The cores met as they started.
}

bool hf_mend(void (*report)(volatile void* first, unsigned bytes)) {
  (void)report;
  return false;
}

void hf_native_make_mark(uintptr_t kind, uint64_t value) {
  const uint64_t number = __atomic_fetch_add(&record->marks_made, 1, __ATOMIC_SEQ_CST);
  if (number >= HF_NATIVE_MOST_MARKS) return;
  hf_native_mark* mark = &record->marks[number];
  mark->value = value;
  mark->core = core_number;
  if (kind == HF_SYSTEM_CALL) strncpy(mark->name, (const char*)value, sizeof mark->name - 1);
  __atomic_store_n(&mark->kind, (uint32_t)kind, __ATOMIC_RELEASE);
}

// ---------------------------------------------------------------- The timer, which is SIGALRM

static void (*volatile timer_handler)(void);
static volatile uint32_t timer_cycles;

static void set_timer(void) {
  const long wanted = (long)timer_cycles * kNanosecondsInACycle / 1000;
  const long period = timer_cycles == 0                      ? 0
                      : wanted > kShortestPeriodMicroseconds ? wanted
                                                             : kShortestPeriodMicroseconds;
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {period / 1000000, period % 1000000}},
            NULL);
}

static void on_timer(int signal) {
  (void)signal;
  if (timer_cycles != 0) timer_handler();
  set_timer();
}

void hf_start_timer(uint32_t cycles, void (*handler)(void)) {
  timer_handler = handler;
  timer_cycles = cycles;
  set_timer();
}

void hf_stop_timer(void) { timer_cycles = 0; }

static unsigned mask_timer(int how) {
  sigset_t timer, before;
  sigemptyset(&timer);
  sigaddset(&timer, SIGALRM);
  sigprocmask(how, &timer, &before);
  return (unsigned)sigismember(&before, SIGALRM);
}

unsigned hf_mask_interrupts(void) { return mask_timer(SIG_BLOCK); }
void hf_restore_interrupts(unsigned before) { mask_timer(before ? SIG_BLOCK : SIG_UNBLOCK); }

// ---------------------------------------------------------------- Start-up

static void* map(void* where, size_t bytes, off_t offset) {
  void* mapped = mmap(where, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | (where ? MAP_FIXED : 0),
                      HF_NATIVE_FILE, offset);
  if (mapped == MAP_FAILED) raise(SIGBUS);
  return mapped;
}

/// The core's number is the program's argument.
static void start(int count, char** arguments) {
  start_time = nanoseconds();
  core_number = (unsigned)strtoul(arguments[count - 1], NULL, 10);
  record = map(NULL, sizeof *record, 0);
  on_exit(keep_status, NULL);
  setvbuf(stdout, NULL, _IONBF, 0);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_timer, .sa_flags = SA_RESTART}, NULL);
  const struct sigaction crash = {.sa_handler = on_crash, .sa_flags = SA_RESETHAND};
  const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
  for (unsigned i = 0; i < 4; ++i) sigaction(crashes[i], &crash, NULL);

  const size_t bytes = (size_t)(hf_shared_end - hf_shared_start);
  if (core_number == 0 &&
      pwrite(HF_NATIVE_FILE, hf_shared_start, bytes, sizeof *record) != (ssize_t)bytes) {
    fail(NULL, "", "the shared variables do not fit");
  }
  if (bytes > 0) map(hf_shared_start, bytes, sizeof *record);
  for (const Constructor* next = hf_shared_constructors_start;
       core_number == 0 && next != hf_shared_constructors_end; ++next) {
    (*next)();
  }
  meet(NULL);
}

/// Before any constructor of the firmware.
__attribute__((section(".init_array.00000"), used)) static void (*const first)(int, char**) = start;

int __real_main(int count, char** arguments);

/// A return from `main` runs no destructor.
int __wrap_main(void) {
  static char* no_arguments[] = {NULL};
  hf_exit(__real_main(0, no_arguments));
}
