/// The construction of `Interprocess`, for `holdfast explore --crash`. One place makes `UPDATES`
/// updates and the other one. A holder that crashes has a successor, which finishes its job. With
/// `POISON`, the second place's operation kills whoever applies it. With `LATE`, a successor only
/// recovers, and the jobs are finished at the end, which makes the search much shorter.
#include "holdfast/wait_free/journal.hpp"

#include <array>
#include <cassert>
#include <thread>
#include <utility>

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
#ifndef LATE
#define LATE 0
#endif
#ifndef POISON
#define POISON 0
#endif

namespace holdfast::test {
namespace {

constexpr Value kUnknown = ~Value{0} - 1;

struct Killed {};

thread_local bool is_trial = false;

struct Fragile {
  Value apply(Value bit) {
    if (POISON != 0 && bit == Value{1} << UPDATES) throw Killed();
    return is_trial ? 0 : trail.apply(bit);
  }
  Trail trail;
};

class TryingPort : public PortBase<TryingPort> {
 public:
  explicit TryingPort(NativePort port) : port_(port) {}

  unsigned id() const { return port_.id(); }
  static std::byte* kept_bytes() { return nullptr; }
  static unsigned coin(unsigned /*bound*/) { return 0; }
  static void delay(unsigned /*deltas*/) {}
  /// Only a request is written in sequence. To keep the search short, the sender of poison dies
  /// rather than make a second.
  Value access(const Access& access) {
    const bool asks = access.op == Op::write && access.order == Order::sequential;
    if (POISON != 0 && asks && id() == 1 && std::exchange(has_asked_, true)) throw Killed();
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
  bool has_asked_ = false;
};

using Journal = detail::Journal<Fragile, TryingPort>;

/// The operations of one place, whose bits start at `first`.
struct Job {
  void work(Journal journal, bool is_successor, bool applies) {
    if (is_successor) take_over(journal);
    for (Value i = journal.completed(); applies && i < seen.size() && !was_poisoned; ++i) {
      was_poisoned = detail::thrown_by([&] { seen[i] = journal.apply(first << i); }) != nullptr;
      assert(!was_poisoned || first != 1);
      if (was_poisoned) return;
    }
    assert(!was_poisoned || journal.completed() == 0);
    is_done = true;
  }

  void take_over(Journal& journal) const {
    journal.recover();
    const Value completed = journal.completed();
    assert(completed == seen.size() || seen[completed] == kUnknown);
    if (!journal.has_begun()) return;
    const Value last = completed - (journal.took_effect() ? 1 : 0);
    assert(journal.last_operation() == first << last);
    if (!journal.took_effect()) return;
    const Value result = journal.last_result();
    assert(seen[last] == kUnknown || seen[last] == result);
    seen[last] = result;
  }

  Value first;
  std::span<Value> seen;
  bool was_poisoned = false;
  bool is_done = false;
};

void explore() {
  Layout layout;
  const detail::journal::Memory<Fragile> cells(Scope(layout, "journal"), 2, RING);
  NativeMemory memory(layout);
  std::array ports{TryingPort(NativePort(memory, 0)), TryingPort(NativePort(memory, 1))};
  detail::journal::start(ports[0], cells, Fragile());
  const auto join = [&](unsigned place) { return Journal(cells, ports[place], 0, ATTEMPTS); };

  std::array<Value, UPDATES + 1> seen{};
  seen.fill(kUnknown);
  std::array jobs{Job{1, std::span(seen).first(UPDATES)},
                  Job{Value{1} << UPDATES, std::span(seen).last(1)}};
  const auto hire = [&](unsigned place, bool is_successor) {
    return std::thread([&, place, is_successor] {
      jobs[place].work(join(place), is_successor, !is_successor || LATE == 0);
    });
  };
  std::array holders{hire(0, false), hire(1, false)};
  for (const unsigned place : {1U, 0U}) {
    holders[place].join();
    while (!jobs[place].is_done) hire(place, true).join();
  }
  for (const unsigned place : {1U, 0U}) {
    if (jobs[place].seen.back() == kUnknown) jobs[place].work(join(place), true, true);
  }

  const unsigned applied = POISON != 0 ? UPDATES : UPDATES + 1;
  assert(is_one_chain(std::span(seen).first(applied)));
  Journal last = join(0);
  last.recover();
  assert(last.apply(0) == low_bits(applied));
}

}  // namespace
}  // namespace holdfast::test

int main() { holdfast::test::explore(); }
