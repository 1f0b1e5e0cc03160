// Virtual time. Each thread has its own, which passes as it sleeps or waits, and catches up with
// that of any store that it reads. So a clock never runs backwards, and what it shows follows from
// the execution alone.
//
// As a rule a sleep holds nobody up, since any other thread may be slower still. But a long one
// outlasts the few time limits that are tried. The search then also tries *real* sleeps, which end
// as guards do: in the order of their times, once nothing else can run.

#include <fmt/core.h>
#include <poll.h>
#include <sys/time.h>

#include <algorithm>

#include "sim/base/text.hpp"
#include "sim/subjects/program/cancellation.hpp"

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
/// A spin that looks at the clock is let run for a millisecond, then for two, and so to a day.
constexpr unsigned kMostLeaps = 27;
constexpr unsigned kMostExpiries = 1000;
/// Any wait may end late. After so many real sleeps and limits they do, so that time passes faster,
constexpr unsigned kPunctualExpiries = 200;
/// and after so many, sleeps end first.
constexpr unsigned kExpiriesOfRealSleeps = 800;
constexpr executions::Guard kNever = executions::Guard::equals(2);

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

bool is_being_cancelled(const Thread& thread) {
  return thread.awaits_cancel && thread.cancelled != 0;
}

/// Call when a thread has slept, or has met a limit that a sleep of `length` could tell on.
void compare_sleeps(std::uint64_t length = UINT64_MAX) {
  Globals& globals = world().globals();
  globals.telling_sleep = std::min(globals.telling_sleep, length);
  if (globals.most_slept >= globals.telling_sleep) world().require({Extra::Kind::real_sleeps});
}

