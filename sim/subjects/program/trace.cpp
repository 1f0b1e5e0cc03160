#include "sim/subjects/program/trace.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "sim/base/text.hpp"
#include "sim/subjects/program/arrows.hpp"

namespace holdfast::sim::detail::program {
namespace {

using ActionKind = executions::Action::Kind;

const char* order_name(const executions::Event& event) {
  const bool half = event.reads != event.writes;
  if (event.order == Order::acquire_release && half) return event.reads ? "acquire" : "release";
  constexpr std::array kNames = {"seq_cst", "acq_rel", "relaxed", "acquire", "release"};
  return kNames.at(static_cast<std::size_t>(event.order));
}

const char* touch_verb(Touch touch) {
  constexpr std::array kVerbs = {"reads", "writes", "atomically reads", "atomically writes",
                                 "frees"};
  return kVerbs.at(static_cast<std::size_t>(touch));
}

const Stop* first_stop(const World& world, ActionKind kind) {
  for (unsigned thread = 0; thread < world.globals().threads; ++thread) {
    if (thread_numbered(thread).action.kind == kind) return &world.stop_of(thread);
  }
  return nullptr;
}

class Teller {
 public:
  Teller(const World& world, const executions::Execution& execution, const EventLog& event_log,
         const Names& names)
      : world_(world), execution_(execution), log_(event_log), names_(names) {
    trace_.output = event_log.output;
  }

  Account tell(bool failed) {
    const Stop* stop = first_stop(world_, failed ? ActionKind::fail : ActionKind::cut);
    const Touching* other = stop != nullptr && stop->other ? &*stop->other : nullptr;
    for (const auto& [id, request] : log_.requests) {
      const executions::Event& event = execution_[id];
      if (other != nullptr && event.thread == other->thread && event.index >= other->epoch) {
        tell_touch(*stop, *std::exchange(other, nullptr));
      }
      if (!names_.is_in_framework(request.place)) tell_event(id, event, request);
      if (other != nullptr && has_reached(*other, event)) {
        tell_touch(*stop, *std::exchange(other, nullptr));
      }
    }
    if (other != nullptr) tell_touch(*stop, *other);
    if (stop != nullptr) {
      tell_stop(*stop);
    } else if (failed) {
      tell_stuck();
    } else {
      tell_longest();
      tell_loose_ends();
    }
    for (const Address address : heap_addresses_) {
      std::string origin = names_.origin(address);
      const auto& told = trace_.details;
      if (origin.empty() || std::count(told.begin(), told.end(), origin) != 0) continue;
      if (told.size() < kMostDetails) trace_.details.push_back(std::move(origin));
    }
    add_arrows(execution_, step_of_, trace_.drawn);
    return std::move(trace_);
  }

 private:
  static constexpr std::size_t kMostDetails = 16;

  /// Whether the touch was made in the stretch of code that follows the event.
  static bool has_reached(const Touching& touching, const executions::Event& event) {
    if (event.kind == ActionKind::spawn && event.answer == touching.thread)
      return touching.epoch == 1;
    return event.thread == touching.thread && event.index + 1 == touching.epoch;
  }

  std::size_t add_step(unsigned thread, const std::string& verb, const std::string& rest,
                       Place place, const std::string& remark = "") {
    const std::size_t step = trace_.steps.size() + 1;
    const std::string what = rest.empty() ? verb : verb + " " + rest;
    const std::string line = names_.line(place);
    std::string text = fmt::format("{:>3}  t{}  {:<44}  {}", step, thread, what, line);
    text.erase(text.find_last_not_of(' ') + 1);
    trace_.steps.push_back(remark.empty() ? text : fmt::format("{}  <- {}", text, remark));
    trace_.drawn.push_back({thread, what, line, names_.code(place), remark});
    return step;
  }

  void blame_last_step() { trace_.drawn.back().blamed = true; }

  std::string variable(const EventLog::Request& request) {
    heap_addresses_.insert(request.address);
    return names_.variable(request.address, request.size, request.owner);
  }

