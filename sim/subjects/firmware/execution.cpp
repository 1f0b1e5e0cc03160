#include "sim/subjects/firmware/execution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/core_wave.hpp"
#include "sim/subjects/firmware/diagnosis.hpp"
#include "sim/subjects/firmware/marks.hpp"
#include "sim/subjects/firmware/ram_rows.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr unsigned kResetCycles = 4;
/// How long the other cores may go on after one has failed. They may be waiting for it.
constexpr std::uint64_t kCyclesAfterFailure = 100'000;
/// The most cycles that a core runs between two of the pauses that jitter makes.
constexpr std::uint64_t kCyclesBetweenPauses = 128;
constexpr std::size_t kMostOutputBytes = 1 << 20;
/// How far back to look for the user's own line, from one in a library.
constexpr std::size_t kRecentPcs = 256;
constexpr std::size_t kLongestName = 64;
constexpr std::uint64_t kCyclesBetweenPolls = 1 << 12;

class Execution {
 public:
  Execution(const Setup& setup, const Disturbances& disturbances, CoreWave* wave)
      : setup_(setup),
        image_(setup.image),
        disturbances_(disturbances),
        wave_(wave),
        circuit_(setup.simulator.power_up()),
        marks_(setup.hardware.cores, setup.model),
        jitter_(disturbances.seed),
        cores_(setup.hardware.cores),
        last_cycle_(setup.max_cycles) {
    outcome_.run.seed = disturbances.seed;
    for (unsigned number = 0; number < cores_.size(); ++number) {
      cores_[number].number = number;
      for (std::uint32_t address = 0; address < image_.bytes.size(); address += 4) {
        circuit_->set_row(number, address / 4,
                          row_of(image_.word_at(address), setup.hardware.protect));
      }
    }
    std::vector<CoreReset> resets = disturbances.resets;
    std::stable_sort(resets.begin(), resets.end(),
                     [](const CoreReset& a, const CoreReset& b) { return a.cycle > b.cycle; });
    for (const CoreReset& reset : resets) {
      if (reset.core == CoreReset::kAll) {
        system_resets_.push_back(reset.cycle);
        continue;
      }
      Core& core = cores_[reset.core];
      (reset.in_main ? core.resets_in_main : core.resets_at_cycles).push_back(reset);
    }
  }

  SocRun run() && {
    std::array<Probe, kMostCores> probes;
    for (unsigned i = 0; i < kResetCycles; ++i) circuit_->tick(true, 0, 0, probes.data());
    ProgressLine progress;
    for (; cycle_ < last_cycle_ && any_running(); ++cycle_) {
      if (cycle_ % kCyclesBetweenPolls == 0) {
        if (must_stop()) break;
        if (progress.due()) progress.show("cycle " + with_commas(cycle_));
      }
      if (wave_ != nullptr) wave_->begin_cycle(cycle_);
      flip_bits();
      reset_system_if_due();
      std::uint32_t held = 0;
      std::uint32_t paused = 0;
      for (Core& core : cores_) {
        reset_if_due(core);
        held |= is_held(core) ? 1U << core.number : 0;
        paused |= is_paused(core) ? 1U << core.number : 0;
      }
      circuit_->tick(cycle_ < system_reset_until_, held, paused, probes.data());
      for (Core& core : cores_) {
        const Probe& probe = probes[core.number];
        if (wave_ != nullptr) wave_->sample(core.number, probe, is_held(core));
        if ((probe.events & Probe::kAlarm) != 0) watch_alarm(core);
        if (core.state == State::running && !is_held(core)) watch(core, probe);
      }
      if (wave_ != nullptr) wave_->end_cycle(cycle_);
    }
    return conclude();
  }

 private:
  using State = CoreResult::State;

  struct Core : CoreResult {
    unsigned number = 0;
    // The next to come is at the back.
    std::vector<CoreReset> resets_at_cycles;
    std::vector<CoreReset> resets_in_main;
    std::uint64_t reset_until = 0;
    std::uint64_t pause_from = 0;
    std::uint64_t pause_until = 0;

    bool in_main = false;
    std::uint64_t cycles_in_main = 0;
    std::uint32_t pc = 0;
    std::array<std::uint32_t, kRecentPcs> recent_pcs{};  // A ring.
    std::size_t pcs_seen = 0;
    bool failing = false;  // What it prints is the reason.
  };

