// Two tasks on each core, which a timer preempts, mix every kind of update with different operands.
// Nothing saves the port. Link it with switch.S, and define PICO for PicoRV32. UNMASKED breaks the
// kit.
#include <atomic>
#include <cassert>
#include <holdfast/firmware.hpp>

constexpr unsigned kRounds = 6;
#ifdef PICO
constexpr unsigned kSlice = 600;
#else
constexpr unsigned kSlice = 300;
#endif

template <class T>
struct Totals {
  static constexpr auto kOnes = static_cast<T>(0x0101'0101'0101'0101);

  /// `own` is a bit that only the calling task uses, so each task has other operands.
  void update(unsigned own) {
    const auto step = static_cast<T>(kOnes * own);
    added += step;
    taken -= step;
    assert((owners.fetch_or(step) & step) == 0);
    assert((owners.fetch_xor(step) & step) == step);
    assert((owners.fetch_xor(step) & step) == 0);
    assert((owners.fetch_and(static_cast<T>(~step)) & step) == step);
    passed_on += swapped.exchange(step);
    for (T seen = stepped; !stepped.compare_exchange_weak(seen, seen + step);) continue;
    __sync_fetch_and_add(&legacy, step);
  }

  void check(unsigned sum) const {
    const auto total = static_cast<T>(kOnes * sum);
    assert(added == total && taken == static_cast<T>(-total) && owners == 0 && stepped == total);
    assert(static_cast<T>(passed_on + swapped) == total);
    assert(__atomic_load_n(&legacy, __ATOMIC_SEQ_CST) == total);
  }

  std::atomic<T> added, taken, owners, swapped, passed_on, stepped;
  T legacy;
};

struct AllSizes : Totals<std::uint8_t>,
                  Totals<std::uint16_t>,
                  Totals<std::uint32_t>,
                  Totals<std::uint64_t> {
  template <class Visit>
  void each(Visit visit) {
    visit(*static_cast<Totals<std::uint8_t>*>(this));
    visit(*static_cast<Totals<std::uint16_t>*>(this));
    visit(*static_cast<Totals<std::uint32_t>*>(this));
    visit(*static_cast<Totals<std::uint64_t>*>(this));
  }
};

struct Cell {
  constexpr explicit Cell(const holdfast::Scope& scope) : word(scope.word(64)) {}
  holdfast::Word word;
};

HF_SHARED AllSizes shared;
HF_PRIVATE Totals<std::uint32_t> of_this_core;
HF_WORD raw, raw_stepped;
HF_OBJECT(cell, Cell);

Totals<std::uint64_t>* on_heap;
volatile bool second_is_done;
volatile unsigned switches;
alignas(16) std::uintptr_t second_stack[256];
std::uintptr_t* waiting = second_stack + 256 - 32;

void work(unsigned own) {
  for (unsigned round = 0; round < kRounds; ++round) {
    shared.each([&](auto& totals) { totals.update(own); });
    of_this_core.update(own);
    on_heap->update(own);
    for (int i = 0; i < 4; ++i) {
      hf_fetch_add(&raw, own);
      cell.port().fetch_add(cell->word, std::uint64_t{own} << 32 | own);
    }
    for (std::uint32_t seen = 0, found; (found = hf_cas(&raw_stepped, seen, seen + own)) != seen;) {
      seen = found;
    }
  }
}

extern "C" void switch_tasks();
extern "C" std::uintptr_t* next_task(std::uintptr_t* preempted) {
  std::uintptr_t* const next = second_is_done && switches % 2 == 0 ? preempted : waiting;
  if (next != preempted) {
    waiting = preempted;
    switches = switches + 1;
  }
  // A different slice each time, so that switches fall everywhere.
  HF_AT(HF_SYSTEM + HF_SYSTEM_TIMER) = kSlice + 3 * (switches % 23);
  return next;
}

int main() {
#ifdef UNMASKED
  const_cast<volatile unsigned&>(hf_cpu_kind) = HF_CPU_UNINTERRUPTED;
#endif
  on_heap = new Totals<std::uint64_t>();
  *waiting = reinterpret_cast<std::uintptr_t>(+[] {
    work(2U << 2 * hf_core());
    for (;;) second_is_done = true;
  });
#ifdef PICO
  asm volatile(".insn r CUSTOM_0, 0, 3, zero, %0, zero" : : "r"(~8) : "memory");
#else
  asm volatile("csrw mtvec, %0\ncsrs mie, %1\ncsrsi mstatus, 8"
               :
               : "r"(switch_tasks), "r"(128)
               : "memory");
#endif
  HF_AT(HF_SYSTEM + HF_SYSTEM_TIMER) = 100;
  work(1U << 2 * hf_core());
  while (!second_is_done) continue;
  HF_AT(HF_SYSTEM + HF_SYSTEM_TIMER) = 0;
  hf_barrier();

  const unsigned sum = kRounds * ((1U << 2 * hf_cores()) - 1);
  shared.each([&](auto& totals) { totals.check(sum); });
  of_this_core.check(kRounds * (3U << 2 * hf_core()));
  on_heap->check(kRounds * (3U << 2 * hf_core()));
  assert(hf_read(&raw) == 4 * sum && hf_read(&raw_stepped) == sum);
  assert(cell.port().read(cell->word) == 4 * (std::uint64_t{sum} << 32 | sum));
  assert(switches > 200);
  return 0;
}
