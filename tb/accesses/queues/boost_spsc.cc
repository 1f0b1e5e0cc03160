#include <boost/lockfree/spsc_queue.hpp>

using Queue = boost::lockfree::spsc_queue<Item, boost::lockfree::capacity<1>>;

int main(int, char** words) {
  static const auto into = [](Item& item) { return [&item](Item taken) { item = taken; }; };
  static const auto as_variable = [](auto&& functor) -> auto& { return functor; };
  run_use(words,
          {USE(Queue queue, 1, 3, 1, queue.push(item), queue.pop(item)),
           USE(Queue queue, 1, 3, 1, queue.push(&item, 1), queue.pop(&item, 1)),
           USE(Queue queue, 1, 3, 1, queue.push(item), queue.consume_one(into(item))),
           USE(Queue queue, 1, 3, 1, queue.push(item), queue.consume_all(into(item))),
           USE(Queue queue, 1, 3, 1, queue.push(item), queue.consume_all(as_variable(into(item)))),
           USE(Queue queue, 1, 3, 1, queue.write_available() && queue.push(item),
               queue.read_available() && (item = queue.front(), queue.pop()))});
}