  bool any_running() const {
    return std::any_of(cores_.begin(), cores_.end(),
                       [](const Core& core) { return core.state == State::running; });
  }
  /// A core that has faulted is held too, since it would go on with whatever it has read.
  bool is_held(const Core& core) const {
    return cycle_ < core.reset_until || core.state == State::stopped ||
           core.state == State::faulted;
  }

  bool is_paused(Core& core) {
    if (disturbances_.jitter == 0) return false;
    if (cycle_ >= core.pause_until) {
      core.pause_from = cycle_ + 1 + jitter_.below(kCyclesBetweenPauses);
      core.pause_until = core.pause_from + jitter_.below(disturbances_.jitter + 1);
    }
    return cycle_ >= core.pause_from;
  }

  void record(const std::string& event) {
    outcome_.events.push_back(fmt::format("cycle {}: {}", cycle_, event));
    if (wave_ != nullptr) wave_->announce(event);
  }

  void flip_bits() {
    const std::vector<Flip>& flips = disturbances_.flips;
    for (std::uint64_t& done = outcome_.run.flipped_bits;
         done < flips.size() && flips[done].cycle <= cycle_; ++done) {
      const Flip& flip = flips[done];
      if (!circuit_->flip(static_cast<unsigned>(flip.bank), flip.copy, flip.row, flip.bit)) {
        throw std::logic_error("the simulator has no " + flip.where);
      }
      marks_.fault(flip.where, cycle_);
      record("flipped " + flip.where);
    }
  }

  /// Every object starts again, so the history does too.
  void reset_system_if_due() {
    if (system_resets_.empty() || system_resets_.back() > cycle_ || !outcome_.failure.empty())
      return;
    system_resets_.pop_back();
    record("reset the whole SoC; only what follows is judged as a history");
    marks_ = Marks(setup_.hardware.cores, setup_.model);
    system_reset_until_ = cycle_ + kResetCycles;
    for (Core& core : cores_) {
      if (core.state != State::stopped) restart(core);
    }
  }

  void restart(Core& core) const {
    core.state = State::running;
    core.reset_until = cycle_ + kResetCycles;
    core.in_main = false;
    ++core.resets;
  }

  void reset_if_due(Core& core) {
    const auto take = [](std::vector<CoreReset>& resets, std::uint64_t now) {
      std::optional<CoreReset> due;
      if (resets.empty() || resets.back().cycle > now) return due;
      due = resets.back();
      resets.pop_back();
      return due;
    };
    // A failure that is under way must not be wiped out.
    if (core.state == State::stopped || has_failed(core) || core.failing) return;
    std::optional<CoreReset> reset = take(core.resets_at_cycles, cycle_);
    if (!reset && core.in_main) reset = take(core.resets_in_main, core.cycles_in_main);
    if (!reset) return;
    if (reset->for_ever && core.state == State::exited) {
      ++outcome_.missed;
      return;
    }
    marks_.interrupt(core.number, cycle_, reset->for_ever);
    record(fmt::format("{} core {}", reset->for_ever ? "stopped" : "reset", core.number));
    if (!reset->for_ever) return restart(core);
    core.state = State::stopped;
    core.end_cycle = cycle_;
  }

  static bool has_failed(const Core& core) {
    return core.state == State::faulted || (core.state == State::exited && core.exit != 0);
  }

  /// The RTL resets the pair, even one that has exited. A failure is not wiped out by that.
  void watch_alarm(Core& core) {
    ++outcome_.alarms;
    record(fmt::format("the alarm of core {} reset it", core.number));
    if (has_failed(core)) return;
    if (core.failing) return exit(core, 1);
    marks_.interrupt(core.number, cycle_, false);
    core.state = State::running;
    core.in_main = false;
    ++core.resets;
  }

