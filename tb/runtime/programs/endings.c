// How threads end, as assertions. They hold on real threads and in every execution.
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static sem_t semaphore;

static pthread_t start(void* (*function)(void*), void* argument) {
  pthread_t thread;
  pthread_create(&thread, NULL, function, argument);
  return thread;
}

static void cancel(pthread_t thread) {
  void* result = NULL;
  pthread_cancel(thread);
  pthread_join(thread, &result);
  assert(result == PTHREAD_CANCELED);
}

static void unlock(__attribute__((unused)) void* unused) {
#ifndef KEEPS_LOCK
  pthread_mutex_unlock(&mutex);
#endif
}

static void* wait_on_condition(void* unused) {
  static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
  pthread_mutex_lock(&mutex);
  pthread_cleanup_push(unlock, NULL);
  for (;;) pthread_cond_wait(&never, &mutex);
  pthread_cleanup_pop(0);
  return unused;
}

static void* take_unit_and_sleep(void* unused) {
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
  sem_wait(&semaphore);
  pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
  for (;;) sleep(1);
  return unused;
}

static void* take_unit(void* unused) {
  sem_wait(&semaphore);
  return unused;
}

static void* join(void* thread) {
  pthread_join(*(pthread_t*)thread, NULL);
  return NULL;
}

static void waits_are_cancelled(void) {
  cancel(start(wait_on_condition, NULL));
  pthread_mutex_lock(&mutex);
  pthread_mutex_unlock(&mutex);

  pthread_t taker = start(take_unit, NULL);
  cancel(start(join, &taker));
  const struct timespec long_ago = {0, 0};
  assert(pthread_tryjoin_np(taker, NULL) == EBUSY);
  assert(pthread_timedjoin_np(taker, NULL, &long_ago) == ETIMEDOUT);
  cancel(taker);
}

static void a_request_waits_until_it_is_heeded(void) {
  const pthread_t thread = start(take_unit_and_sleep, NULL);
  pthread_cancel(thread);
  sem_post(&semaphore);
  while (pthread_tryjoin_np(thread, NULL) == EBUSY) continue;
  assert(sem_trywait(&semaphore) == -1);
}

static void a_deleted_key_is_free_again(void) {
  for (int i = 0; i < 100; ++i) {
    pthread_key_t key;
    assert(pthread_key_create(&key, NULL) == 0 && pthread_getspecific(key) == NULL);
    pthread_setspecific(key, &key);
    pthread_key_delete(key);
  }
}

static void* end_program(__attribute__((unused)) void* unused) { exit(0); }

int main(void) {
  sem_init(&semaphore, 0, 0);
  waits_are_cancelled();
  a_request_waits_until_it_is_heeded();
  a_deleted_key_is_free_again();
  pthread_join(start(end_program, NULL), NULL);
  abort();
}
