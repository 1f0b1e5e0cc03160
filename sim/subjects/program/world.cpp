// Threads, their actions, and snapshots.

#include "sim/subjects/program/world.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <bit>
#include <boost/context/detail/fcontext.hpp>
#include <cerrno>
#include <cstring>

#include "sim/base/error.hpp"
#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/translation.hpp"
#include "sim/verbs/explore/executions/pages.hpp"

namespace holdfast::sim::detail::program {
namespace {

namespace context = boost::context::detail;
using Kind = executions::Action::Kind;

constexpr std::size_t kGuardBytes = std::size_t{64} << 10;
/// The bytes of snapshots that each step of an execution may cost, and that all may.
constexpr std::size_t kSnapshotBytesPerStep = std::size_t{32} << 10;
constexpr std::size_t kMostSnapshotBytes = std::size_t{64} << 20;

/// libstdc++ counts those who are in `atomic::wait` in this table.
constexpr std::string_view kWaiterTable = "_ZZNSt8__detail18__waiter_pool_base6_S_forEPKvE3__w";

/// Where the first thread's heap would end if it were full.
constexpr Address kGlobalsAddress = region_of(1) - 4096;
static_assert(sizeof(Globals) <= 4096);

}  // namespace

void Imports::add(std::string_view name) {
  cancel |= name == "pthread_cancel";
  timed_join |= name.starts_with("pthread_") && name.ends_with("join_np");
  sleep |= name.ends_with("sleep") || name == "poll" || name == "select";
}

World::Regions::Regions() {
  void* wanted = pointer_to(kFirstRegion);
  if (mmap(wanted, kSpaceBytes - kImageBytes, PROT_READ | PROT_WRITE,
           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0) != wanted) {
    throw InputError(fmt::format("cannot reserve addresses for the program's threads: {}",
                                 std::strerror(errno)));
  }
  for (unsigned thread = 0; thread < executions::kMaxThreads; ++thread) {
    mprotect(pointer_to(region_of(thread)), kGuardBytes, PROT_NONE);
  }
}

World::Regions::~Regions() { munmap(pointer_to(kFirstRegion), kSpaceBytes - kImageBytes); }

World::World(const Binary& binary)
    : image_(binary.path(),
             [&](const Image::Import& import) {
               imports_.add(import.name);
               return bind(import, binary, caller_);
             }),
      pristine_data_(image_.data().begin(), image_.data().end()),
      highest_return_(image_.translation()->mailbox().highest_return),
      globals_(pointer_to<Globals>(kGlobalsAddress)),
      waiter_counts_(image_.symbol_named(kWaiterTable)),
      caveats_(static_cast<std::atomic<std::uint32_t>*>(
          executions::map_pages(sizeof *caveats_, executions::Sharing::with_children))),
      scopes_(image_, binary.path()) {
  current_ = this;
}

World::~World() {
  current_ = nullptr;
  executions::unmap_pages(caveats_, sizeof *caveats_);
}

unsigned World::restart() {
  std::copy(pristine_data_.begin(), pristine_data_.end(), image_.data().begin());
  *globals_ = {};
  shadow_.truncate(1);
  spin_watch_.truncate({});
  spin_watch_.trusts_dead_bytes = !settings.model;
  snapshots_.clear();
  new_remarks_ = 0;
  found_extra_.reset();
  Thread& main = create_thread(run_main, nullptr);
  main.clock.counts[0] = 1;
  run(main);
  return 1;
}

Thread& World::create_thread(void* (*start)(void*), void* argument) {
  const unsigned number = globals_->threads++;
  Thread& thread = *new (&thread_numbered(number)) Thread;
  thread.number = static_cast<std::uint8_t>(number);
  thread.handle = thread.stack_top();
  thread.start = start;
  thread.argument = argument;
  thread.heap_end = address_of(&thread + 1);
  spin_watch_.note_change(thread);
  thread.context = context::make_fcontext(&thread, kThreadStackBytes, [](context::transfer_t from) {
    World& world = current();
    world.outside_ = from.fctx;
    run_thread(*world.running_);
  });
  thread.stack_low = address_of(thread.context);
  return thread;
}

void World::run(Thread& thread) {
  switches_ = switches_ + 1;
  running_ = &thread;
  thread.has_begun = true;
  highest_return_ = 0;
  // The program's `errno` is the system's own, which each function that it calls then sets.
  errno = thread.error_number;
  thread.context = context::jump_fcontext(thread.context, nullptr).fctx;
  thread.error_number = errno;
  running_ = nullptr;
  tolerance_.forget_volatile();
  note_stretch(thread);
  const Kind kind = thread.action.kind;
  if (kind == Kind::cut || kind == Kind::fail) return;
  const bool is_gone = kind == Kind::finish && !thread.keeps_stack;
  thread.stack_low = is_gone ? thread.stack_top() : address_of(thread.context);
}

void World::leave() { outside_ = context::jump_fcontext(outside_, nullptr).fctx; }

void World::resume(unsigned number, const executions::Execution& execution,
                   executions::EventId id) {
  Thread& thread = thread_numbered(number);
  const executions::Event& event = execution[id];
  thread.clock = event.before;
  if (EventLog* event_log = settings.event_log)
    event_log->requests[id] = event_log->pending[number];
  pass_time(thread, event, id);
  if (event.kind == Kind::expire) return expire(number);
  thread.wrote = event.writes;
  thread.read_initial = event.reads && event.source == executions::kInitial;
  thread.failed_weakly = thread.action.weak && event.kind == Kind::load;
  if (thread.failed_weakly) thread.action.kind = Kind::load;
  deliver(thread, event.answer, event.writes && event.latest,
          event.kind == Kind::spawn ? &execution[id + 1] : nullptr);
}

void World::resume_with(unsigned number, Value answer) {
  Thread& thread = thread_numbered(number);
  const executions::Action& action = thread.action;
  if (action.kind == Kind::spawn) answer = globals_->threads;
  const bool stores =
      action.kind == Kind::store || (action.kind == Kind::update && action.guard.admits(answer));
  if (spin_watch_.is_full()) {
    spin_watch_.truncate({});
    for (unsigned i = 0; i < globals_->threads; ++i) spin_watch_.note_change(thread_numbered(i));
  }
  thread.wrote = stores;
  thread.time.now = globals_->latest_time;
  deliver(thread, answer, stores, nullptr);
}

void World::deliver(Thread& thread, Value answer, bool stores, const executions::Event* spawned) {
  const executions::Action& action = thread.action;
  if (stores) {
    // The variable itself holds the last value in modification order, for plain reads to find.
    const Value value = action.kind == Kind::store ? action.operand : action.updated(answer);
    latest_[action.location] = value;
    decode(value, pointer_to(thread.address), thread.size);
  }
  thread.answer = answer;
  ++thread.events;
  if (thread.purpose != Purpose::crash) spin_watch_.note_answer(thread);
  if (thread.wrote) {
    thread.time.wrote_at = thread.events;
    if (!action.locking && (!action.reads() || action.updated(answer) != answer)) {
      thread.time.leaps = 0;
    }
  }
  if (action.kind != Kind::spawn) return run(thread);

  Thread& child = create_thread(thread.child_start, thread.child_argument);
  child.time.now = thread.time.now;
  child.blocked_signals = thread.blocked_signals;
  if (thread.spare_handles != 0) {  // As in glibc, where the handle is the address of a stack.
    const auto joined = static_cast<unsigned>(std::bit_width(thread.spare_handles)) - 1;
    child.handle = thread_numbered(joined).handle;
    thread.spare_handles &= ~(1U << joined);
  }
  if (spawned != nullptr) child.clock = spawned->before;
  run(thread);
  if (thread.action.kind != Kind::fail) run(child);
}

bool World::accepts(const executions::Execution& /*execution*/, std::uint32_t stuck) {
  for (unsigned thread = 0; stuck != 0 && thread < globals_->threads; ++thread) {
    // It waits by its own choice, and the execution in which it does not is another one.
    if ((stuck >> thread & 1) != 0 && thread_numbered(thread).purpose == Purpose::reuse)
      return true;
  }
  stuck_ = stuck;
  leaks_.clear();
  if (stuck != 0 && !globals_->exited) return false;

  const auto bit = [](Remark remark) { return 1U << static_cast<unsigned>(remark); };
  const bool is_told = settings.event_log != nullptr;
  if (is_told || (remarked_ & bit(Remark::leak)) == 0) find_leaks();
  if (is_told) return true;
  new_remarks_ = ~remarked_ &
                 ((leaks_.empty() ? 0 : bit(Remark::leak)) | (stuck == 0 ? 0 : bit(Remark::stuck)) |
                  (globals_->wait_expired ? bit(Remark::expiry) : 0));
  return new_remarks_ == 0;
}

/// All that an execution can change, in an order in which each part says how long the next are.
template <class Visit>
void World::for_each_part(Visit visit) {
  visit(globals_, offsetof(Globals, futexes));
  visit(globals_->futexes.data(), globals_->futex_count * sizeof(Globals::Futex));
  visit(image_.data().data(), image_.data().size());
  visit(latest_.data(), globals_->locations * sizeof(Value));
  for (unsigned number = 0; number < globals_->threads; ++number) {
    Thread& thread = thread_numbered(number);
    visit(&thread.stack_low, 2 * sizeof(Address));
    visit(pointer_to(thread.stack_low), thread.heap_end - thread.stack_low);
  }
}

bool World::save(std::size_t depth) {
  while (!snapshots_.empty() && snapshots_.back().depth >= depth) snapshots_.pop_back();
  std::size_t size = 0;
  for_each_part([&size](void*, std::size_t bytes) { size += bytes; });
  const std::size_t start = snapshots_.empty() ? 0 : snapshots_.back().end;
  if (start != 0) {
    const std::size_t steps = depth - snapshots_.back().depth;
    if (size > steps * kSnapshotBytesPerStep || start + size > kMostSnapshotBytes) return false;
  }
  if (start + size > saved_.size()) saved_.resize(start + size);
  std::byte* to = &saved_[start];
  for_each_part([&to](void* part, std::size_t bytes) {
    to = std::copy_n(static_cast<std::byte*>(part), bytes, to);
  });
  snapshots_.push_back({depth, start, start + size, shadow_.size(), spin_watch_.sizes()});
  return true;
}

void World::restore(std::size_t depth) {
  while (snapshots_.back().depth > depth) snapshots_.pop_back();
  const Snapshot& snapshot = snapshots_.back();
  const std::byte* from = &saved_[snapshot.start];
  for_each_part([&from](void* part, std::size_t bytes) {
    std::copy_n(from, bytes, static_cast<std::byte*>(part));
    from += bytes;
  });
  shadow_.truncate(snapshot.shadow);
  spin_watch_.truncate(snapshot.spin);
}

Thread& World::enter() {
  Thread& thread = *running_;
  thread.fresh_call = false;
  tolerance_.settle();
  thread.caller = caller_;
  thread.fresh_call = true;
  return thread;
}

Value World::perform(const executions::Action& action, Purpose purpose) {
  Thread& thread = *running_;
  tolerance_.settle();
  check_returns(thread);
  check_ended_scopes(thread);
  thread.action = action;
  thread.purpose = purpose;
  if (std::exchange(thread.fresh_call, false)) watch_for_spin(thread);
  if (records_all()) record_request(thread);
  if (purpose == Purpose::tolerated) {
    // It may come between a call and the `enter` of its hook.
    const Caller caller = caller_;
    leave();
    caller_ = caller;
  } else {
    leave();
  }
  const Value answer = thread.answer;
  // To stop before a load is, for the others, to stop after the last change.
  if (crashes != 0 && thread.wrote && (!action.reads() || action.updated(answer) != answer)) {
    const bool read_initial = thread.read_initial;
    offer_crash();
    thread.read_initial = read_initial;
  }
  return answer;
}

void World::offer_crash() {
  if (globals_->crashes >= crashes || running_->unchecked != 0 || !has_company()) return;
  if (perform({.kind = Kind::choose, .silent = true, .operand = 2}, Purpose::crash) == 0) return;
  // Others may have crashed while this one waited for its answer.
  if (globals_->crashes >= crashes) return;
  ++globals_->crashes;
  running_->keeps_stack = true;
  finish();
}

bool World::has_company() const {
  for (unsigned number = 0; number < globals_->threads; ++number) {
    const Thread& thread = thread_numbered(number);
    if (&thread != running_ && (thread.action.kind != Kind::finish || !thread.has_begun))
      return true;
  }
  return false;
}

bool World::tries(Extra extra) const {
  return settings.model && (settings.event_log != nullptr ||
                            std::find(extras_.begin(), extras_.end(), extra) != extras_.end());
}

void World::require(Extra extra) {
  if (!settings.model || tries(extra)) return;
  found_extra_ = extra;
  stop({Stop::Kind::new_facts, ""});
}

void World::watch_for_spin(Thread& thread) {
  SpinWatch::Turn turn = spin_watch_.arrive(thread, shadow_);
  thread.action.idle_turn = static_cast<std::uint16_t>(turn.idle_actions);
  if (!settings.model || turn.idle_actions != 0) return;
  if (!turn.new_facts.empty() && settings.event_log == nullptr) {
    found_dead_ = std::move(turn.new_facts);
    found_live_.reset();
    stop({Stop::Kind::new_facts, ""});
  }
  if (turn.endless) {
    stop({Stop::Kind::unmodelled,
          fmt::format("a loop read {{}} {} times and changed a variable of its own in each turn",
                      SpinWatch::kLongestQuiet),
          thread.address, thread.size});
  }
}

void World::record_request(const Thread& thread) {
  EventLog& event_log = *settings.event_log;
  EventLog::Request& request = event_log.pending[thread.number];
  request = {here(), thread.purpose, thread.time.limit != 0 && !globals_->sleeps_are_real};
  if (thread.purpose == Purpose::tolerated && thread.action.kind != Kind::load) {
    request.place = tolerance_.place_of_store();
  }
  if (thread.action.location == executions::kNoLocation) return;
  request.address = thread.address;
  request.size = thread.size;
  if (thread.action.guard.mask != 0) request.expected = thread.action.guard.expected;
  if (thread.address >= kFirstRegion) {
    request.owner = event_log.pending[(thread.address - kFirstRegion) / kRegionBytes].place;
  }
}

void World::learn() {
  Facts& facts = spin_watch_.facts;
  if (found_extra_) {
    extras_.push_back(*found_extra_);
  } else if (found_live_) {
    facts.refuted.push_back(facts.dead[*found_live_]);
    facts.dead.erase(facts.dead.begin() + static_cast<std::ptrdiff_t>(*found_live_));
  } else {
    facts.dead.insert(facts.dead.end(), found_dead_.begin(), found_dead_.end());
  }
}

void World::note_stop(Stop stop) {
  Thread& thread = *running_;
  tolerance_.forget_changes();
  stop.own.thread = thread.number;
  if (EventLog* event_log = settings.event_log) {
    if (stop.own.place == 0) stop.own.place = event_log->here(image_);
    if (stop.other) event_log->disputed.emplace_back(stop.address, stop.size);
  }
  thread.action = {.kind = stop.kind == Stop::Kind::unmodelled ? Kind::cut : Kind::fail};
  stops_[thread.number] = std::move(stop);
}

void World::stop(Stop stop) {
  note_stop(std::move(stop));
  running_->stack_low = address_of(__builtin_frame_address(0));
  for (;;) leave();
}

void World::stop_from_signal(Stop stop, Address stack) {
  note_stop(std::move(stop));
  Thread& thread = *running_;
  thread.stack_low = std::clamp(stack, region_of(thread.number) + kGuardBytes, thread.stack_top());
  for (;;) leave();
}

void World::finish() {
  tolerance_.settle();
  stop_if_sampled();
  if (imports_.watch_ends()) {
    access(&running_->ended, sizeof running_->ended,
           {.kind = Kind::store, .order = Order::relaxed, .operand = 1}, Purpose::unspoken);
  }
  if (!running_->keeps_stack) highest_return_ = running_->stack_top() - sizeof(Address);
  check_returns(*running_);
  running_->action = {};
  for (;;) leave();
}

void World::note(Caveat caveat) {
  if (!has_met(caveat)) *caveats_ |= 1U << static_cast<unsigned>(caveat);
}

void World::note_sample(const char* call) {
  if (!settings.model) return;
  if (globals_->sampled_call == nullptr) {
    globals_->sampled_call = call;
    globals_->sample_place = here();
  }
  stop_if_sampled();
}

/// Until the program has ended, a violation may still be found.
void World::stop_if_sampled() {
  if (!globals_->exited || globals_->sampled_call == nullptr) return;
  stop({.kind = Stop::Kind::unmodelled,
        .text = fmt::format("a call of {}, of whose results only one was tried",
                            globals_->sampled_call),
        .own = {.place = globals_->sample_place}});
}

void World::print(std::string_view text) const {
  constexpr std::size_t kMostOutput = std::size_t{1} << 20;
  EventLog* event_log = settings.event_log;
  if (event_log != nullptr && event_log->output.size() < kMostOutput) event_log->output += text;
}

std::uint32_t World::add_mark() {
  marks_.resize(globals_->marks);
  marks_.push_back({running_->clock, running_->events, running_->number, here()});
  return globals_->marks++;
}

bool World::is_waiter_count(const volatile void* variable) const {
  return waiter_counts_ != nullptr &&
         address_of(variable) - waiter_counts_->address < waiter_counts_->size;
}

}  // namespace holdfast::sim::detail::program