/// When a thread that is stuck would next notice that time has passed. 0 for never.
std::uint64_t limit_of(const Thread& thread) {
  const ThreadTime& time = thread.time;
  const bool oversleeps = thread.action.guard == kNever && time.limit != 0 &&
                          world().globals().expiries >= kExpiriesOfRealSleeps;
  if (oversleeps || is_being_cancelled(thread)) return 1;
  const unsigned turn = thread.action.idle_turn;
  if (turn == 0) return time.limit;
  const bool watches_clock = time.read_at + turn > thread.events && time.leaps < kMostLeaps;
  return watches_clock ? time.now + (kMillisecond << time.leaps) : 0;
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
    compare_sleeps(kShortestGuard);
    if (!world().globals().sleeps_are_real && choose(2, Purpose::leap) == 1)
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

int sleep_for(std::uint64_t length) {
  Thread& thread = self();
  Globals& globals = world().globals();
  if (can_be_cancelled()) world().enter();
  test_cancel();
  const std::uint64_t end = thread.time.now + length;
  if (globals.sleeps_are_real && globals.expiries < kExpiriesOfRealSleeps && length != 0) {
    TimeLimit::sleep_until(end);
  }
  advance_to(thread, end);
  thread.time.slept = std::min(thread.time.slept + length, kEndOfTime);
  globals.most_slept = std::max(globals.most_slept, thread.time.slept);
  compare_sleeps();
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
}

void add_sleep_hooks(Hooks& hooks) {
  hooks.acting("clock_nanosleep", sleep_on_clock);
  for (const char* name : {"nanosleep", "thrd_sleep"}) {
    hooks.acting(
        name, +[](const timespec* length) { return by_errno(sleep_on_clock(0, 0, length)); });
  }
  hooks.acting(
      "usleep", +[](unsigned count) { return sleep_for(count * kMicrosecond); });
  hooks.acting(
      "sleep", +[](unsigned count) { return sleep_for(count * kSecond); });
  hooks.acting(
      "poll", +[](void*, nfds_t files, int count) {
        if (files != 0 || count < 0) give_up("a call of poll that is no sleep, which has no model");
        return sleep_for(static_cast<unsigned>(count) * kMillisecond);
      });
  hooks.acting(
      "select", +[](int files, void*, void*, void*, timeval* length) {
        if (files != 0 || length == nullptr)
          give_up("a call of select that is no sleep, which has no model");
        const timeval asked = std::exchange(writing(*length), {});
        return sleep_for(nanoseconds_in({asked.tv_sec, asked.tv_usec * 1000}));
      });
}

Calendar& shared_calendar() {
  Calendar*& shared = world().globals().calendar;
  if (shared == nullptr) shared = make_on_heap<Calendar>();
  return *shared;
}

char* write_date(const time_t* time, char* text) {
  tm parts{};
  world().touch(text, sizeof Calendar::text, Touch::write);
  return gmtime_r(&reading(*time), &parts) != nullptr ? asctime_r(&parts, text) : nullptr;
}

/// The program lives in UTC, so that an execution is the same everywhere.
void add_calendar_hooks(Hooks& hooks) {
  static constexpr auto kBreakDown =
      +[](const time_t* time, tm* parts) { return gmtime_r(&reading(*time), &writing(*parts)); };
  for (const std::string name : {"gmtime", "localtime"}) {
    hooks.plain(name + "_r", kBreakDown);
    hooks.plain(
        name, +[](const time_t* time) { return kBreakDown(time, &shared_calendar().parts); });
  }
  for (const char* name : {"mktime", "timegm"}) {
    hooks.plain(
        name, +[](tm* parts) { return timegm(&writing(*parts)); });
  }
  for (const char* name : {"strftime", "__strftime_l"}) {
    hooks.plain(
        name, +[](char* text, std::size_t room, const char* format, const tm* parts) {
          length_of(format);
          const std::size_t length = strftime(text, room, format, &reading(*parts));
          world().touch(text, std::min(length + 1, room), Touch::write);
          return length;
        });
  }
  hooks.plain("ctime_r", write_date);
  hooks.plain(
      "ctime", +[](const time_t* time) { return write_date(time, shared_calendar().text.data()); });
  hooks.pass("difftime");
  hooks.ignore({"tzset"});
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

void TimeLimit::sleep_until(std::uint64_t end) {
  TimeLimit limit;
  limit.end_ = std::min(end, kEndOfTime);
  const executions::Action wait{.kind = executions::Action::Kind::load,
                                .order = Order::relaxed,
                                .blocks = true,
                                .guard = kNever};
  if (await_or_cancel(limit, &self().wake, wait, Purpose::sleep) == Awaited::cancelled)
    act_on_cancel();
}

bool TimeLimit::is_up() const {
  if (end_ == 0) return false;
  if (length_ <= 1) return true;
  Thread& thread = self();
  compare_sleeps(is_guard_ ? length_ : kMostEarlyEnds * length_);
  if (is_guard_ || world().globals().sleeps_are_real || thread.time.early_ends == kMostEarlyEnds ||
      choose(2, Purpose::time_out) == 0) {
    return false;
  }
  ++thread.time.early_ends;
  advance_to(thread, end_);
  return true;
}

bool TimeLimit::await(void* word, const executions::Action& action, Purpose purpose) const {
  Thread& thread = self();
  const Globals& globals = world().globals();
  const bool is_late = end_ != 0 && globals.sleeps_are_real && globals.expiries > kPunctualExpiries;
  thread.time.limit = end_ + (is_late ? thread.time.now / 16 : 0);
  world().access(word, sizeof(std::uint32_t), action, purpose);
  thread.time.limit = 0;
  if (!std::exchange(thread.time.expired, false)) return true;
  if (globals.expiries < kMostExpiries) return false;
  give_up(fmt::format("waits reached their time limits {} times while nothing else could run",
                      with_commas(kMostExpiries)));
}

void choose_kind_of_sleep() {
  if (!world().imports().sleep || !world().settings.model) return;
  world().globals().sleeps_are_real =
      choose(world().tries({Extra::Kind::real_sleeps}) ? 2 : 1, Purpose::unspoken) == 1;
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
  const bool is_cancelled = is_being_cancelled(thread);
  if (time.limit == 0 && !is_cancelled) {
    // It spins, and so is to make its access after all.
    advance_to(thread, time.now + (kMillisecond << time.leaps++));
    highest_return_ = 0;
    return note_stretch(thread);
  }
  if (!is_cancelled) {
    advance_to(thread, time.limit);
    ++globals_->expiries;
    globals_->wait_expired = !globals_->sleeps_are_real;
  }
  time.expired = true;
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
  add_sleep_hooks(hooks);
  add_calendar_hooks(hooks);
}

}  // namespace holdfast::sim::detail::program
