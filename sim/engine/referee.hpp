/// The processes of one run under the rules of execution, and the record of what they did. Whoever
/// uses it supplies the memory and says who steps next.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/fault_plan.hpp"
#include "sim/engine/judgement.hpp"
#include "sim/engine/rules.hpp"
#include "sim/engine/spin_watch.hpp"

namespace holdfast::sim::detail::engine {

constexpr backends::Mask only(unsigned p) { return backends::Mask{1} << p; }

/// Calls `visit` with each member of `set`, lowest first.
template <class Visit>
void for_each_in(backends::Mask set, Visit visit) {
  for (; set != 0; set &= set - 1) visit(static_cast<unsigned>(__builtin_ctz(set)));
}

/// A step of process p goes: `admit` if it is an access, the step itself, `count_step`, `accept` if
/// an access has ended, `resume`, and `settle`.
class Referee {
 public:
  /// What `settle` did.
  enum class Event : std::uint8_t {
    none,       ///< The process waits for its next step, or the run has ended.
    returned,   ///< Its call is over, with a result or without.
    crashed,    ///< Just before its operation would have returned.
    restarted,  ///< Likewise. Settle it again.
    refused,    ///< It came back, and found that it must not go on.
  };

  /// With a `clock`, from which the history takes its cycles, there is one thread. Without one,
  /// each process may have its own, and a step that ends no operation takes no lock.
  Referee(const Experiment& experiment, const std::uint64_t* clock);

  /// `plan` must last until `finish`. Its upsets are left to the caller.
  void start(const FaultPlan& plan);
  Run finish(bool judge);

  /// Whether something has cut the run short.
  bool ended() const { return ended_.load(std::memory_order_relaxed); }
  /// Neither finished nor crashed.
  backends::Mask live() const { return live_.load(std::memory_order_relaxed); }
  const Request& request(unsigned p) const { return slots_[p].process->request(); }
  /// Calls that are over.
  std::uint64_t completed(unsigned p) const { return slots_[p].completed; }
  /// Scheduling steps in the whole run.
  std::uint64_t steps(unsigned p) const { return slots_[p].steps; }
  SpinWatch& spin_watch() { return spin_watch_; }
  const SpinWatch& spin_watch() const { return spin_watch_; }

  /// For a live process that is between operations.
  [[gnu::always_inline]] void call(unsigned p, const Call& call) {
    record_call(p, call);
    slots_[p].process->begin(call);
  }
  /// False, with the run ended, if the access that `p` asks for must not be made.
  bool admit(unsigned p) {
    Slot& slot = slots_[p];
    const Access& access = request(p).access;
    const std::optional<SiteId> cell = experiment_.sites().cell_at(access.bank, access.index);
    // A clocked memory refuses a second writer or a third reader by itself.
    if ((!cell || clock_ == nullptr) && !obeys_port_rules(p)) return false;
    if (++slot.accesses > slot.access_limit) {
      end_past_bound(p);
      return false;
    }
    ++slot.bank_accesses[static_cast<unsigned>(access.bank)];
    slot.cell = cell.value_or(0);
    return true;
  }
  /// Of the access that was last admitted.
  SiteId cell(unsigned p) const { return slots_[p].cell; }
  /// False, with the run ended, if no port may make the access that `p` asks for.
  bool obeys_port_rules(unsigned p);
  /// Returns whether `p` has spun for so long that others should go first.
  bool count_step(unsigned p, Value answer, bool is_coin = false) {
    slots_[p].steps += is_coin ? 0 : 1;
    return spin_watch_.count(*slots_[p].process, answer) && park(p);
  }
  /// False, with the run ended, if the access did what it must not.
  bool accept(unsigned p, Value answer) {
    return (!may_be_too_wide(request(p).access) && contents_.empty()) || inspect(p, answer);
  }
  [[gnu::always_inline]] void resume(unsigned p, Value answer) {
    slots_[p].process->resume(answer);
  }
  /// Acts on what `p` asks for, after `call`, `resume` or `restart`.
  Event settle(unsigned p) {
    return request(p).kind == Request::Kind::access ? Event::none : settle_other(p);
  }

