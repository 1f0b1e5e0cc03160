// Virtual time. Each thread has its own, which passes as it sleeps or waits, and catches up with
// that of any store that it reads. So a clock never runs backwards, and what it shows follows from
// the execution alone.

#include <fmt/core.h>
#include <sys/time.h>

#include <algorithm>

#include "sim/base/text.hpp"
#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/time_limit.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::uint64_t kMicrosecond = 1'000;
constexpr std::uint64_t kMillisecond = 1'000'000;
constexpr std::uint64_t kSecond = 1'000'000'000;
/// What every clock shows at the start, in seconds.
constexpr time_t kFirstSecond = 1'000'000'000;
constexpr std::uint64_t kEndOfTime = 4'000'000'000 * kSecond;
/// A few readings of the clock lie between the making of a limit and its use.
constexpr std::uint64_t kShortestGuard = kSecond - kMillisecond / 2;
/// A spin that looks at the clock is let run for a millisecond, then for four, and so to a day.
constexpr unsigned kMostLeaps = 14;
constexpr unsigned kMostExpiries = 1000;

std::uint64_t nanoseconds_in(const timespec& time, time_t first_second = 0) {
  if (time.tv_sec < first_second) return 0;
  const auto seconds = static_cast<std::uint64_t>(time.tv_sec - first_second);
  return std::min(seconds, kEndOfTime / kSecond) * kSecond +
         static_cast<std::uint64_t>(time.tv_nsec);
}

void advance_to(Thread& thread, std::uint64_t time) {
  thread.time.now = std::clamp(time, thread.time.now, std::max(thread.time.now, kEndOfTime));
  std::uint64_t& latest = world().globals().latest_time;
  latest = std::max(latest, thread.time.now);
}

/// When a thread that is stuck would next notice that time has passed. 0 for never.
std::uint64_t limit_of(const Thread& thread) {
  const ThreadTime& time = thread.time;
  const unsigned turn = thread.action.idle_turn;
  if (turn == 0) return time.limit;
  const bool watches_clock = time.read_at + turn > thread.events && time.leaps < kMostLeaps;
  return watches_clock ? time.now + (kMillisecond << 2 * time.leaps) : 0;
}

std::uint64_t read_clock() {
  Thread& thread = self();
  ThreadTime& time = thread.time;
  world().note(Caveat::clock);
  // It may be polling until a time, which is a wait like any other.
  const bool polls =
      time.wrote_at <= time.read_at && time.read_at != 0 && time.read_at < thread.events;
  if (polls && !time.was_offered_leap && thread.unchecked == 0 && world().has_company()) {
    time.was_offered_leap = true;
    world().note(Caveat::time_limit);
    if (choose(2, Purpose::leap) == 1)
      advance_to(thread, time.now + kShortestGuard - kMillisecond / 4);
  }
  // A loop that does nothing but read the clock must end too.
  if (std::exchange(time.read_at, thread.events) != thread.events) time.readings = 0;
  if (time.readings < UINT8_MAX) ++time.readings;
  advance_to(thread, time.now + (kMicrosecond << std::max(time.readings / 8 - 4, 0) / 2));
  return time.now;
}

timespec now() {
  const std::uint64_t time = read_clock();
  return {kFirstSecond + static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond)};
}

/// Any other thread may be slower than any sleep, so nothing waits for it to end.
int sleep_for(std::uint64_t length) {
  Thread& thread = self();
  advance_to(thread, thread.time.now + length);
  thread.time.slept = std::min(thread.time.slept + length, kEndOfTime);
  std::uint64_t& most = world().globals().most_slept;
  most = std::max(most, thread.time.slept);
  return 0;
}

int sleep_on_clock(int /*clock*/, int flags, const timespec* time) {
  if (!TimeLimit::is_valid(time) || time->tv_sec < 0) return EINVAL;
  if ((flags & TIMER_ABSTIME) == 0) return sleep_for(nanoseconds_in(*time));
  const std::uint64_t start = self().time.now;
  return sleep_for(std::max(nanoseconds_in(*time, kFirstSecond), start) - start);
}

void add_clock_hooks(Hooks& hooks) {
  hooks.plain(
      "clock_gettime", +[](int, timespec* time) { return store_result(time, now()); });
  hooks.plain(
      "clock_getres", +[](int, timespec* step) {
        return store_result(step, {0, 1});
      });
  hooks.plain(
      "timespec_get", +[](timespec* time, int base) { return store_result(time, now()) + base; });
  hooks.plain(
      "gettimeofday", +[](timeval* time) {
        const timespec exact = now();
        return store_result(time, {exact.tv_sec, exact.tv_nsec / 1000});
      });
  hooks.plain(
      "time", +[](time_t* time) {
        const time_t seconds = now().tv_sec;
        store_result(time, seconds);
        return seconds;
      });
  hooks.plain(
      "clock", +[] { return read_clock() / (kSecond / CLOCKS_PER_SEC); });

  hooks.plain("clock_nanosleep", sleep_on_clock);
  for (const char* name : {"nanosleep", "thrd_sleep"}) {
    hooks.plain(
        name, +[](const timespec* length) { return by_errno(sleep_on_clock(0, 0, length)); });
  }
  hooks.plain(
      "usleep", +[](unsigned count) { return sleep_for(count * kMicrosecond); });
  hooks.plain(
      "sleep", +[](unsigned count) { return sleep_for(count * kSecond); });
}

