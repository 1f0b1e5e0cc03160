#include <boost/lockfree/queue.hpp>

using Queue = boost::lockfree::queue<Item>;

int main(int, char** words) {
  run_use(words, {USE(Queue queue(1), 1, 3, 1, queue.bounded_push(item), queue.pop(item)),
                  USE(Queue queue(2), 1, 2, 2, queue.bounded_push(item), queue.pop(item))});
}
