#include "sim/subjects/program/equals.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace holdfast::sim::detail::program {
namespace {

using ActionKind = executions::Action::Kind;

constexpr std::size_t kLargestBlock = 1024;

constexpr bool has_bit(std::uint32_t threads, Value thread) { return (threads >> thread & 1) != 0; }

}  // namespace

Equals::Start Equals::start_of_child(const Thread& parent) {
  Start start{address_of(parent.child_start), address_of(parent.child_argument)};
  if (start.argument > parent.stack_top() && parent.heap_end - start.argument <= kLargestBlock) {
    start.block = {start.argument, parent.heap_end};
    start.contents = hash_bytes(0, pointer_to(start.argument), parent.heap_end - start.argument);
  }
  return start;
}

void Equals::before_step(const Thread& thread) {
  last_access_ = {thread.address, thread.address + thread.size};
  if (thread.action.kind != ActionKind::spawn) return;
  const unsigned child = world_.globals().threads;
  Start& start = starts_[child] = start_of_child(thread);
  const Start& last = starts_[child - 1];
  start.equals = 1U << child;
  start.members = last.members;
  start.owners = last.owners;
  start.between = last.between;
  if (thread.action.operand == 0) return;
  const Start& equal = starts_[thread.action.operand - 1];
  start.equals |= equal.equals;
  start.members |= start.equals;
  if (start.argument != equal.argument) start.owners |= start.equals;
  for (const Range& range : equal.after) {
    if (start.argument == equal.argument || !range.overlaps(start.block)) {
      start.between.push_back(range);
    }
  }
  std::sort(start.between.begin(), start.between.end(),
            [](const Range& a, const Range& b) { return a.start < b.start; });
}

std::uint32_t Equals::equals_of(unsigned thread) const {
  for (unsigned last = world_.globals().threads; last-- > thread;) {
    if (has_bit(starts_[last].equals, thread)) return starts_[last].equals;
  }
  return 0;
}

bool Equals::is_own(const Thread& thread, Address address) const {
  return address - region_of(thread.number) < kRegionBytes ||
         (has_bit(newest().owners, thread.number) &&
          starts_[thread.number].block.overlaps({address, address + 1}));
}

bool Equals::shows_itself(const Thread& thread, const Range& touched, Value written) const {
  return touched.written && is_own(thread, written) && !is_own(thread, touched.start);
}

bool Equals::keeps_belief(const Thread& thread, const Range& touched, Value written) const {
  const Start& all = newest();
  for (std::uint32_t rest = all.owners & ~(1U << thread.number); rest != 0; rest &= rest - 1) {
    if (starts_[static_cast<unsigned>(std::countr_zero(rest))].block.overlaps(touched))
      return false;
  }
  if (!has_bit(all.members, thread.number)) return true;
  // No range is longer than a word.
  auto range = std::partition_point(all.between.begin(), all.between.end(), [&](const Range& one) {
    return one.start + sizeof(Value) <= touched.start;
  });
  for (; range != all.between.end() && range->start < touched.end; ++range) {
    if ((range->written || touched.written) && range->overlaps(touched)) return false;
  }
  return !shows_itself(thread, touched, written);
}

bool Equals::after_step(Thread& thread, const executions::Execution& execution,
                        const executions::Event& event, std::uint32_t first_access) {
  const SpinWatch& watch = world_.spin_watch();
  Start* const child = event.kind == ActionKind::spawn ? &starts_[event.answer] : nullptr;
  const bool has_seen_all = watch.has_kept_all();
  if (members() != 0 && (!has_seen_all || (watch.identified & members()) != 0)) return false;
  if (child != nullptr)
    child->is_peculiar = !has_seen_all || has_bit(watch.identified, event.answer);

  for (const SpinWatch::Access& access : watch.accesses_from(first_access)) {
    const Thread& actor = thread_numbered(access.thread);
    const Range touched{access.address, access.address + access.size, access.writes};
    const bool is_parents = child != nullptr && &actor == &thread;
    if (is_parents) {
      const auto covers = [&](const Range& range) {
        return range.start == touched.start && range.end >= touched.end &&
               range.written >= touched.written;
      };
      if (std::none_of(child->after.begin(), child->after.end(), covers)) {
        child->after.push_back(touched);
      }
      child->is_peculiar |= child->after.size() > kLargestBlock;
      if (child->is_peculiar) child->after.clear();
    }
    if (actor.has_on_stack(access.address)) continue;
    Value written = 0;
    if (access.writes) std::memcpy(&written, pointer_to(access.address), access.size);
    if (!keeps_belief(actor, touched, written)) return false;
    if (child != nullptr && !is_parents) {
      const bool shows_block = access.writes && child->block.overlaps({written, written + 1});
      child->is_peculiar |= shows_block || shows_itself(actor, touched, written);
    }
  }
  if (event.location != executions::kNoLocation) {
    const Range touched{last_access_.start, last_access_.end, event.writes};
    if (!keeps_belief(thread, touched, event.written)) return false;
  }
  if (!has_same_result(thread)) return false;
  if (child != nullptr && !has_same_result(thread_numbered(static_cast<unsigned>(event.answer)))) {
    return false;
  }

  if (child != nullptr && thread.action.kind == ActionKind::spawn && !child->is_peculiar) {
    const Start next = start_of_child(thread);
    const bool shares = next.argument == child->argument;
    const bool copies = next.contents != 0 && next.contents == child->contents;
    // All of a kind share one argument, or else each has its own.
    const bool fits =
        std::has_single_bit(child->equals) || shares != has_bit(child->owners, event.answer);
    if (next.function == child->function && (shares || copies) && fits) {
      thread.action.operand = event.answer + 1;
    }
  }
  return mark_join(thread, execution, event);
}

bool Equals::has_same_result(const Thread& thread) const {
  if (thread.action.kind != ActionKind::finish || !has_bit(members(), thread.number)) return true;
  for (std::uint32_t rest = equals_of(thread.number); rest != 0; rest &= rest - 1) {
    const Thread& other = thread_numbered(static_cast<unsigned>(std::countr_zero(rest)));
    if (other.action.kind == ActionKind::finish && other.argument != thread.argument) return false;
  }
  return true;
}

/// A join that leaves some of a kind unjoined is silent, so whatever depends on it fails.
bool Equals::mark_join(Thread& thread, const executions::Execution& execution,
                       const executions::Event& event) const {
  if (thread.action.kind != ActionKind::join) return !event.silent;
  std::uint32_t joined = 1U << thread.action.operand;
  const std::vector<executions::EventId>& events = execution.events_of(thread.number);
  for (auto i = static_cast<std::size_t>(event.index); execution[events[i]].silent; --i) {
    joined |= 1U << execution[events[i]].answer;
  }
  for (std::uint32_t rest = joined & members(); rest != 0 && !thread.action.silent;) {
    const std::uint32_t equals = equals_of(static_cast<unsigned>(std::countr_zero(rest)));
    thread.action.silent = (equals & ~joined) != 0;
    rest &= ~equals;
  }
  return true;
}

}  // namespace holdfast::sim::detail::program
