#define NDEBUG  // Its own assertions store to a flag in each try.
#include <readerwriterqueue/readerwriterqueue.h>

using Queue = moodycamel::ReaderWriterQueue<Item, 2>;  // Each of its blocks holds one item.

thread_local Item last_destroyed;

struct Mortal : Item {
  ~Mortal() { last_destroyed = *this; }
};
using Mortals = moodycamel::ReaderWriterQueue<Mortal, 2>;

int main(int, char** words) {
  static const auto peek_and_pop = [](Queue& queue, Item& item) {
    const Item* first = queue.peek();
    return first != nullptr && (item = *first, queue.pop());
  };
  run_use(words, {USE(Queue queue(1), 1, 3, 1, queue.try_enqueue(item), queue.try_dequeue(item)),
                  USE(Queue queue(1), 1, 4, 1, queue.enqueue(item), queue.try_dequeue(item)),
                  USE(Queue queue(1), 1, 4, 1, queue.enqueue(item), peek_and_pop(queue, item)),
                  USE(Mortals queue(1), 1, 4, 1, queue.enqueue(Mortal{item}),
                      queue.pop() && (item = last_destroyed, true))});
}
