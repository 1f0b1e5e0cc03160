#include <atomic_queue/atomic_queue.h>

using Queue = atomic_queue::AtomicQueue2<Item, 1, false>;
using SingleQueue = atomic_queue::AtomicQueue2<Item, 1, false, true, false, true>;

int main(int, char** words) {
  run_use(words, {USE(Queue queue, 1, 2, 1, queue.try_push(item), queue.try_pop(item)),
                  USE(Queue queue, 1, 2, 1, (queue.push(item), true), (item = queue.pop(), true)),
                  USE(SingleQueue queue, 1, 2, 1, queue.try_push(item), queue.try_pop(item))});
}
