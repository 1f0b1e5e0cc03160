// What POSIX and Linux promise, as assertions. They hold on real threads and in every execution.
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

static void* in_thread(void* (*function)(void*), void* argument) {
  pthread_t thread;
  pthread_create(&thread, NULL, function, argument);
  pthread_join(thread, &argument);
  return argument;
}

static struct timespec in_a_moment(void) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  time.tv_nsec += 1000000;
  time.tv_sec += time.tv_nsec / 1000000000;
  time.tv_nsec %= 1000000000;
  return time;
}

static void* set_errno(void* unused) {
  assert(strtol("99999999999999999999", NULL, 10) == LONG_MAX && errno == ERANGE);
  return unused;
}

static void errno_is_each_threads_own(void) {
  volatile double negative = -1;
  assert(isnan(log(negative)) && errno == EDOM);
  in_thread(set_errno, NULL);
  assert(errno == EDOM);
}

static char order[8];
static pthread_key_t key;

static void append(void* letter) { strcat(order, letter); }

static void set_again(void* letter) {
  append(letter);
  pthread_setspecific(key, letter);
}

static __attribute__((noinline)) void leave(void) {
  pthread_cleanup_push(append, "a");
  pthread_exit(order);
  pthread_cleanup_pop(0);
}

static void* leave_with_handlers(void* unused) {
  pthread_setspecific(key, "k");
  pthread_cleanup_push(append, "b");
  pthread_cleanup_push(append, "x");
  pthread_cleanup_pop(0);
  leave();
  pthread_cleanup_pop(0);
  return unused;
}

static void handlers_and_then_four_rounds_of_destructors_run(void) {
  pthread_key_create(&key, set_again);
  assert(in_thread(leave_with_handlers, NULL) == order);
  assert(strcmp(order, "abkkkk") == 0);
}

static void* use_foreign(void* mutex) {
  const struct timespec soon = in_a_moment(), invalid = {soon.tv_sec, -1};
  assert(pthread_mutex_unlock(mutex) == EPERM);
  assert(pthread_mutex_trylock(mutex) == EBUSY);
  assert(pthread_mutex_timedlock(mutex, &invalid) == EINVAL);
  assert(pthread_mutex_timedlock(mutex, &soon) == ETIMEDOUT);
  return NULL;
}

static void mutexes_know_their_owner(void) {
  pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  assert(pthread_mutex_lock(&recursive) == 0 && pthread_mutex_trylock(&recursive) == 0);
  in_thread(use_foreign, &recursive);
  assert(pthread_mutex_destroy(&recursive) == EBUSY);
  assert(pthread_mutex_unlock(&recursive) == 0 && pthread_mutex_unlock(&recursive) == 0);
  assert(pthread_mutex_unlock(&recursive) == EPERM);

  pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  assert(pthread_cond_wait(&condition, &checked) == EPERM);
  assert(pthread_mutex_lock(&checked) == 0 && pthread_mutex_lock(&checked) == EDEADLK);
  assert(pthread_mutex_unlock(&checked) == 0);
  assert(pthread_cond_destroy(&condition) == 0 && pthread_mutex_destroy(&checked) == 0);
  assert(pthread_mutex_init(&checked, NULL) == 0 && pthread_mutex_trylock(&checked) == 0);

  pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;
  assert(pthread_rwlock_wrlock(&shared) == 0);
  assert(pthread_rwlock_rdlock(&shared) == EDEADLK && pthread_rwlock_wrlock(&shared) == EDEADLK);
  assert(pthread_rwlock_tryrdlock(&shared) == EBUSY && pthread_rwlock_unlock(&shared) == 0);
}

static void a_wait_times_out_after_its_limit(void) {
  sem_t empty;
  assert(sem_init(&empty, 0, UINT_MAX) == -1 && errno == EINVAL);
  sem_init(&empty, 0, 0);
  assert(sem_trywait(&empty) == -1 && errno == EAGAIN);
  const struct timespec soon = in_a_moment();
  assert(sem_timedwait(&empty, &soon) == -1 && errno == ETIMEDOUT);
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  assert(now.tv_sec > soon.tv_sec || (now.tv_sec == soon.tv_sec && now.tv_nsec >= soon.tv_nsec));
  sem_destroy(&empty);
}

static atomic_uint word;

static long futex(int operation, unsigned value, unsigned bits) {
  return syscall(SYS_futex, &word, operation, value, NULL, NULL, bits);
}

static void* wait_with_one_bit(void* unused) {
  while (word == 0) futex(FUTEX_WAIT_BITSET, 0, 1);
  return unused;
}

static void a_futex_wakes_only_who_matches(void) {
  assert(futex(FUTEX_WAIT, 1, 0) == -1 && errno == EAGAIN);
  assert(futex(FUTEX_WAKE_BITSET, 1, 0) == -1 && errno == EINVAL);
  pthread_t thread;
  pthread_create(&thread, NULL, wait_with_one_bit, NULL);
  usleep(2000);
  assert(futex(FUTEX_WAKE_BITSET, INT_MAX, 2) == 0 && futex(FUTEX_WAKE_PRIVATE, 1, 0) == 0);
  word = 1;
  assert(futex(FUTEX_WAKE, 0, 0) <= 1);  // A count of 0 wakes one.
  pthread_join(thread, NULL);
}

static void* has_inherited_mask(void* unused) {
  sigset_t mask;
  sigemptyset(&mask);
  pthread_sigmask(SIG_SETMASK, &mask, &mask);
  assert(sigismember(&mask, SIGUSR1) && !sigismember(&mask, SIGKILL));
  return unused;
}

static void set_up_is_remembered(void) {
  sigset_t mask;
  sigfillset(&mask);
  pthread_sigmask(SIG_BLOCK, &mask, NULL);
  in_thread(has_inherited_mask, NULL);
  sigprocmask(SIG_BLOCK, NULL, &mask);
  assert(sigismember(&mask, SIGUSR1));
  signal(SIGUSR2, SIG_IGN);
  assert(signal(SIGUSR2, SIG_DFL) == SIG_IGN && signal(SIGKILL, SIG_IGN) == SIG_ERR);

  assert(getenv("PATH") != NULL && getenv("A_SETTING") == NULL);
  assert(setenv("A_SETTING", "1", 0) == 0 && setenv("A_SETTING", "2", 0) == 0);
  assert(strcmp(getenv("A_SETTING"), "1") == 0 && setenv("A=B", "", 1) == -1);
  assert(unsetenv("PATH") == 0 && getenv("PATH") == NULL);

  char* pages = mmap(NULL, 5000, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  assert((long)pages % 4096 == 0 && pages[8191]++ == 0);
  assert(munmap(pages, 4096) == 0 && pages[8191] == 1);
  assert(madvise(pages + 4096, 1, MADV_DONTNEED) == 0 && pages[8191] == 0);

  char date[16];
  const time_t day = 86400;
  assert(strftime(date, sizeof date, "%F", gmtime(&day)) == 10 && strcmp(date, "1970-01-02") == 0);
}

int main(void) {
  errno_is_each_threads_own();
  handlers_and_then_four_rounds_of_destructors_run();
  mutexes_know_their_owner();
  a_wait_times_out_after_its_limit();
  a_futex_wakes_only_who_matches();
  set_up_is_remembered();
}
