// Firmware that runs each of the library's algorithms on four cores, through the memory-mapped
// port.

#include "board.hpp"
#include "holdfast/consensus/cas.hpp"
#include "holdfast/consensus/pair.hpp"
#include "holdfast/consensus/random.hpp"
#include "holdfast/consensus/sticky.hpp"
#include "holdfast/mmio.hpp"
#include "holdfast/objects/counter.hpp"
#include "holdfast/quantum/consensus.hpp"
#include "holdfast/quantum/multiprocessor.hpp"
#include "holdfast/quantum/word.hpp"
#include "holdfast/registers/atomic.hpp"
#include "holdfast/registers/bits.hpp"
#include "holdfast/registers/bounded.hpp"
#include "holdfast/registers/unary.hpp"
#include "holdfast/sticky/from_consensus.hpp"
#include "holdfast/sticky/leader_election.hpp"
#include "holdfast/timed/mutex.hpp"
#include "holdfast/timed/test_and_set.hpp"
#include "holdfast/timed/universal.hpp"
#include "holdfast/universal/bounded.hpp"
#include "holdfast/universal/cas.hpp"
#include "holdfast/universal/fast.hpp"
#include "holdfast/universal/lock_free.hpp"
#include "holdfast/universal/round_robin.hpp"
#include "holdfast/universal/spinlock.hpp"
#include "holdfast/universal/sticky.hpp"
#include "holdfast/universal/sticky_list.hpp"

// From sw/examples/bare_metal.
bool take_tickets(unsigned count, void (*use)(std::uint32_t ticket));

namespace holdfast::test::board {
namespace {

using objects::Counter;
using CorePort = MmioPort<DeviceBus, 1024>;

/// The longest that a core of the test takes between two accesses of a timed algorithm, with room.
constexpr std::uint32_t kDelta = 400;

void post(Mailbox box, Value value) {
  DeviceBus(0).store(static_cast<std::uint32_t>(box), static_cast<std::uint32_t>(value));
}
void report(Value result) { post(Mailbox::result, result); }

/// One core's view of an exercise: allocate under `scope`, then `connect`.
class Stage {
 public:
  const Scope& scope() const { return scope_; }
  CorePort& connect() {
    const Fit fit = port_.check(layout_, kCores);
    if (fit != Fit::ok) post(Mailbox::misfit, static_cast<Value>(fit));
    return port_;
  }

