// The fast paths and the search, against a checker that tries every order.

#include <iostream>
#include <map>

#include "sim/bench/random_history.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/check/linearizability/decide.hpp"
#include "sim/check/linearizability/search.hpp"
#include "sim/check/linearizability/window.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace bench::histories;
using namespace sim::detail;
using ObjectKind = PlainObject::Kind;
using Operations = std::vector<Operation>;

bool some_order_exists(const Operations& operations, const PlainObject& object,
                       std::uint64_t done = 0) {
  std::uint64_t due = kNever;
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if ((done >> i & 1) == 0) due = std::min(due, operations[i].returned);
  }
  if (due == kNever) return true;
  for (std::size_t i = 0; i < operations.size() && operations[i].called < due; ++i) {
    if ((done >> i & 1) != 0) continue;
    PlainObject next = object;
    const Value result = next.apply(operations[i].call);
    if (!operations[i].pending() && result != operations[i].result) continue;
    if (some_order_exists(operations, next, done | std::uint64_t{1} << i)) return true;
  }
  return false;
}

/// Whether `order` is a legal run that keeps to real time and has all that returned before `until`.
template <class Order>
bool is_linearization(const Operations& operations, PlainObject object, const Order& order,
                      std::uint64_t until = kNever) {
  std::vector<bool> ordered(operations.size());
  std::uint64_t time = 0;
  for (const std::size_t i : order) {
    const Operation& operation = operations.at(i);
    const Value result = object.apply(operation.call);
    time = std::max(time, operation.called);
    if (ordered[i] || time > operation.returned) return false;
    if (!operation.pending() && result != operation.result) return false;
    ordered[i] = true;
  }
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (!ordered[i] && operations[i].returned < until) return false;
  }
  return true;
}

Entries entries_of(const History& history) {
  Entries entries;
  for (const Operation& operation : history.operations) {
    entries.push_back({operation.call, operation.result, operation.called, operation.returned,
                       static_cast<std::uint32_t>(entries.size()), !operation.pending()});
  }
  return entries;
}

struct Trial {
  HistoryPlan plan;
  History history;
};

/// Odd seeds are corrupted. A third have repeated values, and half have pending operations.
Trial trial(ObjectKind kind, std::uint64_t seed, std::size_t most_operations) {
  Random random(seed, static_cast<std::uint64_t>(kind));
  HistoryPlan plan{
      {kind}, 2 + random.below(4U), most_operations - random.below(most_operations / 2)};
  if (kind == ObjectKind::cas_register || random.one_in(3)) plan.values = 2 + random.below(5U);
  if (random.one_in(2)) plan.crash_in = 2 + random.below(most_operations);
  if (!plan.object.is_register() && random.one_in(8)) plan.object.capacity = 1 + random.below(3U);
  plan.add_percent = 40 + random.below(25U);
  History history = random_history(plan, random);
  for (unsigned n = seed % 2 == 0 ? 0 : 1 + random.below(3U); n > 0; --n) {
    corrupt(history, plan.object, random);
  }
  return {plan, std::move(history)};
}

struct Tally {
  std::uint64_t fast = 0;
  std::uint64_t violations = 0;
  std::uint64_t tried = 0;
};

