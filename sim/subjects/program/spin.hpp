/// Recognises a turn of a loop that changes nothing, with no help from the program.
///
/// A turn is idle if the thread comes back to the same call with the same registers and stack, and
/// has changed no memory. assembly.hpp keeps leftovers out of that comparison. What remains is a
/// variable such as `node->next`, which each turn writes before it reads. Such bytes are taken to
/// be *dead* at that call, and the search starts again with this as a fact to be tested: whenever
/// any execution passes the call, nothing may read them before they are written. If something does,
/// the fact is dropped and the search starts once more.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sim/subjects/program/shadow.hpp"
#include "sim/subjects/program/thread.hpp"

namespace holdfast::sim::detail::program {

/// Of a thread that waits in a hook.
inline Address call_of(const Thread& thread) { return *pointer_to<Address>(thread.caller.stack); }

inline bool has_stopped(const Thread& thread) {
  using Kind = executions::Action::Kind;
  const Kind kind = thread.action.kind;
  return kind == Kind::finish || kind == Kind::cut || kind == Kind::fail;
}

bool same_action(const executions::Action& a, const executions::Action& b);

/// A thread's state is numbered in words of 32 bits: its registers, and then its stack from the
/// top.
inline constexpr std::uint32_t kRegisterWords = 2 * std::extent_v<decltype(Caller::saved)>;
inline std::byte* word_of(const Thread& thread, Caller& caller, std::uint32_t place) {
  constexpr std::size_t kWord = sizeof(std::uint32_t);
  return pointer_to(place < kRegisterWords
                        ? address_of(&caller.saved) + kWord * place
                        : thread.stack_top() - kWord * (place - kRegisterWords + 1));
}

/// The words of a thread's state that only count the turns of a loop; see counters.hpp.
struct Count {
  Address call = 0;
  Address stack_depth = 0;
  std::vector<std::uint32_t> places;
};

struct DeadBytes {
  static constexpr std::uint32_t kAny = ~std::uint32_t{0};

  Address call = 0;
  std::uint32_t stack_depth = 0;
  std::uint32_t heap_size = kAny;
  std::uint32_t thread = kAny;  ///< For any thread, `offset` counts from the thread's own region.
  std::uint32_t size = 0;
  Address offset = 0;

  bool operator==(const DeadBytes&) const = default;
};

/// What is believed of the loops. No belief is added during a search.
struct Facts {
  static constexpr std::size_t kMost = 128;

  std::vector<DeadBytes> dead;
  std::vector<DeadBytes> refuted;
  std::vector<Count> counts;
  std::vector<Address> uncounted;  ///< The calls of loops that do more than count.
};

class SpinWatch {
 public:
  /// A thread that comes back to an action this often, without changing anything shared and
  /// without repeating itself, is counting its turns.
  static constexpr unsigned kLongestQuiet = 1100;

  struct Turn {
    unsigned idle_actions = 0;  ///< 0 unless an idle turn has just ended.
    bool endless = false;
    std::vector<DeadBytes> new_facts{};  ///< With these, an idle turn would just have ended.
  };
  struct Access {
    Address address = 0;
    Value old = 0;  ///< Of a read, only in a rehearsal.
    std::uint8_t size = 0;
    std::uint8_t thread = 0;
    bool writes = false;
  };
  struct Sizes {
    std::uint32_t visits = 1;
    std::uint32_t accesses = 0;
    std::uint32_t stack_bytes = 0;
  };

  Facts facts;
  /// For a single run, which prunes nothing and so has nothing to prove.
  bool trusts_dead_bytes = false;

  /// While it is set, no turns are looked for; see rehearsal.hpp.
  bool rehearses = false;

  /// Clears the three below. Unless it `keeps_all`, the log has only the accesses of short turns.
  void begin_step(bool keeps_all) {
    keeps_all_ = keeps_all;
    counted_turn = identified = 0;
    saw_crowded_barrier = false;
  }
  unsigned counted_turn = 0;         ///< The actions of a turn that may only have counted.
  std::uint32_t identified = 0;      ///< A bit for each thread that has asked which one it is.
  bool saw_crowded_barrier = false;  ///< More threads than its count have used a barrier.

  /// Call before a plain access.
  void note_access(Thread& thread, Address address, std::size_t size, bool writes);
  /// Call when the thread has been given the answer to its action.
  void note_answer(Thread& thread);
  /// The thread has changed something, so no turn that began earlier is idle.
  void note_change(Thread& thread) const { thread.quiet = {0, accesses_, 0}; }
  /// Call at the first action of each call. Marks the bytes that are dead there.
  Turn arrive(Thread& thread, Shadow& shadow);

  /// They last until the next access.
  std::span<const Access> accesses_from(std::uint32_t first) const {
    return {access_log_.data() + first, access_log_.data() + accesses_};
  }
  bool has_kept_all() const { return accesses_ < kMostKept; }
  /// Whether the log and the thread's actions are all that it has done since this visit.
  bool has_seen_all_since(const Thread& thread, std::uint32_t visit) const;
  bool has_room() const { return accesses_ < kMostKept / 2 && stack_bytes_ < (1U << 23); }

  /// A run that never goes back to a snapshot empties the logs from time to time.
  bool is_full() const { return accesses_ + stack_bytes_ > (1U << 24); }
  Sizes sizes() const { return {visits_, accesses_, stack_bytes_}; }
  void truncate(const Sizes& sizes);

 private:
  static constexpr std::uint32_t kMostKept = 1U << 20;

  struct Visit {
    std::uint32_t previous = 0;
    std::uint32_t events = 0;
    std::uint32_t first_access = 0;
    std::uint32_t stack_copy = 0;
    enum class Kind : std::uint8_t { call, write, choice } kind = Kind::call;
    bool reads = false;
    bool locking = false;
    bool repeated = false;  // It ended a turn that was idle, but had to be kept.
    Address heap_end = 0;
    Address call = 0;
    Caller caller;
    executions::Action action;
  };

  void forget_visits(Thread& thread) const {
    thread.quiet = {0, accesses_, 0, thread.quiet.rounds};
  }
  bool is_back_at(Thread& thread, const Visit& visit, bool shows_writes, Turn& turn);
  bool has_same_stack(const Thread& thread, const Visit& visit, const std::byte* before);
  bool changes_only_dead_bytes(const Thread& thread, const Visit& visit, const std::byte* before,
                               bool shows_writes, Turn& turn);
  bool may_only_count(const Thread& thread, const Visit& visit, bool locked);
  bool touched_before(const Access& access, std::uint32_t first, std::uint32_t end,
                      bool by_write) const;
  bool ends_with_old_accesses(const Thread& thread, std::uint32_t tail) const;
  void mark_dead_bytes(const Thread& thread, Shadow& shadow) const;
  Visit& next_visit(Thread& thread);
  void add_visit(Thread& thread, bool repeated);

  // Each log keeps what lies past its size, to save constructing it again.
  std::vector<Visit> visit_log_{64};
  std::vector<Access> access_log_{64};
  std::vector<std::byte> stack_log_;
  std::uint32_t visits_ = 1;
  std::uint32_t accesses_ = 0;
  std::uint32_t stack_bytes_ = 0;
  bool keeps_all_ = false;
  std::vector<std::byte> scratch_;
  std::vector<std::byte> uncounted_stack_;
};

}  // namespace holdfast::sim::detail::program
