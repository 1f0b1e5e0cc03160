#include <boost/lockfree/stack.hpp>

using Queue = boost::lockfree::stack<Item>;

int main(int, char** words) {
  run_use(words, {USE(Queue queue(1), 1, 3, 1, queue.bounded_push(item), queue.pop(item)),
                  USE(Queue queue(0), 2, 1, 1, queue.push(item), queue.pop(item)),
                  USE(Queue queue(2), 1, 2, 2, queue.bounded_push(item), queue.pop(item))});
}
