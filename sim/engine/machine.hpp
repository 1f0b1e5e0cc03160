/// Processes wired to a clocked device. It records what happens and decides nothing: a driver says
/// who steps, crashes or is upset, from a seed or from a replay file.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/base/random.hpp"
#include "sim/engine/referee.hpp"
#include "sim/engine/runner.hpp"
#include "sim/engine/schedule/schedule.hpp"
#include "sim/engine/tape.hpp"

namespace holdfast::sim::detail::engine {

class Machine {
 public:
  /// `backend` is any but `native`.
  Machine(const Experiment& experiment, Backend backend, const RunSetup& recording);

  /// Begins a run with the seed, the number of operations and the scrambled start of `plan`, which
  /// must last until `finish`. A run that takes no upsets may be simulated faster.
  void start(const FaultPlan& plan, bool takes_upsets = true);
  /// Says when the plan's crashes and restarts are due, and takes dooms.
  Referee& referee() { return referee_; }
  /// Whether something has cut the run short.
  bool ended() const { return referee_.ended(); }
  bool running() const { return view_.live != 0 && !ended(); }
  Value last_answer(unsigned p) const { return slots_[p].answer; }
  const schedule::View& view() const { return view_; }
  /// Processes that have spun for long while no operation returned. Passing them over keeps an
  /// unfair schedule from making a lock look blocked.
  backends::Mask spinning() const { return referee_.spin_watch().parked(); }
  /// Processes whose next request is a coin.
  backends::Mask tossing() const { return tossing_; }
  /// By site, the cells accessed so far.
  const std::vector<bool>& touched() const { return touched_; }

  // Whoever calls `call`, `release` or `tick` includes machine_steps.hpp.

  /// For a ready process that is between operations.
  [[gnu::always_inline]] inline void call(unsigned p, const Call& call);
  /// Lets a ready process take its next step, which is neither a call nor a coin.
  [[gnu::always_inline]] inline void release(unsigned p);
  void toss(unsigned p, Value side);
  void crash(unsigned p);
  /// For a ready process whose request `may_restart`.
  void restart(unsigned p);
  void upset(const Upset& upset);

  /// The process, which is between operations, will call no more.
  void retire(unsigned p);
  /// As `Referee::recall`.
  bool recall(unsigned p);

  /// One clock cycle, with noise that depends only on the seed and the cycle, or with `noise`.
  [[gnu::always_inline]] inline void tick();
  [[gnu::always_inline]] inline void tick(Value noise);
  /// Passes on to `cycle` while nobody is busy.
  void idle_until(std::uint64_t cycle);

  void abandon(std::string reason) { referee_.end({}, Verdict::unknown, std::move(reason)); }
  Run finish();

 private:
  struct Slot {
    unsigned port = 0;
    std::uint64_t issued = 0;
    Value answer = 0;
  };

  void choose_device(bool small_banks);
  void load(const InitialValue& initial);
  void label(unsigned p);
  [[gnu::always_inline]] inline backends::Tick clock(Value noise);
  [[gnu::always_inline]] inline void issue(unsigned p);
  [[gnu::always_inline]] inline void on_answered(unsigned p, Value noise,
                                                 const backends::Tick& tick);
  [[gnu::always_inline]] inline void on_step(unsigned p, Step::Kind kind, Value value, Value noise);
  [[gnu::always_inline]] inline void take_request(unsigned p);

  bool survives_error(unsigned p, const backends::Tick& tick);
  void on_event(unsigned p, Referee::Event event);
  void on_death(unsigned p, Step::Kind kind, Value at_return);
  void follow_live();
  void strike(const Upset& upset, bool scrambles);
  void settle_faults();
  void record(Step step);

  const Experiment& experiment_;
  RunSetup recording_;
  backends::DeviceConfig config_;
  bool may_use_small_banks_;
  std::array<std::unique_ptr<backends::Device>, 2> devices_;
  backends::Device* device_ = nullptr;
  schedule::View view_;
  Referee referee_;
  std::array<Slot, kMaxProcesses> slots_;
  std::array<unsigned, kMaxProcesses> port_user_{};

  std::optional<TapeWriter> tape_;
  std::vector<bool> touched_;
  std::vector<std::size_t> unsettled_;  // Faults in the fabric that may still do damage.
  Value noise_key_ = 0;
  std::uint64_t last_activity_ = 0;
  backends::Mask busy_ports_ = 0;
  backends::Mask tossing_ = 0;
};

}  // namespace holdfast::sim::detail::engine