/// The program lives in UTC, so that an execution is the same everywhere.
void add_calendar_hooks(Hooks& hooks) {
  static constexpr auto kBreakDown =
      +[](const time_t* time, tm* parts) { return gmtime_r(&reading(*time), &writing(*parts)); };
  for (const std::string name : {"gmtime", "localtime"}) {
    hooks.plain(name + "_r", kBreakDown);
    hooks.plain(
        name, +[](const time_t* time) {
          tm*& shared = world().globals().calendar;
          if (shared == nullptr) shared = make_on_heap<tm>();
          return kBreakDown(time, shared);
        });
  }
  for (const char* name : {"mktime", "timegm"}) {
    hooks.plain(
        name, +[](tm* parts) { return timegm(&writing(*parts)); });
  }
  hooks.plain(
      "strftime", +[](char* text, std::size_t room, const char* format, const tm* parts) {
        length_of(format);
        const std::size_t length = strftime(text, room, format, &reading(*parts));
        world().touch(text, std::min(length + 1, room), Touch::write);
        return length;
      });
  hooks.pass("difftime");
  hooks.ignore({"tzset"});
}

/// The same for waits that differ by a few readings of the clock.
Extra early_end_of(std::uint64_t length) {
  constexpr std::uint64_t kUnit = 10 * kMillisecond;
  return {Extra::Kind::early_end, (length + kUnit / 2) / kUnit};
}

}  // namespace

TimeLimit::TimeLimit(std::uint64_t end) : end_(std::clamp<std::uint64_t>(end, 1, kEndOfTime)) {
  ThreadTime& time = self().time;
  world().note(Caveat::time_limit);
  length_ = end_ - std::min(end_, time.now);
  // A guard stays one when it is waited for again.
  is_guard_ = length_ >= kShortestGuard || end_ == time.last_guard;
  if (is_guard_) time.last_guard = end_;
}

TimeLimit TimeLimit::at_own(const timespec& time) {
  return TimeLimit(nanoseconds_in(time, kFirstSecond));
}

TimeLimit TimeLimit::at(const timespec* time) {
  return time != nullptr ? at_own(reading(*time)) : TimeLimit();
}

TimeLimit TimeLimit::after(const timespec* duration) {
  if (duration == nullptr) return {};
  return TimeLimit(self().time.now + nanoseconds_in(reading(*duration)));
}

bool TimeLimit::is_valid(const timespec* time) {
  return time == nullptr || static_cast<std::uint64_t>(reading(*time).tv_nsec) < kSecond;
}

bool TimeLimit::is_up() const {
  if (end_ == 0) return false;
  if (length_ <= 1) return true;
  Thread& thread = self();
  if (thread.time.early_ends == kMostEarlyEnds) return false;
  if (choose(!is_guard_ || world().tries(early_end_of(length_)) ? 2 : 1, Purpose::time_out) == 0) {
    return false;
  }
  ++thread.time.early_ends;
  advance_to(thread, end_);
  return true;
}

bool TimeLimit::await(void* word, const executions::Action& action, Purpose purpose) const {
  Thread& thread = self();
  thread.time.limit = end_;
  world().access(word, sizeof(std::uint32_t), action, purpose);
  thread.time.limit = 0;
  if (std::exchange(thread.time.expired, false)) {
    if (world().globals().expiries < kMostExpiries) return false;
    give_up(fmt::format("waits reached their time limits {} times while nothing else could run",
                        with_commas(kMostExpiries)));
  }
  // While the thread that ended the wait slept, nothing else may have been able to run.
  if (is_guard_ && thread.time.now >= end_ && world().globals().most_slept >= length_) {
    world().require(early_end_of(length_));
  }
  return true;
}

std::optional<unsigned> World::first_to_expire(std::uint32_t stuck) {
  std::optional<unsigned> first;
  if (stuck == 0 || globals_->exited) return first;
  std::uint64_t earliest = UINT64_MAX;
  for (unsigned number = 0; number < globals_->threads; ++number) {
    if ((stuck >> number & 1) == 0) continue;
    const Thread& thread = thread_numbered(number);
    if (thread.purpose == Purpose::reuse) return {};
    const std::uint64_t limit = limit_of(thread);
    if (limit == 0 || limit >= earliest) continue;
    earliest = limit;
    first = number;
  }
  return first;
}

void World::expire(unsigned number) {
  Thread& thread = thread_numbered(number);
  ThreadTime& time = thread.time;
  ++thread.events;
  spin_watch_.note_change(thread);
  thread.action.idle_turn = 0;
  if (time.limit == 0) {
    // It spins, and so is to make its access after all.
    advance_to(thread, time.now + (kMillisecond << 2 * time.leaps++));
    highest_return_ = 0;
    return note_stretch(thread);
  }
  advance_to(thread, time.limit);
  ++globals_->expiries;
  globals_->wait_expired = time.expired = true;
  thread.wrote = thread.read_initial = false;
  run(thread);
}

void World::pass_time(Thread& thread, const executions::Event& event, executions::EventId id) {
  std::uint64_t& now = thread.time.now;
  if (event.reads && event.source != executions::kInitial && event.source < id) {
    now = std::max(now, times_[static_cast<std::size_t>(event.source)]);
  } else if (event.kind == executions::Action::Kind::join) {
    now = std::max(now, thread_numbered(static_cast<unsigned>(event.answer)).time.now);
  }
  set_entry(times_, static_cast<std::size_t>(id), now);
}

void add_time_hooks(Hooks& hooks) {
  add_clock_hooks(hooks);
  add_calendar_hooks(hooks);
}

}  // namespace holdfast::sim::detail::program