  void watch(Core& core, const Probe& probe) {
    if (core.in_main) ++core.cycles_in_main;
    if (probe.pc != core.pc) {
      core.recent_pcs[core.pcs_seen++ % kRecentPcs] = std::exchange(core.pc, probe.pc);
      if (core.in_main && probe.pc == 0) {
        return fault(core, "trap", "a jump to address 0; is a pointer null?", probe.pc);
      }
    }
    if (!core.in_main && probe.pc == image_.main) {
      core.in_main = true;
      if (!core.main_cycle) core.main_cycle = cycle_;
    }
    if (probe.events == 0) return;

    outcome_.lost_word |= (probe.events & Probe::kLostWord) != 0;
    if ((probe.events & Probe::kTrap) != 0) {
      fault(core, "trap", describe_trap(probe, image_), probe.pc);
    } else if ((probe.events & Probe::kBusError) != 0) {
      fault(core, "bus-error", describe_bus_error(probe, image_), probe.pc);
    } else if ((probe.events & Probe::kStore) != 0) {
      watch_store(core, probe);
    }
  }

  void watch_store(Core& core, const Probe& probe) {
    if (probe.address < image_.stack_start) {
      const bool deep = core.stack_bytes > (image_.stack_end - image_.stack_start) / 2;
      fault(core, "memory", describe_stray_store(probe, image_, deep), probe.pc);
    } else if (probe.address < image_.stack_end) {
      core.stack_bytes = std::max(core.stack_bytes, image_.stack_end - probe.address);
    } else if (probe.address >= HF_SYSTEM) {
      try {
        receive(core, probe);
      } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}: core {}: {}", image_.locate(probe.pc), core.number, error.what()));
      }
    }
  }

  /// Acts on a store to a system register.
  void receive(Core& core, const Probe& probe) {
    switch (probe.address - HF_SYSTEM) {
      case HF_SYSTEM_CONSOLE:
        return print(core, static_cast<char>(probe.data));
      case HF_SYSTEM_FAIL:
        // A return address is that of the instruction after the call.
        if (probe.data != 0) core.where = locate(core, probe.data - 4);
        core.failing = true;
        return;
      case HF_SYSTEM_EXIT:
        return exit(core, static_cast<int>(probe.data));
      case HF_SYSTEM_VALUE_HIGH:
        return marks_.high_half(core.number, probe.data);
      case HF_SYSTEM_VALUE:
        return marks_.value(core.number, probe.data);
      case HF_SYSTEM_CALL:
        if (wave_ != nullptr) wave_->label(core.number, name_at(core, probe.data));
        return marks_.call(core.number, name_at(core, probe.data), cycle_);
      case HF_SYSTEM_RETURN:
        if (wave_ != nullptr) wave_->label(core.number, "");
        return marks_.answer(core.number, probe.data, cycle_);
      case HF_SYSTEM_RECOVERED:
        if (const auto wrong = marks_.recovered(core.number, probe.data, cycle_)) {
          fault(core, "recovery", *wrong, probe.pc);
        }
        return;
      default:
        return;
    }
  }

  static void print(Core& core, char character) {
    std::string& text = core.failing ? core.failure : core.output;
    if (text.size() >= kMostOutputBytes) return;
    text += character;
    if (text.size() == kMostOutputBytes) text += "\n(the rest is left out)\n";
  }

  std::string name_at(const Core& core, std::uint32_t address) const {
    const std::uint32_t ram_bytes = setup_.hardware.sizes[Size::ram_bytes];
    if (address == 0 || address >= ram_bytes)
      throw InputError("the name of hf_call is not a string");
    std::string name;
    for (; address < ram_bytes && name.size() < kLongestName; ++address) {
      const std::uint32_t word =
          word_of(circuit_->row(core.number, address / 4), setup_.hardware.protect);
      const auto character = static_cast<char>(word >> address % 4 * 8);
      if (character == 0) break;
      name += character;
    }
    return name;
  }

  void exit(Core& core, int status) {
    core.state = State::exited;
    core.exit = status;
    core.end_cycle = cycle_;
    core.in_main = false;
    if (core.failing) {
      if (core.failure.ends_with('\n')) core.failure.pop_back();
      core.failure = printable(core.failure);
      blame(core, "failure", core.failure);
    } else if (status != 0) {
      blame(core, "exit", fmt::format("it returned {}", status));
    }
  }

  void fault(Core& core, const char* kind, const std::string& what, std::uint32_t pc) {
    core.state = State::faulted;
    core.end_cycle = cycle_;
    core.failure = what;
    core.where = locate(core, pc);
    blame(core, kind, what);
  }

  std::string locate(const Core& core, std::uint32_t pc) const {
    std::vector<std::uint64_t> earlier;
    for (std::size_t back = 1; back <= std::min(core.pcs_seen, kRecentPcs); ++back) {
      earlier.push_back(core.recent_pcs[(core.pcs_seen - back) % kRecentPcs]);
    }
    return image_.locate(pc, std::move(earlier));
  }

  /// The first failure gives the verdict.
  void blame(const Core& core, const char* kind, const std::string& what) {
    if (!outcome_.failure.empty()) return;
    outcome_.failure = kind;
    outcome_.run.finding = {Verdict::violation,
                            fmt::format("core {}{}{}: {}", core.number,
                                        core.where.empty() ? "" : " at ", core.where, what)};
    last_cycle_ = std::min(last_cycle_, cycle_ + kCyclesAfterFailure);
  }

  SocRun conclude() {
    engine::Run& run = outcome_.run;
    run.cycles = cycle_;
    run.corrections = circuit_->corrections();
    std::move(marks_).finish(run);
    outcome_.missed += disturbances_.flips.size() - run.flipped_bits + system_resets_.size();
    for (Core& core : cores_) {
      if (core.state == State::running) core.where = locate(core, core.pc);
      run.restarts += core.resets;
      outcome_.missed += core.resets_at_cycles.size() + core.resets_in_main.size();
      outcome_.cores.push_back(core);
    }
    if (outcome_.failure.empty()) run.finding = finding_of_cores();
    if (setup_.model != nullptr) judge_history();
    return std::move(outcome_);
  }

  Finding finding_of_cores() const {
    const auto count = [&](State state) {
      return static_cast<std::size_t>(std::count_if(
          cores_.begin(), cores_.end(), [&](const Core& core) { return core.state == state; }));
    };
    if (must_stop()) return {Verdict::unknown, why_stopped()};
    if (count(State::running) > 0) {
      return {Verdict::unknown, fmt::format("{} still running after {}; see --max-cycles",
                                            counted(count(State::running), "core is", "cores are"),
                                            counted(cycle_, "cycle"))};
    }
    if (count(State::exited) == 0) return {Verdict::unknown, "every core was stopped"};
    return {Verdict::ok, count(State::stopped) > 0 ? "every core that was not stopped returned 0"
                                                   : "every core returned 0"};
  }

  /// A wrong history is often why a core failed, so it is judged whatever the cores did.
  void judge_history() {
    Finding& finding = outcome_.run.finding;
    const History& history = outcome_.run.history;
    if (history.operations.empty()) {
      if (finding.verdict != Verdict::ok || !disturbances_.resets.empty()) return;
      throw InputError("--model has nothing to judge, since the firmware never calls hf_call");
    }
    Finding judged = setup_.model->judge(history, Budget{});
    const bool decides = finding.verdict == Verdict::ok || (finding.verdict == Verdict::unknown &&
                                                            judged.verdict == Verdict::violation);
    if (!decides) {
      finding.conflict = std::move(judged.conflict);
      return;
    }
    if (judged.verdict == Verdict::violation) outcome_.failure = "history";
    if (judged.verdict == Verdict::ok) judged.reason = finding.reason + "; " + judged.reason;
    finding = std::move(judged);
  }

  const Setup& setup_;
  const Image& image_;
  const Disturbances& disturbances_;
  CoreWave* wave_;
  std::unique_ptr<Circuit> circuit_;
  Marks marks_;
  Random jitter_;
  std::vector<Core> cores_;
  SocRun outcome_;
  std::uint64_t cycle_ = 0;
  std::uint64_t last_cycle_;
  std::vector<std::uint64_t> system_resets_;  // The next to come is at the back.
  std::uint64_t system_reset_until_ = 0;
};

}  // namespace

std::uint64_t SocRun::start_up_cycles() const {
  std::uint64_t latest = 0;
  for (const CoreResult& core : cores) latest = std::max(latest, core.main_cycle.value_or(0));
  return latest;
}

SocRun execute(const Setup& setup, const Disturbances& disturbances, CoreWave* wave) {
  return Execution(setup, disturbances, wave).run();
}

}  // namespace holdfast::sim::detail::firmware
