// The firmware of `holdfast bench soc`: one 32-bit counter, shared in the way that a macro picks.
// The tool takes each operation's cycles from its marks.
//
// Core 0 first marks an empty operation, which shows what the marks cost, and then counts alone.
// Then all cores count at once, in four rounds.
#include <atomic>
#include <holdfast/firmware.hpp>
#include <holdfast/universal/bounded.hpp>
#include <holdfast/universal/fast.hpp>
#include <holdfast/universal/recoverable.hpp>
#include <holdfast/universal/spinlock.hpp>
#include <holdfast/universal/sticky.hpp>

struct Counter {
  std::uint32_t count = 0;
  std::uint32_t apply(std::uint32_t amount) { return (count += amount) - amount; }
};

#if defined(C_SPINLOCK)
HF_WORD lock, count;
[[gnu::always_inline]] inline std::uint32_t add_one() {
  // The cheapest that a lock can be: `hf_swap` would also mask interrupts.
  do {
    HF_REGISTER(OPERAND) = 1;
  } while (HF_CELL(&lock, WORD, HF_WINDOW_SWAP) != 0);
  const std::uint32_t old = hf_read(&count);
  hf_write(&count, old + 1);
  hf_write(&lock, 0);
  return old;
}
#elif defined(C_ATOMIC)
HF_SHARED std::atomic<std::uint32_t> count;
[[gnu::always_inline]] inline std::uint32_t add_one() { return count.fetch_add(1); }
#else
HF_OBJECT(counter, holdfast::CONSTRUCTION<Counter>, HF_CORES);
[[gnu::always_inline]] inline std::uint32_t add_one() { return counter.apply(1); }
#endif

/// The cores run in lock step, so who wins a race depends on the time between two operations.
[[gnu::noinline]] void count_up(unsigned operations, unsigned pause) {
  for (; operations > 0; --operations) {
    hf_call("add", 1);
    hf_return(add_one());
    for (unsigned left = pause; left > 0; --left) asm volatile("");
  }
}

int main() {
  if (hf_core() == 0) {
    hf_call("read");
    hf_return(0);
    count_up(ALONE, 0);
  }
  for (unsigned pause = 0; pause < 4; ++pause) {
    hf_barrier();
    count_up(TOGETHER, pause);
  }
  return 0;
}