  void tell_event(executions::EventId id, const executions::Event& event,
                  const EventLog::Request& request) {
    const auto say = [&](const char* verb, const std::string& rest,
                         const std::string& remark = "") {
      step_of_[id] = add_step(event.thread, verb, rest, request.place, remark);
    };
    if (event.kind == ActionKind::expire) {
      if (!request.has_limit) {
        return say("let time pass", "", "nothing else can run");
      }
      remark(
          fmt::format("t{}'s wait{} can end by its time limit alone, which may hide a lost wake-up",
                      event.thread, names_.at(request.place)));
      return say("time out", "", "nothing else can run");
    }
    switch (request.purpose) {
      case Purpose::atomic:
      case Purpose::tolerated:
        break;
      case Purpose::try_lock:
        if (!event.writes) return say("fail to lock", variable(request));
        [[fallthrough]];
      case Purpose::lock:
        return say("lock", variable(request));
      case Purpose::unlock:
        return say("unlock", variable(request));
      case Purpose::once:
        return say(event.writes ? "begin" : "pass", "what is done once");
      case Purpose::post:
        return say("post", variable(request));
      case Purpose::take:
        return say(event.writes ? "take from" : "find empty", variable(request));
      case Purpose::wait:
        return say("wait on", variable(request));
      case Purpose::sleep:
        return say("wake up", "");
      case Purpose::notify:
        return say("notify",
                   event.answer == 0 ? "nobody, for nobody waits" : "a thread that waits");
      case Purpose::spurious:
        return event.answer == 1 ? say("wake up", "spuriously, as a wait may") : void();
      case Purpose::time_out:
        return event.answer == 1 ? say("time out", "") : void();
      case Purpose::leap:
        return event.answer == 1 ? say("let time pass", "") : void();
      case Purpose::crash:
        return event.answer == 1 && ++crashes_ <= world_.crashes ? say("crash", "") : void();
      case Purpose::reuse:
        return say("allocate", "the address of " + names_.block_after(request.address));
      case Purpose::cancel:
        if (event.writes)
          return say("cancel", fmt::format("t{}", owner_of(request.address).number));
        return event.answer == 1 ? say("find", "that it is cancelled") : void();
      case Purpose::wake:
      case Purpose::leave_barrier:
      case Purpose::unspoken:
        return;
    }
    if (event.kind == ActionKind::spawn) return say("start", fmt::format("t{}", event.answer));
    if (event.kind == ActionKind::join) return say("join", fmt::format("t{}", event.answer));
    if (event.kind == ActionKind::fence)
      return say("fence", fmt::format("({})", order_name(event)));

    const auto value = [&](Value number) { return names_.value(number, request.size); };
    std::string rest = variable(request);
    if (event.reads) rest += " -> " + value(event.answer);
    if (event.writes) rest += (event.reads ? ", now " : " = ") + value(event.written);
    const bool weakly = event.kind == ActionKind::load && request.expected;
    const bool failed = weakly || (event.kind == ActionKind::update && !event.writes);
    if (failed && !weakly && request.expected) rest += ", not " + value(*request.expected);
    const char* verb = failed                            ? "fail to swap"
                       : event.kind == ActionKind::load  ? "load"
                       : event.kind == ActionKind::store ? "store"
                                                         : "update";
    say(verb,
        fmt::format("{} ({})", rest,
                    request.purpose == Purpose::tolerated ? "tolerated" : order_name(event)),
        weakly ? "a weak compare-and-swap may fail without cause" : staleness(id, event));
  }

  /// What is unlike an interleaving about an access.
  std::string staleness(executions::EventId id, const executions::Event& event) const {
    const executions::Event& source = execution_[event.source];
    if (source.promised) {
      return fmt::format("early: reads a store that t{} makes below", source.thread);
    }
    if (event.partner != executions::kInitial) {
      return "early: others saw it before this thread's earlier loads were done";
    }
    if (event.latest) return "";
    const auto store = [this](executions::EventId write) -> std::string {
      if (write == executions::kInitial) return "the initial value";
      const auto step = step_of_.find(write);
      return step == step_of_.end() ? "a store in a library"
                                    : fmt::format("the store of step {}", step->second);
    };
    const std::vector<executions::EventId>& order = execution_.location(event.location).order;
    const executions::EventId newest = *std::find_if(
        order.rbegin(), order.rend(), [id](executions::EventId write) { return write < id; });
    if (!event.reads) return "takes effect before " + store(newest);
    return fmt::format("stale: reads {}, not {}", store(event.source), store(newest));
  }

  void tell_touch(const Stop& stop, const Touching& touching) {
    const std::string name = names_.variable(stop.address, stop.size, stop.own.place);
    add_step(touching.thread, touch_verb(touching.touch), name, touching.place);
    blame_last_step();
    add_detail(fmt::format("t{} {} {}", touching.thread, touch_verb(touching.touch), name),
               touching.place);
  }

  void add_detail(const std::string& what, Place place) {
    const std::string code = names_.code(place);
    trace_.details.push_back(what + names_.at(place) + (code.empty() ? "" : ": " + code));
  }

  void tell_stop(const Stop& stop) {
    constexpr std::array kFailures = {"assertion", "race", "memory", "", ""};
    trace_.failure = kFailures.at(static_cast<std::size_t>(stop.kind));
    trace_.reason = names_.reason(stop);
    heap_addresses_.insert(stop.address);
    if (stop.other) return tell_touch(stop, stop.own);
    add_step(stop.own.thread, stop.kind == Stop::Kind::unmodelled ? "stop" : "fail", "",
             stop.own.place);
    blame_last_step();
    if (log_.rejected_calls.empty()) {
      if (names_.line(stop.own.place).empty()) return;
      return add_detail(fmt::format("t{} is", stop.own.thread), stop.own.place);
    }
    for (const RecordedCall& call : log_.rejected_calls) {
      add_detail(call.text, call.place);
    }
  }

