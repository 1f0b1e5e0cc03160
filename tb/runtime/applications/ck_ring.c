// Concurrency Kit's ring: -DPRODUCERS threads each pass a pointer to plain data to one consumer.
// NOLINTBEGIN(modernize-*): this is C.
#include <assert.h>
#include <ck_ring.h>
#include <pthread.h>

#ifndef PRODUCERS
#define PRODUCERS 1
#endif

enum { kSlots = 4 };

static ck_ring_t ring;
static ck_ring_buffer_t slots[kSlots];
static int payloads[PRODUCERS];

static void* produce(void* payload) {
  *(int*)payload = 1;
  const bool fits = PRODUCERS == 1 ? ck_ring_enqueue_spsc(&ring, slots, payload)
                                   : ck_ring_enqueue_mpmc(&ring, slots, payload);
  assert(fits);
  return NULL;
}

int main(void) {
  pthread_t threads[PRODUCERS];
  ck_ring_init(&ring, kSlots);
  for (int i = 0; i < PRODUCERS; ++i) pthread_create(&threads[i], NULL, produce, &payloads[i]);
  for (int i = 0; i < PRODUCERS; ++i) {
    int* payload = NULL;
    while (!(PRODUCERS == 1 ? ck_ring_dequeue_spsc(&ring, slots, &payload)
                            : ck_ring_dequeue_mpmc(&ring, slots, &payload))) {
      ck_pr_stall();
    }
    assert((*payload)-- == 1);
  }
  for (int i = 0; i < PRODUCERS; ++i) pthread_join(threads[i], NULL);
}
// NOLINTEND(modernize-*)