 private:
  Layout layout_;
  Scope scope_{layout_, "object"};
  CorePort port_{DeviceBus(kPortBase), kDelta};
};

template <class Consensus>
void agree(Stage& stage) {
  const Consensus consensus(stage.scope(), kCores, 2);
  CorePort& port = stage.connect();
  report(consensus.decide(port, port.id()));
}

/// Cores 0 and 1 agree, and 2 and 3; then the two pairs' decisions meet.
template <class PairConsensus>
void agree_in_pairs(Stage& stage) {
  const PairConsensus pairs[] = {{stage.scope(), kCores, 2}, {stage.scope(), kCores, 2}};
  const CasConsensus last(stage.scope(), kCores, 2);
  CorePort& port = stage.connect();
  const Value pair = pairs[port.id() / 2].decide(port, port.id());
  report(pair / 2 == port.id() / 2 ? last.decide(port, pair) : kCores);
}

void elect(Stage& stage) {
  const LeaderElection<> election(stage.scope(), kCores);
  report(election.elect(stage.connect()));
}

void jam_simulated_bit(Stage& stage) {
  const ConsensusSticky<> bit(stage.scope(), kCores);
  CorePort& port = stage.connect();
  bit.jam(port, port.id() % 2 == 1);
  report(bit.read(port) == Sticky::one ? 1 : 0);
}

template <class Universal>
void count(Stage& stage) {
  const Universal counter(stage.scope(), kCores);
  CorePort& port = stage.connect();
  for (unsigned round = 0; round < kRounds; ++round) report(counter.apply(port, Counter::add(1)));
}

template <class Universal>
void count_within_capacity(Stage& stage) {
  const Universal counter(stage.scope(), kCores, {}, kRounds);
  CorePort& port = stage.connect();
  while (const auto ticket = counter.try_apply(port, Counter::add(1))) report(*ticket);
}

void run_example(Stage& /*stage*/) {
  // Each call builds its port again.
  for (unsigned round = 0; round < kRounds; round += 2) {
    take_tickets(2, [](std::uint32_t ticket) { report(ticket); });
  }
}

/// Core 0 sends each number when core 1 has acknowledged the last one through a bit.
template <class Bit>
void deliver(Stage& stage, const auto& send, const auto& receive) {
  const Bit acknowledged(stage.scope() / "acknowledged", 1, 0);
  CorePort& port = stage.connect();
  for (Value number = 1; number <= kRounds && port.id() < 2; ++number) {
    const bool odd = number % 2 == 1;
    if (port.id() == 0) {
      send(port, number);
      while (acknowledged.read(port) != odd) continue;
    } else {
      Value got = number - 1;
      while (got == number - 1) got = receive(port);
      report(got);
      acknowledged.write(port, odd);
    }
  }
}

template <class Bit>
void deliver_by_word(Stage& stage) {
  // Too wide for the bus, so that both halves travel.
  const auto word = stage.scope().word<RegularWord>();
  deliver<Bit>(
      stage, [&](CorePort& port, Value number) { port.write(word, number << 40 | number); },
      [&](CorePort& port) { return port.read(word) >> 40; });
}

template <class Register>
void deliver_by(Stage& stage, const Register& shared) {
  deliver<StabilizingBit>(
      stage, [&](CorePort& port, Value number) { static_cast<void>(shared.write(port, number)); },
      [&](CorePort& port) { return shared.read(port); });
}

/// A lost update shows as a repeated ticket.
template <class Mutex>
void count_under_lock(Stage& stage, const Mutex& mutex) {
  const Word word = stage.scope().word();
  CorePort& port = stage.connect();
  for (unsigned round = 0; round < kRounds; ++round) {
    mutex.acquire(port);
    const Value ticket = port.read(word);
    port.write(word, ticket + 1);
    mutex.release(port);
    report(ticket);
  }
}

struct NoLock {
  void acquire(CorePort& /*port*/) const {}
  void release(CorePort& /*port*/) const {}
};

/// The quantum algorithms are for processes that share a processor, so the cores take turns.
template <void (*kRun)(Stage&)>
void in_turn(Stage& stage) {
  post(Mailbox::await_turn, 0);
  kRun(stage);
}

void count_by_quantum_word(Stage& stage) {
  const QuantumWord word(stage.scope(), kCores, 16);
  CorePort& port = stage.connect();
  for (unsigned round = 0; round < kRounds; ++round) report(word.fetch_add(port, 1));
}

void agree_across_processors(Stage& stage) {
  const MultiprocessorConsensus<CasConsensus> consensus(stage.scope(), kCores, 2, {kCores, kCores});
  CorePort& port = stage.connect();
  report(consensus.decide(port, port.id()));
}

struct Exercise {
  const char* name;
  Promise promise;
  void (*run)(Stage&);
};

constexpr Exercise kExercises[] = {
    {"example", Promise::tickets, run_example},
    {"StickyByte", Promise::agreement, agree<StickyConsensus<>>},
    {"Rmw2Sticky", Promise::agreement, agree<StickyConsensus<Rmw2Sticky>>},
    {"ConsensusSticky", Promise::agreement, jam_simulated_bit},
    {"LeaderElection", Promise::agreement, elect},
    {"CasConsensus", Promise::agreement, agree<CasConsensus>},
    {"TestAndSetConsensus", Promise::agreement, agree_in_pairs<TestAndSetConsensus>},
    {"QueueConsensus", Promise::agreement, agree_in_pairs<QueueConsensus>},
    {"RandomConsensus", Promise::agreement, agree<RandomConsensus>},
    {"StabilizingBit", Promise::delivery, deliver_by_word<StabilizingBit>},
    {"LamportBit", Promise::delivery, deliver_by_word<LamportBit>},
    {"CasUniversal", Promise::tickets, count_within_capacity<CasUniversal<Counter>>},
    {"LockFreeUniversal", Promise::tickets, count_within_capacity<LockFreeUniversal<Counter>>},
    {"WaitFreeUniversal", Promise::tickets, count_within_capacity<WaitFreeUniversal<Counter>>},
    {"BoundedUniversal", Promise::tickets, count<BoundedUniversal<Counter>>},
    {"Spinlocked", Promise::tickets, count<Spinlocked<Counter>>},
    {"StickyListUniversal", Promise::tickets, count_within_capacity<StickyListUniversal<Counter>>},
    {"StickyUniversal", Promise::tickets, count<StickyUniversal<Counter>>},
    {"StabilizingUnary", Promise::delivery,
     [](Stage& stage) { deliver_by(stage, StabilizingUnary<>(stage.scope(), 0, 1, kRounds)); }},
    {"StabilizingRegister", Promise::delivery,
     [](Stage& stage) { deliver_by(stage, StabilizingRegister<>(stage.scope(), {kCores})); }},
    {"BoundedStabilizingRegister", Promise::delivery,
     [](Stage& stage) { deliver_by(stage, BoundedStabilizingRegister<>(stage.scope(), kCores)); }},
    {"SingleUseTestAndSet", Promise::one_winner,
     [](Stage& stage) {
       const SingleUseTestAndSet bit(stage.scope(), kCores);
       report(bit.test_and_set(stage.connect()) ? 1 : 0);
     }},
    {"StarvationFreeMutex", Promise::tickets,
     [](Stage& stage) { count_under_lock(stage, StarvationFreeMutex<>(stage.scope(), kCores)); }},
    {"WaitFreeMutex", Promise::tickets,
     [](Stage& stage) { count_under_lock(stage, WaitFreeMutex<>(stage.scope(), kCores, 2)); }},
    {"TimedUniversal", Promise::tickets, count<TimedUniversal<Counter>>},
    {"QuantumConsensus", Promise::agreement, in_turn<agree<QuantumConsensus>>},
    {"MoirRamamurthyConsensus", Promise::agreement, in_turn<agree<MoirRamamurthyConsensus>>},
    {"QuantumWord", Promise::tickets, in_turn<count_by_quantum_word>},
    {"MultiprocessorConsensus", Promise::agreement, agree_across_processors},
    {"broken: a counter with no lock", Promise::tickets,
     [](Stage& stage) { count_under_lock(stage, NoLock{}); }},
};

}  // namespace

extern "C" [[gnu::section(".text.start")]] void start(std::size_t number) {
  if (number < sizeof kExercises / sizeof kExercises[0]) {
    const Exercise& exercise = kExercises[number];
    post(Mailbox::name, reinterpret_cast<std::uintptr_t>(exercise.name));
    post(Mailbox::promise, static_cast<Value>(exercise.promise));
    Stage stage;
    exercise.run(stage);
  }
  post(Mailbox::exit, 0);
}

}  // namespace holdfast::test::board
