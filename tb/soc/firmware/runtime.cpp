// What the psABI and the C++ standard promise of start-up, of `new` and of `exit`, and the parts of
// the standard library that embedded code uses. It prints the order in which things happened.
#include <holdfast.h>

#include <atomic>
#include <cassert>
#include <chrono>
#include <cstdlib>
#include <memory>
#include <new>
#include <string>

template <char kName>
struct Logged {
  Logged() { hf_putchar(kName); }
  ~Logged() { hf_putchar(kName - 'a' + 'A'); }
};
Logged<'c'> last;
[[gnu::init_priority(2000)]] Logged<'b'> second;
[[gnu::init_priority(101)]] Logged<'a'> first;

HF_SHARED std::atomic<int> built;
struct Mailbox : Logged<'s'> {
  explicit Mailbox(int first_letter) : letter(first_letter) { ++built; }
  std::atomic<int> letter;
};
HF_SHARED Mailbox box(7);
HF_SHARED static Mailbox boxes[2] = {Mailbox(1), Mailbox(2)};
const int letter_at_start = boxes[1].letter;

// Sections that the linker script does not name.
[[gnu::section(".config")]] alignas(32) volatile int limit = 7;
[[gnu::section(".facts")]] extern const int kFact = 9;
[[gnu::section("commands"), gnu::used]] int command = 5;
extern "C" int __start_commands[], __stop_commands[];  // NOLINT: the linker's names.
[[gnu::section(".fast"), gnu::noinline]] int twice(int value) { return 2 * value; }
asm(".pushsection .scratch, \"aw\", @nobits\n.balign 4\nscratch: .zero 4\n.popsection");
extern "C" volatile int scratch;

alignas(64) thread_local char zeroed[64];
thread_local int initialized = 3;

template <class T>
bool is_aligned(T* pointer, std::size_t alignment = alignof(T)) {
  const volatile auto address = reinterpret_cast<std::uintptr_t>(pointer);
  return address % alignment == 0;
}

template <std::size_t kAlignment>
struct alignas(kAlignment) Aligned {
  int value;
};

struct Large {
  int parts[5];
};

int main() {
  assert(built == 3 && box.letter >= 7 && letter_at_start == 2);
  ++box.letter;

  const int* volatile fact = &kFact;
  assert(limit == 7 && is_aligned(&limit, 32) && *fact == 9 && twice(limit) == 14 && scratch == 0);
  assert(__stop_commands - __start_commands == 1 && __start_commands[0] == 5);
  assert(is_aligned(zeroed, 64) && zeroed[0] == 0 && zeroed[63] == 0 && initialized == 3);
  // So that a core that starts again shows what start-up does not set.
  limit = 0;
  scratch = 1;
  zeroed[0] = zeroed[63] = 1;
  initialized = 0;

  for (int i = 0; i < 2; ++i) {
    assert(is_aligned(new Aligned<16>) && is_aligned(new (std::nothrow) Aligned<16>[2]));
    assert(is_aligned(std::make_unique<Aligned<64>>().get()));
  }
  const auto text = std::make_shared<std::string>("longer than a short string");
  assert((*text + "!").size() == 27 && std::chrono::seconds(1) == std::chrono::milliseconds(1000));

  std::atomic<Large> large(Large{{1, 2, 3, 4, 5}});
  assert(large.exchange(Large{{6}}).parts[4] == 5 && large.load().parts[0] == 6);
  HF_SHARED static std::uint64_t locks[8];
  std::uint64_t& lock = locks[hf_core()];
  __sync_lock_test_and_set(&lock, ~0ULL);
  __sync_lock_release(&lock);
  assert(__sync_val_compare_and_swap(&lock, 0, 2) == 0 &&
         !__sync_bool_compare_and_swap(&lock, 0, 3));

  hf_barrier();
  assert(box.letter >= 7 + static_cast<int>(hf_cores()));
  std::exit(0);
}
