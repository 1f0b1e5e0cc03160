#include "sim/subjects/program/counters.hpp"

#include <algorithm>
#include <cstring>
#include <ctime>
#include <functional>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::program {
namespace {

using Words = std::vector<std::uint32_t>;

constexpr std::size_t kTurnsToTry = 1024;
constexpr std::size_t kMostPlaces = 64;
constexpr std::size_t kMostFacts = 256;
constexpr unsigned kMostSettled = 8;
/// A thread that backs off for longer than this is given no larger count.
constexpr double kLongestBackOff = 3e-4;

double processor_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

Words state_of(Thread& thread) {
  Words state(kRegisterWords + stack_of(thread).size() / sizeof(std::uint32_t));
  for (std::uint32_t i = 0; i < state.size(); ++i) {
    std::memcpy(&state[i], word_of(thread, thread.caller, i), sizeof state[i]);
  }
  return state;
}

/// The rest of the state is the hook's frames.
std::size_t program_words_of(const Thread& thread) {
  return kRegisterWords + (thread.stack_top() - state_start_of(thread)) / sizeof(std::uint32_t);
}

/// The constants of the comparisons near a call: `cmp` with a register, or with the stack.
void add_compared_constants(Address call, Words& values) {
  constexpr Address kReach = 512;
  constexpr Address kPage = 4096;
  const Address page = call / kPage * kPage;
  for (Address at = std::max(call - kReach, page); at + 8 < std::min(call + kReach, page + kPage);
       ++at) {
    const auto* code = pointer_to<std::uint8_t>(at);
    const unsigned skipped = code[0] == 0x3D   ? 1
                             : code[0] != 0x81 ? 0
                             : code[1] >= 0xF8 ? 2
                             : code[1] == 0x7D ? 3
                             : code[1] == 0x7C ? 4
                                               : 0;
    if (skipped != 0) std::memcpy(&values.emplace_back(), code + skipped, sizeof(std::uint32_t));
  }
}

/// For a count that goes in equal steps: those around round numbers and `limits`, the nearest
/// first.
std::vector<Words> larger_counts(const std::vector<Words>& counts, Words limits) {
  limits.push_back(0);
  for (std::uint32_t power = 1 << 10; power != 0; power *= 2) limits.push_back(power);
  for (std::uint64_t power = 1000; power < 1ULL << 32; power *= 10) {
    for (std::uint64_t round = power; round < std::min<std::uint64_t>(10 * power, 1ULL << 32);
         round += power) {
      limits.push_back(static_cast<std::uint32_t>(round));
    }
  }
  const Words& last = counts.back();
  const Words& before = counts[counts.size() - 2];
  const auto stride_of = [&](std::size_t place) {
    const std::uint32_t stride = last[place] - before[place];
    const bool even = before[place] - counts[counts.size() - 3][place] == stride;
    return even ? static_cast<std::int32_t>(stride) : 0;
  };
  Words turns;  // Still to go, to each of them.
  for (std::size_t place = 0; place < last.size(); ++place) {
    const std::int64_t stride = stride_of(place);
    for (std::size_t i = 0; stride != 0 && i < limits.size(); ++i) {
      const std::uint32_t distance = stride > 0 ? limits[i] - last[place] : last[place] - limits[i];
      const auto turn = static_cast<std::uint32_t>(distance / std::abs(stride));
      turns.insert(turns.end(), {turn - 2, turn - 1, turn, turn + 1});
    }
  }
  // Doubling ends a back-off's test before a count that would take it long.
  for (std::uint32_t turn = 1 << 10; turn != 0 && !turns.empty(); turn *= 2) turns.push_back(turn);
  std::sort(turns.begin(), turns.end());
  turns.erase(std::unique(turns.begin(), turns.end()), turns.end());
  std::vector<Words> larger(turns.size(), last);
  for (std::size_t i = 0; i < turns.size(); ++i) {
    for (std::size_t place = 0; place < last.size(); ++place) {
      larger[i][place] += turns[i] * static_cast<std::uint32_t>(stride_of(place));
    }
  }
  return larger;
}

}  // namespace

