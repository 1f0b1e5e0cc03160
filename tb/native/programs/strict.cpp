/// Built without exceptions. It uses a handle in a signal handler that may have interrupted
/// another.
#include <sys/time.h>

#include <csignal>
#include <vector>

#include "holdfast/interprocess.hpp"
#include "holdfast/objects/counter.hpp"
#include "holdfast/wait_free.hpp"

namespace {

using holdfast::WaitFree;
using holdfast::objects::Counter;

WaitFree<Counter>::Handle* in_handler = nullptr;
std::atomic<std::uint64_t> signals = 0;

bool counts_through_signals() {
  WaitFree<Counter> counter(2);
  auto handle = counter.join();
  auto handlers = counter.join();
  in_handler = &handlers;
  std::signal(SIGALRM, [](int /*signal*/) {
    in_handler->apply(Counter::add(1));
    ++signals;
  });
  const itimerval often{{0, 200}, {0, 200}};
  setitimer(ITIMER_REAL, &often, nullptr);
  std::uint64_t added = 0;
  for (; signals < 200; ++added) handle.apply(Counter::add(1));
  std::signal(SIGALRM, SIG_IGN);
  in_handler = nullptr;
  return handle.apply(Counter::read()) == added + signals;
}

}  // namespace

int main() {
  WaitFree<std::vector<int>> items(1, {7});
  const int item = items.join().apply([](auto& own) { return own.back(); });
  std::vector<std::uint64_t> memory(1000);
  const auto shared = holdfast::Interprocess<Counter>::in_memory(memory.data(), 8 * memory.size());
  shared.join().apply(Counter::add(3));
  return counts_through_signals() && item == 7 && shared.join().apply(Counter::read()) == 3 ? 0 : 1;
}