  /// Whether the plan has `p` crash, or restart, before its next step.
  bool crash_due(unsigned p);
  bool restart_due(unsigned p) const;
  void crash(unsigned p);
  /// Only where `may_restart` allows it.
  void restart(unsigned p);
  /// The process will crash just as its operation `index` is about to return.
  void crash_at_return(unsigned p, std::uint64_t index) { slots_[p].crash_at_return = index + 1; }
  /// The next time that the process is about to return, it is restarted instead.
  void restart_at_return(unsigned p) { ++slots_[p].fatal_returns; }
  /// The process, which is between operations, will call no more.
  void retire(unsigned p) { live_.fetch_and(~only(p), std::memory_order_relaxed); }
  /// Makes a process that has finished live again for one of `Program::final_calls`, if any is
  /// left.
  bool recall(unsigned p);

  /// Records an upset. `strike_device` applies it, unless it is one of private state, which only
  /// the thread of its process may upset. One of a scrambled start is not a fault of its own.
  void upset(const Upset& upset, bool scrambles, const std::function<void()>& strike_device);

  /// Ends the run, unless it has ended. The operation of `culprit` is the conflict.
  void end(Failure failure, Verdict verdict, std::string reason,
           std::optional<unsigned> culprit = {});
  /// Ends the run as blocked, naming the live processes.
  void block();

  /// The logical time of the history, and the record so far. For a single thread.
  std::uint64_t time() const { return time_; }
  std::uint64_t advance_time() { return ++time_; }
  Run& run() { return run_; }

 private:
  struct Progress {
    std::size_t position = 0;    // Of its present operation, in the history.
    std::uint32_t accesses = 0;  // In the present run of that operation, or of its recovery.
    std::uint64_t access_limit = 0;
    bool recovering = false;
    SiteId cell = 0;  // Of the access under way.
    std::uint64_t calls_allowed = 0;
    std::uint64_t completed = 0;
    std::uint64_t returned = 0;
    std::uint64_t steps = 0;
    std::uint64_t first_step = 0;  // Of the present run of the operation or its recovery.
    std::uint64_t crash_step = kNever;
    std::uint64_t crash_at_return = 0;
    std::uint64_t fatal_returns = 0;
    std::size_t next_restart = 0;
    bool crashed = false;
    std::array<std::uint64_t, kBanks> bank_accesses{};
  };
  struct alignas(64) Slot : Progress {
    std::unique_ptr<Process> process;
  };

  std::unique_lock<std::recursive_mutex> hold() {
    return clock_ != nullptr ? std::unique_lock<std::recursive_mutex>() : std::unique_lock(mutex_);
  }
  std::uint64_t cycle() const { return clock_ != nullptr ? *clock_ : 0; }
  Operation& operation_of(unsigned p);
  Operation attempt_of(unsigned p);
  const RestartPoint* next_restart(unsigned p) const;
  void record_call(unsigned p, const Call& call);
  void begin_attempt(unsigned p, bool recovering);
  void end_past_bound(unsigned p);
  Event settle_other(unsigned p);
  Event on_return(unsigned p);
  void complete(unsigned p);
  void abandon_operation(unsigned p);
  bool inspect(unsigned p, Value answer);
  bool invariants_hold(std::optional<unsigned> culprit);
  bool park(unsigned p);
  void blame_the_live();

  const Experiment& experiment_;
  const std::uint64_t* clock_;
  const FaultPlan* plan_ = nullptr;
  std::array<Slot, kMaxProcesses> slots_;
  SpinWatch spin_watch_;
  std::atomic<backends::Mask> live_ = 0;
  std::atomic<bool> ended_ = false;
  std::atomic<bool> disturbed_ = false;  // By an upset.

  std::recursive_mutex mutex_;  // Guards all below.
  Run run_;
  std::vector<Note> notes_;
  std::vector<std::size_t> struck_;  // Positions in the history.
  std::vector<Value> contents_;      // By site, if there are invariants to read them.
  std::uint64_t time_ = 0;
  bool blocked_ = false;
};

}  // namespace holdfast::sim::detail::engine