/// The places in which the states differ. In the hook's frames, only a saved register counts.
Counters::Fact Counters::fact_from(const std::vector<Words>& states, std::size_t program_words) {
  const auto all = [&](auto holds) { return std::all_of(states.begin(), states.end(), holds); };
  Fact fact;
  for (std::uint32_t place = 0; place < states[0].size(); ++place) {
    if (all([&](const Words& state) { return state[place] == states[0][place]; })) continue;
    const auto is_saved_here = [&](std::uint32_t other) {
      return other < kRegisterWords &&
             all([&](const Words& state) { return state[place] == state[other]; });
    };
    if (place < program_words ||
        std::any_of(fact.places.begin(), fact.places.end(), is_saved_here)) {
      fact.places.push_back(place);
    }
  }
  for (const Words& state : states) {
    Words& count = fact.counts.emplace_back();
    for (const std::uint32_t place : fact.places) count.push_back(state[place]);
  }
  return fact;
}

/// The states at the start of each turn, until they repeat. Empty if the loop ends.
std::vector<Words> Counters::spin(Thread& thread, unsigned actions) {
  std::vector<const Step*> turn{steps_.last_of(thread)};
  while (turn.size() < actions) turn.push_back(steps_.before(*turn.back()));
  std::reverse(turn.begin(), turn.end());
  const CallSite site = site_of(thread);
  const Rehearsal rehearsal(world_, thread);
  if (!rehearsal || turn[0]->pose.site != site) return {};

  const auto program_words = static_cast<std::ptrdiff_t>(program_words_of(thread));
  turn[0]->pose.put_back(thread, steps_.stack_at(*turn[0]));
  std::vector<Words> states{state_of(thread)};
  while (states.size() < kTurnsToTry) {
    const double start = processor_seconds();
    for (const Step* step : turn) {
      if (has_stopped(thread) || site_of(thread) != step->pose.site ||
          !same_action(thread.action, step->pose.action)) {
        return {};
      }
      world_.resume_with(thread.number, step->answer);
    }
    if (has_stopped(thread) || site_of(thread) != site) return {};
    Words state = state_of(thread);
    if (std::equal(state.begin(), state.begin() + program_words, states.back().begin())) break;
    states.push_back(std::move(state));
    if (states.size() > 3 && processor_seconds() - start > kLongestBackOff) break;
  }
  return states;
}

MaybeLesson Counters::after_turn(Thread& thread, unsigned actions) {
  const Step* step = steps_.last_of(thread);
  for (unsigned i = 1; !step->failed_weakly && i < actions; ++i) step = steps_.before(*step);
  const CallSite site = site_of(thread);
  const auto is_known = [&](const Fact& fact) { return fact.site == site && fact.loop == site; };
  if (step->failed_weakly || !step->has_stack ||
      std::any_of(facts_.begin(), facts_.end(), is_known))
    return {};

  const std::vector<Words> states = spin(thread, actions);
  // A loop that settles at once is cheap to follow.
  if (!states.empty() && states.size() < 4 && ++settled_[site.call] < kMostSettled) return {};
  const Fact fact = states.size() < 4 ? Fact{} : fact_from(states, program_words_of(thread));
  if (fact.places.empty() || fact.places.size() > kMostPlaces) {
    world_.spin_watch().facts.uncounted.push_back(site.call);
    return {};
  }
  Lesson lesson{Lesson::Kind::counter, site, thread.stack_top() - thread.caller.stack};
  lesson.numbers = {static_cast<std::uint32_t>(fact.places.size())};
  lesson.numbers.insert(lesson.numbers.end(), fact.places.begin(), fact.places.end());
  for (const Words& count : fact.counts) {
    lesson.numbers.insert(lesson.numbers.end(), count.begin(), count.end());
  }
  return lesson;
}

void Counters::learn(const Lesson& lesson) {
  Facts& spin_facts = world_.spin_watch().facts;
  tested_.clear();
  facts_.remove_if([&](const Fact& fact) { return fact.loop == lesson.site; });
  if (lesson.kind == Lesson::Kind::counter_matters) {
    spin_facts.uncounted.push_back(lesson.site.call);
    std::erase_if(spin_facts.counts,
                  [&](const Count& one) { return one.call == lesson.site.call; });
    return;
  }
  const std::ptrdiff_t places = lesson.numbers[0];
  auto next = lesson.numbers.begin() + 1;
  Fact& fact = facts_.emplace_back(Fact{lesson.site, lesson.site, {next, next + places}});
  while ((next += places) != lesson.numbers.end()) fact.counts.emplace_back(next, next + places);
  spin_facts.counts.push_back({lesson.site.call, lesson.variable, fact.places});
}

