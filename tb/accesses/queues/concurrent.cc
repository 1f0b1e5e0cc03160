#include <concurrentqueue/concurrentqueue.h>

struct Small : moodycamel::ConcurrentQueueDefaultTraits {
  static const size_t BLOCK_SIZE = 2;
  static const size_t EXPLICIT_INITIAL_INDEX_SIZE = 2;
  static const size_t IMPLICIT_INITIAL_INDEX_SIZE = 2;
};
using Queue = moodycamel::ConcurrentQueue<Item, Small>;

int main(int, char** words) {
  run_use(words, {USE(Queue queue(2), 1, 3, 1, queue.enqueue(item), queue.try_dequeue(item)),
                  USE(Queue queue(2), 2, 1, 1, queue.enqueue(item), queue.try_dequeue(item))});
}
