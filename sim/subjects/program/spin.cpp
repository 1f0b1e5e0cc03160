#include "sim/subjects/program/spin.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace holdfast::sim::detail::program {
namespace {

/// A turn with more plain accesses than this, or a deeper stack, is not examined.
constexpr std::uint32_t kMostAccesses = 1024;
/// Nor is one with more actions, or that comes to the same action more often.
constexpr std::uint32_t kLongestTurn = 1024;
constexpr unsigned kMostRoundsInTurn = 20;
/// The same for a turn that writes.
constexpr unsigned kMostWritesInTurn = 12;
constexpr unsigned kMostRoundsInWritingTurn = 3;
constexpr std::size_t kDeepestStack = std::size_t{1} << 20;
constexpr std::size_t kMostStackCopies = std::size_t{1} << 28;

/// A fact about the stack holds for every thread, and one about the heap for every thread that has
/// allocated as much.
DeadBytes fact_about(const Thread& thread, Address address, std::uint32_t size) {
  DeadBytes fact{call_of(thread),
                 static_cast<std::uint32_t>(thread.stack_top() - thread.caller.stack)};
  const bool own = address - region_of(thread.number) < kRegionBytes;
  if (!thread.has_on_stack(address)) {
    fact.heap_size = static_cast<std::uint32_t>(thread.heap_end - thread.stack_top());
  }
  if (!own) fact.thread = thread.number;
  fact.size = size;
  fact.offset = own ? address - region_of(thread.number) : address;
  return fact;
}

bool has(const std::vector<DeadBytes>& facts, const DeadBytes& fact) {
  return std::find(facts.begin(), facts.end(), fact) != facts.end();
}

}  // namespace

bool same_action(const executions::Action& a, const executions::Action& b) {
  return a.kind == b.kind && a.location == b.location && a.operand == b.operand &&
         a.guard == b.guard && a.order == b.order && a.failure_order == b.failure_order;
}

void SpinWatch::note_access(Thread& thread, Address address, std::size_t size, bool writes) {
  while (size > 0 && (thread.quiet.accesses <= kMostAccesses ||
                      ((keeps_all_ || rehearses) && has_kept_all()))) {
    const std::size_t piece = std::min<std::size_t>(size, 8);
    if (accesses_ == access_log_.size()) access_log_.resize(2 * access_log_.size());
    Access& access = access_log_[accesses_++];
    access = {address, 0, static_cast<std::uint8_t>(piece), thread.number, writes};
    if (writes || rehearses) std::memcpy(&access.old, pointer_to(address), piece);
    ++thread.quiet.accesses;
    address += piece;
    size -= piece;
  }
}

void SpinWatch::note_answer(Thread& thread) {
  const executions::Action& action = thread.action;
  using Kind = executions::Action::Kind;
  const bool keeps_value =
      action.kind == Kind::update &&
      (!action.guard.admits(thread.answer) || action.updated(thread.answer) == thread.answer);
  const bool quiet =
      action.kind == Kind::load || action.kind == Kind::fence || keeps_value || action.locking;
  const bool chooses = action.kind == Kind::choose;
  const bool goes_on = chooses || action.kind == Kind::store || action.kind == Kind::update;
  if (!quiet) {
    const bool is_remembered = goes_on && !trusts_dead_bytes && thread.quiet.last_visit != 0 &&
                               thread.quiet.accesses <= kMostAccesses;
    if (is_remembered) next_visit(thread).kind = chooses ? Visit::Kind::choice : Visit::Kind::write;
    thread.quiet = {is_remembered ? thread.quiet.last_visit : 0, accesses_};
  }
  if (thread.quiet.last_visit == 0) forget_visits(thread);
}