MaybeLesson Counters::before_step(Thread& thread, const executions::Execution& execution,
                                  executions::EventId id) {
  const CallSite site = site_of(thread);
  const std::function<void()> step = [&] { world_.resume(thread.number, execution, id); };
  for (const Fact& fact : facts_) {
    if (fact.site != site || holds(fact, thread, execution[id].answer, step)) continue;
    return Lesson{Lesson::Kind::counter_matters, fact.loop};
  }
  return {};
}

bool Counters::holds(const Fact& fact, Thread& thread, Value answer,
                     const std::function<void()>& step) {
  Words state = state_of(thread);
  for (const std::uint32_t place : fact.places) state[place] = 0;
  std::uint64_t inputs = mix(mix(answer, address_of(&fact)), thread.number);
  inputs = hash_bytes(inputs, state.data(), program_words_of(thread) * sizeof state[0]);

  Rehearsal rehearsal(world_, thread);
  if (!rehearsal) return false;
  const SpinWatch& watch = world_.spin_watch();
  step();
  if (!watch.has_kept_all()) return false;
  inputs = mix(inputs, effects_of(thread, watch, rehearsal.first_access()));
  Words read;
  for (const SpinWatch::Access& access : watch.accesses_from(rehearsal.first_access())) {
    if (access.writes || thread.has_on_stack(access.address)) continue;
    inputs = mix(inputs, access.old);
    read.push_back(static_cast<std::uint32_t>(access.old));
  }
  if (!tested_.contains(inputs) && !test(fact, thread, rehearsal, read, step)) return false;
  tested_.insert(inputs);
  return true;
}

/// The thread has made the step with its own count. `read` is what it found in memory on the way.
bool Counters::test(const Fact& fact, Thread& thread, Rehearsal& rehearsal, const Words& read,
                    const std::function<void()>& step) {
  const auto effects = [&] {
    return effects_of(thread, world_.spin_watch(), rehearsal.first_access());
  };
  const std::uint64_t expected = effects();
  const bool goes_on = !has_stopped(thread);
  std::vector<Words> states{goes_on ? state_of(thread) : Words{}};
  const CallSite next_site = goes_on ? site_of(thread) : CallSite{};
  const std::size_t program_words = program_words_of(thread);

  rehearsal.rewind();
  std::vector<Words> counts = fact.counts;
  if (fact.site == fact.loop && counts.size() == kTurnsToTry) {
    Words limits = read;
    for (const std::uint64_t value : thread.caller.saved) {
      limits.push_back(static_cast<std::uint32_t>(value));
    }
    add_compared_constants(fact.site.call, limits);
    const std::vector<Words> larger = larger_counts(fact.counts, std::move(limits));
    counts.insert(counts.end(), larger.begin(), larger.end());
  }
  for (const Words& count : counts) {
    rehearsal.rewind();
    for (std::size_t i = 0; i < count.size(); ++i) {
      std::memcpy(word_of(thread, thread.caller, fact.places[i]), &count[i], sizeof count[i]);
    }
    const bool is_large = states.size() > kTurnsToTry;
    const double start = is_large ? processor_seconds() : 0;
    step();
    if (effects() != expected) return false;
    states.push_back(goes_on ? state_of(thread) : Words{});
    if (is_large && processor_seconds() - start > kLongestBackOff) break;
  }
  Fact next = fact_from(states, program_words);
  next.site = next_site;
  return next.places.empty() || pass_on(fact, std::move(next));
}

/// The count lives on at the thread's next action.
bool Counters::pass_on(const Fact& fact, Fact next) {
  next.loop = fact.loop;
  const auto covers = [&](const Fact& known) {
    return known.site == next.site && known.loop == next.loop &&
           std::includes(known.places.begin(), known.places.end(), next.places.begin(),
                         next.places.end());
  };
  if (std::any_of(facts_.begin(), facts_.end(), covers)) return true;
  if (next.places.size() > kMostPlaces || facts_.size() >= kMostFacts) return false;
  facts_.push_back(std::move(next));
  return true;
}

MaybeLesson Counters::after_foreign_use(const SpinWatch::Access& access) const {
  Thread& owner = owner_of(access.address);
  if (has_stopped(owner)) return {};
  for (const Fact& fact : facts_) {
    for (const std::uint32_t place : fact.site == site_of(owner) ? fact.places : Words{}) {
      const Address word = address_of(word_of(owner, owner.caller, place));
      if (word < access.address + access.size && access.address < word + sizeof place) {
        return Lesson{Lesson::Kind::counter_matters, fact.loop};
      }
    }
  }
  return {};
}

}  // namespace holdfast::sim::detail::program