  /// A loop that takes a lock in each turn waits at the lock, and yet it spins.
  static bool is_spinning(unsigned thread) {
    const executions::Action& action = thread_numbered(thread).action;
    return action.kind != ActionKind::join && (!action.blocks || action.idle_turn != 0);
  }

  std::string wait_of(unsigned thread) {
    const executions::Action& action = thread_numbered(thread).action;
    const EventLog::Request& request = log_.pending[thread];
    if (action.kind == ActionKind::join) return fmt::format("waits for t{} to end", action.operand);
    if (is_spinning(thread)) return "spins on " + variable(request);
    return request.purpose == Purpose::sleep ? "waits to be woken"
                                             : "waits for " + variable(request);
  }

  void remark(std::string text) {
    std::vector<std::string>& remarks = trace_.remarks;
    if (remarks.size() == kMostDetails) return;
    if (std::count(remarks.begin(), remarks.end(), text) == 0) remarks.push_back(std::move(text));
  }

  void tell_loose_ends() {
    for (unsigned number = 0; number < world_.globals().threads; ++number) {
      if ((world_.stuck() >> number & 1) == 0) continue;
      remark(fmt::format("the program can end while t{} still {}{}", number, wait_of(number),
                         names_.at(log_.pending[number].place)));
    }
    for (const Address block : world_.leaks()) {
      remark("a leak of " + names_.allocation(block));
    }
  }

  void tell_stuck() {
    bool spins = false;
    std::string first;
    for (unsigned number = 0; number < world_.globals().threads; ++number) {
      if ((world_.stuck() >> number & 1) == 0) continue;
      const EventLog::Request& request = log_.pending[number];
      const bool joins = thread_numbered(number).action.kind == ActionKind::join;
      const bool spinning = is_spinning(number);
      const std::string what = wait_of(number);
      add_step(number, "for ever", what, request.place);
      blame_last_step();
      add_detail(fmt::format("t{} {}", number, what), request.place);
      if (first.empty() || (!joins && !spins)) {
        first = fmt::format("t{} {}{}", number, what, names_.at(request.place));
      }
      spins |= spinning;
    }
    trace_.failure = spins ? "blocked" : "deadlock";
    trace_.reason = (spins ? "a spin can never end: " : "deadlock: ") + first;
  }

  void tell_longest() {
    for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
      if (execution_.events_of(thread).size() < executions::kMaxEventsPerThread) continue;
      trace_.reason = fmt::format("a thread made {} atomic accesses and had not ended{}",
                                  with_commas(executions::kMaxEventsPerThread),
                                  names_.at(log_.pending[thread].place));
    }
  }

  const World& world_;
  const executions::Execution& execution_;
  const EventLog& log_;
  const Names& names_;
  Account trace_;
  unsigned crashes_ = 0;
  std::map<executions::EventId, std::size_t> step_of_;
  std::set<Address> heap_addresses_;
};

}  // namespace

Account tell(World& world, const executions::Replay& replay, const EventLog& event_log,
             const Names& names) {
  Account account = Teller(world, replay.execution, event_log, names).tell(replay.failed);
  if (account.failure == "race") {
    account.is_tolerated = world.tolerance().learn(*first_stop(world, ActionKind::fail), names);
  }
  return account;
}

void add_remarks(const Account& account, std::vector<std::string>& remarks) {
  for (const std::string& remark : account.remarks) {
    if (std::count(remarks.begin(), remarks.end(), remark) == 0) remarks.push_back(remark);
  }
}

void add_assumptions(const World& world, MemoryModel model, std::vector<std::string>& assumptions) {
  const auto say = [&](Caveat caveat, std::string text) {
    if (world.has_met(caveat)) assumptions.push_back(std::move(text));
  };
  for (std::string& text : world.tolerance().assumptions()) assumptions.push_back(std::move(text));
  say(Caveat::clock, "time is virtual: it passes as threads sleep or wait");
  say(Caveat::time_limit,
      fmt::format("a time limit of a second or more is reached only when nothing else can run, and "
                  "a shorter one also up to {} times in each thread",
                  kMostEarlyEnds));
  say(Caveat::weak_exchange,
      fmt::format("a weak compare-and-swap fails without cause at one point in each thread, up to "
                  "{} times in a row",
                  kMostWeakFailures));
  say(Caveat::spurious_wake, "a wait ends without cause at most once in each thread");
  say(Caveat::reuse,
      "malloc returns a freed address once in an execution: one that an atomic variable held, or "
      "that this thread freed after another had used it");
  say(Caveat::environment, "the environment variables are those of this search");
  say(Caveat::try_lock, "a loop that retries a lock is followed for one idle turn");
  say(Caveat::processor_count, "the machine has 4 processors");
  say(Caveat::membarrier, "the kernel has no membarrier");
  say(Caveat::recorder,
      model == MemoryModel::sc
          ? "a recorded call must take effect after those that returned before it began"
          : "a recorded call must take effect after those whose return happens before it");
}

}  // namespace holdfast::sim::detail::program