/// What is wrong with the deciders' answers, or null. Large histories trust the search, and are
/// passed over if it takes long.
const char* disagreement(const Trial& trial, Tally& tally) {
  const Operations& operations = trial.history.operations;
  const PlainObject& object = trial.plan.object;
  const auto spec = object.spec();
  const Entries entries = entries_of(trial.history);
  const bool small = operations.size() <= 10;
  Meter patience({}, small ? kNever : 10'000);
  const Decision searched = search(*spec, entries, patience);
  if (searched.verdict == Verdict::unknown) return small ? "the search's budget" : nullptr;
  const bool ok = searched.verdict == Verdict::ok;
  if (small && ok != some_order_exists(operations, object)) return "the search's verdict";
  const std::uint64_t until = ok ? kNever : operations.at(searched.stuck).returned;
  if (!is_linearization(operations, object, searched.order, until)) return "the search's order";
  tally.violations += !ok;
  Meter endless({});
  if (ok && object.is_register() && refute(*spec, entries, endless)) return "a false refutation";
  for (std::uint32_t last = 0; ok && last < entries.size(); ++last) {
    if (entries[last].pending()) continue;
    const Entries window = window_before(spec->shape(), entries, last, last % 3);
    if (!window.empty() && refute(*spec, window, endless)) return "a false refutation of a window";
  }

  Meter meter({});
  if (const auto fast = fast_path(spec->shape(), entries, meter)) {
    ++tally.fast;
    if (fast->verdict != searched.verdict) return "the fast path's verdict";
    if (ok && !is_linearization(operations, object, fast->order)) return "the fast path's order";
    Operations alone;
    for (std::uint32_t i = 0; i < operations.size(); ++i) {
      if (std::count(fast->conflict.begin(), fast->conflict.end(), i) > 0)
        alone.push_back(operations[i]);
    }
    const PlainObject unbounded{object.kind};
    if (!alone.empty() && alone.size() <= 12 && some_order_exists(alone, unbounded)) {
      return "the fast path's conflict";
    }
  }

  const Finding finding = linearizable(spec)->judge(trial.history, {});
  if (finding.verdict != searched.verdict) return "the verdict";
  if (!is_linearization(operations, object, finding.order, until)) return "the longest prefix";
  return finding.conflict.empty() == ok ? nullptr : "the conflict";
}

/// Tries seeds until a fast path (for the cas register: the search) has settled `wanted` of them.
Tally agree(ObjectKind kind, std::uint64_t wanted, std::size_t most_operations) {
  Tally tally;
  for (; (kind == ObjectKind::cas_register ? tally.tried : tally.fast) < wanted; ++tally.tried) {
    const Trial next = trial(kind, tally.tried, most_operations);
    if (const char* wrong = disagreement(next, tally)) {
      FAIL(wrong << " is wrong for seed " << tally.tried << "\n" << history_text(next.history));
    }
  }
  CHECK(tally.violations > tally.tried / 8);
  CHECK(tally.violations <= tally.tried / 2);
  return tally;
}

ObjectKind each_kind() {
  return GENERATE(ObjectKind::reg, ObjectKind::cas_register, ObjectKind::queue, ObjectKind::stack);
}

TEST_CASE("every decider agrees with brute force on small histories") {
  agree(each_kind(), 5'000, 10);
}

TEST_CASE("the fast paths agree with the search on longer histories") {
  agree(each_kind(), 1'000, 24);
}

TEST_CASE("every decider agrees with brute force on 100,000 histories", "[.][soak]") {
  const ObjectKind kind = each_kind();
  // A queue has a second fast path, for the histories with repeated values.
  const Tally tally = agree(kind, kind == ObjectKind::queue ? 400'000 : 100'000, 10);
  std::cout << PlainObject{kind}.spec()->name() << ": " << tally.tried << " histories, "
            << tally.fast << " by a fast path, " << tally.violations << " violations\n";
  agree(kind, 20'000, 24);
}

TEST_CASE("a queue with repeated values is empty only before all that stays in it") {
  // The 8 stays from time 5 on, so the first 7 must go to a dequeue that is called before then.
  const auto [called, verdict] =
      GENERATE(table<std::uint64_t, Verdict>({{3, Verdict::ok}, {6, Verdict::violation}}));
  const auto property = linearizable(queue_spec());
  History history{property->name(), property->functions()};
  history.operations = {{.call = {0, {7}}, .result = 1, .called = 0, .returned = 1},
                        {.call = {1}, .result = kNil, .called = 2, .returned = 30},
                        {.call = {1}, .result = 7, .called = called, .returned = 20},
                        {.call = {0, {7}}, .result = 1, .called = 4, .returned = 5},
                        {.call = {1}, .result = 7, .called = 7, .returned = 10},
                        {.call = {0, {8}}, .result = 1, .called = 4, .returned = 5}};
  std::ranges::sort(history.operations, {}, &Operation::called);
  CHECK(some_order_exists(history.operations, {ObjectKind::queue}) == (verdict == Verdict::ok));
  CHECK(property->judge(history, {}).verdict == verdict);
}

TEST_CASE("the checks of this file reject a wrong order") {
  const PlainObject queue{ObjectKind::queue};
  const Operations operations = {{.call = {0, {7}}, .result = 1, .called = 1, .returned = 2},
                                 {.call = {1}, .result = kNil, .called = 3, .returned = 4}};
  CHECK_FALSE(some_order_exists(operations, queue));
  CHECK_FALSE(is_linearization(operations, queue, Positions{0, 1}));
  CHECK_FALSE(is_linearization(operations, queue, Positions{1, 0}));
  CHECK_FALSE(is_linearization(operations, queue, Positions{0}));
  CHECK(is_linearization(operations, queue, Positions{0}, 4));
}

TEST_CASE("long histories are ordered, whatever their depth, repeats and pending operations") {
  const ObjectKind kind = each_kind();
  HistoryPlan plan{{kind}, 8, 20'000};
  plan.crash_in = GENERATE(0U, 4'000U);
  plan.add_percent = GENERATE(50U, 70U);
  // A stack with repeated values is searched, which cannot cope with such depth.
  if (kind == ObjectKind::cas_register || (kind != ObjectKind::stack && plan.add_percent == 50)) {
    plan.values = 5;
  }
  Random random(1);
  const History history = random_history(plan, random);
  CAPTURE(history.model, plan.crash_in, plan.add_percent);
  const Finding finding = linearizable(plan.object.spec())->judge(history, {.seconds = 600});
  REQUIRE(finding.verdict == Verdict::ok);
  CHECK(is_linearization(history.operations, plan.object, finding.order));
}

TEST_CASE("the explorer's monitor agrees with the checker") {
  const ObjectKind kind = each_kind();
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const auto [plan, history] = trial(kind, seed, 8);
    std::map<std::uint64_t, const Operation*> events;
    unsigned processes = 0;
    for (const Operation& operation : history.operations) {
      events[operation.called] = &operation;
      if (!operation.pending()) events[operation.returned] = &operation;
      processes = std::max(processes, operation.process + 1);
    }
    const auto property = linearizable(plan.object.spec());
    const auto monitor = property->monitor(processes);
    std::optional<Monitor::State> state = monitor->start();
    for (const auto& [time, operation] : events) {
      if (!state) break;
      if (time == operation->returned) {
        state = monitor->on_return(*state, operation->process, operation->result);
        continue;
      }
      state = monitor->on_call(*state, operation->process, operation->call);
      if (operation->pending()) state = monitor->on_crash(*state, operation->process);
    }
    INFO("seed " << seed);
    REQUIRE(state.has_value() == (property->judge(history, {}).verdict == Verdict::ok));
  }
}

}  // namespace
}  // namespace holdfast::test
