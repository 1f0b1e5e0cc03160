/// The construction of `Interprocess`, for `holdfast explore`. One process makes `UPDATES` updates.
/// The other makes one, and if `KILLS` is set it is killed before any one of its accesses; its
/// successor then finishes the job. With `POISON`, its operation crashes whoever applies it.
#include "holdfast/wait_free/journal.hpp"

#include <array>
#include <atomic>
#include <cassert>
#include <thread>

#include "holdfast/native.hpp"
#include "trail.hpp"

#ifndef UPDATES
#define UPDATES 1
#endif
#ifndef ATTEMPTS
#define ATTEMPTS 1
#endif
#ifndef RING
#define RING 1
#endif
#ifndef KILLS
#define KILLS 0
#endif
#ifndef POISON
#define POISON 0
#endif

namespace holdfast::test {
namespace {

constexpr Value kVictims = Value{1} << UPDATES;
constexpr unsigned kNever = ~0U;

struct Killed {};

thread_local bool is_trial = false;

struct Fragile {
  Value apply(Value bit) {
    if (POISON != 0 && bit == kVictims) throw Killed();
    return is_trial ? 0 : trail.apply(bit);
  }
  Trail trail;
};

class MortalPort : public PortBase<MortalPort> {
 public:
  MortalPort(NativePort port, unsigned writes) : port_(port), writes_(writes) {}

  unsigned id() const { return port_.id(); }
  static std::byte* kept_bytes() { return nullptr; }
  static unsigned coin(unsigned /*bound*/) { return 0; }
  static void delay(unsigned /*deltas*/) {}

  /// To the others, a death before a read is one before the next write.
  Value access(const Access& access) {
    if (access.op != Op::read && writes_-- == 0) throw Killed();
    return port_.access(access);
  }

  static bool survives(const auto& work) {
    is_trial = true;
    const bool has_crashed = detail::thrown_by(work) != nullptr;
    is_trial = false;
    return !has_crashed;
  }

 private:
  NativePort port_;
  unsigned writes_;
};

/// The explorer tries each.
unsigned any_number_below(unsigned bound) {
  std::atomic<unsigned> number = 0;
  const std::jthread counter([&] {
    for (unsigned i = 1; i < bound; ++i) number.store(i, std::memory_order_relaxed);
  });
  return number.load(std::memory_order_relaxed);
}

void explore() {
  using Journal = detail::Journal<Fragile, MortalPort>;
  Layout layout;
  const detail::journal::Memory<Fragile> cells(Scope(layout, "journal"), 2, RING);
  NativeMemory memory(layout);
  std::array ports{NativePort(memory, 0), NativePort(memory, 1)};
  detail::journal::start(ports[0], cells, Fragile());
  const auto join = [&](unsigned place, unsigned writes) {
    return Journal(cells, {ports[place], writes}, 0, ATTEMPTS);
  };

  const unsigned lifetime = KILLS != 0 ? any_number_below(KILLS) : kNever;
  std::array<Value, UPDATES + 1> seen{};
  bool took_effect = false;
  std::thread other([&] {
    Journal victim = join(1, lifetime);
    took_effect = !detail::thrown_by([&] { seen[UPDATES] = victim.apply(kVictims); });
    if (took_effect) return;
    assert((POISON != 0 || lifetime + 1 != KILLS) && "KILLS is too few to reach every access");
    Journal successor = join(1, kNever);
    successor.recover();
    took_effect = successor.completed() == 1;
    assert(!successor.has_begun() || successor.last_operation() == kVictims);
    if (took_effect) seen[UPDATES] = successor.last_result();
  });
  Journal survivor = join(0, kNever);
  for (unsigned i = 0; i < UPDATES; ++i) seen[i] = survivor.apply(Value{1} << i);
  other.join();

  assert(POISON == 0 || !took_effect);
  assert(is_one_chain(std::span(seen).first(took_effect ? UPDATES + 1 : UPDATES)));
  assert(survivor.apply(0) == kVictims - 1 + (took_effect ? kVictims : 0));
}

}  // namespace
}  // namespace holdfast::test

int main() { holdfast::test::explore(); }