SpinWatch::Turn SpinWatch::arrive(Thread& thread, Shadow& shadow) {
  Turn turn;
  thread.called_at = thread.events;
  const executions::Action& action = thread.action;
  const bool may_be_quiet =
      action.reads() || action.locking || action.kind == executions::Action::Kind::fence;
  if (!may_be_quiet || rehearses) return turn;
  if (thread.quiet.accesses > kMostAccesses) forget_visits(thread);
  if (!facts.dead.empty()) mark_dead_bytes(thread, shadow);

  const Address call = call_of(thread);
  std::uint32_t tail = accesses_;  // The accesses from here on came after the turn's last read.
  bool has_read = false;
  bool locked = false;
  bool repeated = false;
  unsigned same_calls = 0;
  unsigned writing_calls = 0;
  unsigned writes = 0;
  for (std::uint32_t i = thread.quiet.last_visit; i != 0; i = visit_log_[i].previous) {
    const Visit& visit = visit_log_[i];
    if (visit.kind == Visit::Kind::choice) break;
    if (visit.kind == Visit::Kind::write) {
      if (++writes > kMostWritesInTurn) break;
      continue;
    }
    const unsigned actions = thread.events - visit.events;
    if (same_calls == kMostRoundsInTurn || actions > kLongestTurn) break;
    if (!has_read) tail = visit.first_access;
    has_read |= visit.reads;
    locked |= visit.locking && writes == 0;
    if (visit.call != call || !same_action(visit.action, action)) continue;
    if (writes == 0) ++same_calls;
    if (writes != 0 && ++writing_calls > kMostRoundsInWritingTurn) break;
    if (!has_read) continue;
    if (!is_back_at(thread, visit, locked || writes != 0, turn)) {
      const bool is_first = writes == 0 && same_calls == 1 && turn.new_facts.empty();
      if (is_first && may_only_count(thread, visit, locked)) counted_turn = actions;
      continue;
    }
    if (writes != 0) {
      thread.action.writing_turn = static_cast<std::uint16_t>(actions);
      break;
    }
    // Dropping a turn must lose nothing that another thread could race with or notice. So one that
    // took a lock, or that ends in a new plain access, is kept the first time.
    repeated = true;
    counted_turn = 0;
    if (visit.repeated || (!locked && ends_with_old_accesses(thread, tail))) {
      turn.idle_actions = actions;
      thread.quiet.accesses = 0;  // On the RTL the loop goes on, and must stay idle.
    }
    break;
  }
  if (same_calls > 0 && !repeated && !locked) turn.endless = ++thread.quiet.rounds >= kLongestQuiet;
  add_visit(thread, repeated);
  return turn;
}

/// Whether the thread is as it was at the visit, but for dead bytes and counts. If it
/// `shows_writes`, another thread may have seen a plain write of the turn.
bool SpinWatch::is_back_at(Thread& thread, const Visit& visit, bool shows_writes, Turn& turn) {
  const Address low = thread.caller.stack;
  if (visit.caller.stack != low || visit.heap_end != thread.heap_end) return false;
  Caller caller = visit.caller;
  const std::byte* before = &stack_log_[visit.stack_copy];
  for (const Count& count : facts.counts) {
    if (count.call != visit.call || count.stack_depth != thread.stack_top() - low) continue;
    uncounted_stack_.assign(before, before + count.stack_depth);
    before = uncounted_stack_.data();
    for (const std::uint32_t place : count.places) {
      const std::byte* now = word_of(thread, thread.caller, place);
      if (place < kRegisterWords) {
        std::memcpy(word_of(thread, caller, place), now, sizeof place);
      } else if (address_of(now) >= low) {
        std::memcpy(&uncounted_stack_[address_of(now) - low], now, sizeof place);
      }
    }
    break;
  }
  return caller == thread.caller && has_same_stack(thread, visit, before) &&
         changes_only_dead_bytes(thread, visit, before, shows_writes, turn);
}

bool SpinWatch::may_only_count(const Thread& thread, const Visit& visit, bool locked) {
  if (trusts_dead_bytes || visit.caller.stack != thread.caller.stack ||
      visit.heap_end != thread.heap_end ||
      std::count(facts.uncounted.begin(), facts.uncounted.end(), visit.call) != 0) {
    return false;
  }
  Turn unused;
  return changes_only_dead_bytes(thread, visit, pointer_to(thread.caller.stack), locked, unused);
}

bool SpinWatch::has_seen_all_since(const Thread& thread, std::uint32_t visit) const {
  std::uint32_t i = thread.quiet.last_visit;
  while (i > visit) i = visit_log_[i].previous;
  return i != 0 && i == visit && thread.quiet.accesses <= kMostAccesses;
}

/// Apart from what the thread wrote through a hook, which is judged with the rest of memory.
bool SpinWatch::has_same_stack(const Thread& thread, const Visit& visit, const std::byte* before) {
  const Address low = thread.caller.stack;
  const std::size_t size = thread.stack_top() - low;
  if (std::memcmp(pointer_to(low), before, size) == 0) return true;
  scratch_.assign(pointer_to(low), pointer_to(low) + size);
  for (std::uint32_t i = accesses_; i-- > visit.first_access;) {
    const Access& access = access_log_[i];
    if (access.thread != thread.number || !access.writes) continue;
    if (access.address < low || access.address + access.size > low + size) continue;
    std::memcpy(&scratch_[access.address - low], &access.old, access.size);
  }
  // A frame that each turn makes anew was zero before it was written.
  for (std::size_t i = 0; i < size; ++i) {
    if (scratch_[i] != before[i] && pointer_to(low)[i] != before[i]) return false;
  }
  return true;
}

bool SpinWatch::changes_only_dead_bytes(const Thread& thread, const Visit& visit,
                                        const std::byte* before, bool shows_writes, Turn& turn) {
  std::vector<DeadBytes> needed;
  for (std::uint32_t i = visit.first_access; i < accesses_; ++i) {
    const Access& access = access_log_[i];
    if (access.thread != thread.number || !access.writes) continue;
    const bool on_stack = thread.has_on_stack(access.address);
    if (on_stack && access.address < thread.caller.stack) continue;
    // Another thread may have seen the write and then undone it.
    if (shows_writes && !on_stack) return false;
    if (touched_before(access, visit.first_access, i, true)) continue;
    const void* old = &access.old;
    if (on_stack) old = before + (access.address - thread.caller.stack);
    if (std::memcmp(old, pointer_to(access.address), access.size) == 0) continue;
    if (touched_before(access, visit.first_access, i, false)) return false;
    const DeadBytes fact = fact_about(thread, access.address, access.size);
    if (trusts_dead_bytes || has(facts.dead, fact)) continue;
    if (has(facts.refuted, fact)) return false;
    needed.push_back(fact);
  }
  if (needed.empty()) return true;
  if (facts.dead.size() + facts.refuted.size() + needed.size() <= Facts::kMost) {
    turn.new_facts = std::move(needed);
  }
  return false;
}

/// Whether one of the thread's accesses from `first` to `end` covers the bytes of this one.
bool SpinWatch::touched_before(const Access& access, std::uint32_t first, std::uint32_t end,
                               bool by_write) const {
  return std::any_of(access_log_.data() + first, access_log_.data() + end,
                     [&](const Access& other) {
                       return other.thread == access.thread && (other.writes || !by_write) &&
                              other.address <= access.address &&
                              other.address + other.size >= access.address + access.size;
                     });
}

bool SpinWatch::ends_with_old_accesses(const Thread& thread, std::uint32_t tail) const {
  for (std::uint32_t i = tail; i < accesses_; ++i) {
    const Access& access = access_log_[i];
    if (access.thread != thread.number) continue;
    if (!touched_before(access, thread.quiet.first_access, tail, access.writes)) return false;
  }
  return true;
}

void SpinWatch::mark_dead_bytes(const Thread& thread, Shadow& shadow) const {
  const Address call = call_of(thread);
  for (std::uint32_t i = 0; i < facts.dead.size(); ++i) {
    const DeadBytes& fact = facts.dead[i];
    if (fact.call != call) continue;
    const Address address =
        fact.offset + (fact.thread == DeadBytes::kAny ? region_of(thread.number) : 0);
    if (fact_about(thread, address, fact.size) != fact) continue;
    shadow.mark(address, fact.size, {.touch = Touch::dead, .thread = thread.number, .place = i});
  }
}

SpinWatch::Visit& SpinWatch::next_visit(Thread& thread) {
  if (visits_ == visit_log_.size()) visit_log_.resize(2 * visit_log_.size());
  visit_log_[visits_].previous = std::exchange(thread.quiet.last_visit, visits_);
  return visit_log_[visits_++];
}

void SpinWatch::add_visit(Thread& thread, bool repeated) {
  const std::size_t size = thread.stack_top() - thread.caller.stack;
  if (size > kDeepestStack || stack_bytes_ > kMostStackCopies) return forget_visits(thread);
  if (stack_bytes_ + size > stack_log_.size()) stack_log_.resize(2 * (stack_bytes_ + size));
  std::memcpy(&stack_log_[stack_bytes_], pointer_to(thread.caller.stack), size);
  Visit& visit = next_visit(thread);
  visit = {.previous = visit.previous,
           .events = thread.events,
           .first_access = accesses_,
           .stack_copy = stack_bytes_,
           .reads = thread.action.reads(),
           .locking = thread.action.locking,
           .repeated = repeated,
           .heap_end = thread.heap_end,
           .call = call_of(thread),
           .caller = thread.caller,
           .action = thread.action};
  stack_bytes_ += static_cast<std::uint32_t>(size);
}

void SpinWatch::truncate(const Sizes& sizes) {
  visits_ = sizes.visits;
  accesses_ = sizes.accesses;
  stack_bytes_ = sizes.stack_bytes;
}

}  // namespace holdfast::sim::detail::program
