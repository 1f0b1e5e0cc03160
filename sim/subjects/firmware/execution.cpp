#include "sim/subjects/firmware/execution.hpp"

#include <algorithm>

#include "sim/base/budget.hpp"
#include "sim/base/random.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/core_wave.hpp"
#include "sim/subjects/firmware/director.hpp"
#include "sim/subjects/firmware/ram_rows.hpp"
#include "sim/subjects/firmware/waits.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr unsigned kResetCycles = 4;
/// How long the other cores may go on after one has failed. They may be waiting for it.
constexpr std::uint64_t kCyclesAfterFailure = 100'000;
/// The most cycles that a core runs between two of the pauses that jitter makes.
constexpr std::uint64_t kCyclesBetweenPauses = 128;
constexpr std::uint64_t kCyclesBetweenPolls = 1 << 12;
/// Waits are looked for in spans that grow with the run, so that a long loop fits into one.
constexpr std::uint64_t kShortestSpan = 1 << 12, kLongestSpan = 1 << 21;
/// More than either CPU takes to act on an interrupt.
constexpr std::uint64_t kCyclesToInterrupt = 64;
/// The scrubber takes a cycle for each word, and a few more to mark one.
constexpr std::uint64_t kCyclesToMark = 16;
/// The check bits that rtl/hf_secded.sv sets in a word of zeros, to mark it as lost.
constexpr unsigned kBitsOfMark = 7;

class Execution final : private Rams {
 public:
  Execution(Circuit& circuit, const Setup& setup, const MemoryMap& map,
            const Disturbances& disturbances, const Records& records)
      : circuit_(circuit),
        hardware_(setup.hardware),
        map_(map),
        disturbances_(disturbances),
        records_(records),
        judge_(map, setup.model),
        director_(disturbances.cues, setup.hardware),
        jitter_(disturbances.seed),
        cores_(setup.hardware.cores),
        last_cycle_(setup.max_cycles) {
    for (unsigned number = 0; number < cores_.size(); ++number) {
      cores_[number].number = number;
      for (std::uint32_t address = 0; address < setup.image.bytes.size(); address += 4) {
        circuit_.set_row(number, address / 4,
                         row_of(setup.image.word_at(address), hardware_.protect));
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
    if (records_.executed != nullptr) records_.executed->assign(cores_.size(), {});
  }

  SocRun run() && {
    for (unsigned i = 0; i < kResetCycles; ++i) circuit_.tick(true, 0, 0, probes_.data());
    ProgressLine progress;
    bool has_failed = false;
    while (cycle_ < last_cycle_ && judge_.any_running()) {
      if (cycle_ % kCyclesBetweenPolls == 0) {
        if (must_stop()) break;
        if (progress.due()) progress.show("cycle " + with_commas(cycle_));
      }
      if (director_.cue() != nullptr && !follow_cues()) break;
      clock();
      if (++cycle_ == span_end_ && end_span(false)) break;
      if (!has_failed && !judge_.failure().empty()) {
        has_failed = true;
        if (!disturbances_.cues.empty()) break;
        last_cycle_ = std::min(last_cycle_, cycle_ + kCyclesAfterFailure);
      }
    }
    return conclude();
  }

 private:
  using State = CoreResult::State;

  struct Core {
    unsigned number = 0;
    // The next to come is at the back.
    std::vector<CoreReset> resets_at_cycles;
    std::vector<CoreReset> resets_in_main;
    std::uint64_t reset_until = 0;
    std::uint64_t pause_from = 0;
    std::uint64_t pause_until = 0;
    std::uint64_t cycles_in_main = 0;

    AccessCounts accesses;
    // It is delayed until either of these.
    std::uint64_t delay_until_cycle = 0;
    std::uint64_t delay_until_access = 0;

    std::optional<std::uint64_t> timer_due;  // The cycle from which its interrupt may be taken.
    std::vector<Executed> executed;          // In this span.
  };

  std::uint32_t word(unsigned core, std::uint32_t address) const override {
    return word_of(circuit_.row(core, address / 4), hardware_.protect);
  }

  State state_of(const Core& core) const { return judge_.core(core.number).state; }

  void clock() {
    CoreWave* wave = records_.wave;
    if (wave != nullptr) wave->begin_cycle(cycle_);
    flip_bits();
    reset_system_if_due();
    std::uint32_t held = 0;
    std::uint32_t paused = director_.cue() != nullptr ? director_.steer(circuit_) : 0;
    for (Core& core : cores_) {
      reset_if_due(core);
      held |= is_held(core) ? 1U << core.number : 0;
      paused |= is_paused(core) || is_delayed(core) ? 1U << core.number : 0;
    }
    circuit_.tick(cycle_ < system_reset_until_, held, paused, probes_.data());
    for (Core& core : cores_) {
      const Probe& probe = probes_[core.number];
      if (wave != nullptr) wave->sample(core.number, probe, is_held(core));
      if (!is_held(core)) watch(core, probe);
    }
    if (wave == nullptr) return;
    for (; announced_ < judge_.events().size(); ++announced_) {
      const std::string& event = judge_.events()[announced_];
      wave->announce(event.substr(event.find(':') + 2));
    }
    wave->end_cycle(cycle_);
  }

  /// A core that has faulted is held too, since it would go on with whatever it has read.
  bool is_held(const Core& core) const {
    return cycle_ < core.reset_until || state_of(core) == State::stopped ||
           state_of(core) == State::faulted;
  }

  bool is_paused(Core& core) {
    if (disturbances_.jitter == 0) return false;
    if (cycle_ >= core.pause_until) {
      core.pause_from = cycle_ + 1 + jitter_.below(kCyclesBetweenPauses);
      core.pause_until = core.pause_from + jitter_.below(disturbances_.jitter + 1);
    }
    return cycle_ >= core.pause_from;
  }

  bool has_delay(const Core& core) const {
    return cycle_ < core.delay_until_cycle && shared_accesses_ < core.delay_until_access;
  }

  /// A delay ends when there is nobody left to overtake the core.
  bool is_delayed(Core& core) {
    if (!has_delay(core)) return false;
    const auto goes_on = [&](const Core& other) {
      return state_of(other) == State::running && !has_delay(other);
    };
    if (std::none_of(cores_.begin(), cores_.end(), goes_on)) core.delay_until_cycle = 0;
    return has_delay(core);
  }

  void watch(Core& core, const Probe& probe) {
    const bool was_in_main = judge_.in_main(core.number);
    const bool was_running = state_of(core) == State::running;
    judge_.watch(core.number, probe, cycle_, *this, &core.executed);
    if (!was_running) return;
    if (director_.cue() != nullptr) director_.watch(core.number, probe);
    if (was_in_main && !has_delay(core)) ++core.cycles_in_main;
    if (!was_in_main && judge_.in_main(core.number)) {
      main_cycle_ = main_cycle_.value_or(cycle_);
      reach(core, probe.pc);
    }
    if ((probe.events & Probe::kAccess) == 0 || probe.address < HF_BASE) return;

    const bool store = (probe.events & Probe::kStore) != 0;
    if (was_in_main && map_.place_of(core.number, probe.address & ~3U, 4, store).is_shared()) {
      ++shared_accesses_;
      reach(core, probe.pc);
    }
    if (!store) return;
    if (probe.address == HF_SYSTEM + HF_SYSTEM_TIMER) {
      core.timer_due = probe.data != 0 ? std::optional(cycle_ + probe.data) : std::nullopt;
    }
    if (records_.wave == nullptr) return;
    if (probe.address == HF_SYSTEM + HF_SYSTEM_RETURN) records_.wave->label(core.number, "");
    if (probe.address == HF_SYSTEM + HF_SYSTEM_CALL) {
      records_.wave->label(core.number, name_at(map_, *this, core.number, probe.data));
    }
  }

  /// The core has entered `main`, or made the shared access at `pc`.
  void reach(Core& core, std::uint32_t pc) {
    if (records_.accesses == nullptr && disturbances_.delays.empty()) return;
    const std::uint64_t times = ++core.accesses[pc];
    for (const Delay& delay : disturbances_.delays) {
      if (delay.core != core.number || delay.pc != pc || delay.times != times) continue;
      core.delay_until_cycle = cycle_ + delay.cycles;
      core.delay_until_access = shared_accesses_ + delay.accesses;
    }
  }

  void flip(const Flip& flip) {
    if (!circuit_.flip(static_cast<unsigned>(flip.bank), flip.copy, flip.row, flip.bit)) {
      throw std::logic_error("the simulator has no " + flip.where);
    }
  }

  void flip_bits() {
    const std::vector<Flip>& flips = disturbances_.flips;
    for (; main_cycle_ && flipped_ < flips.size() && *main_cycle_ + flips[flipped_].cycle <= cycle_;
         ++flipped_) {
      flip(flips[flipped_]);
      judge_.flipped(flips[flipped_].where, cycle_);
    }
  }

  void restart(Core& core) const {
    core.reset_until = cycle_ + kResetCycles;
    core.delay_until_cycle = 0;
    core.timer_due.reset();
  }

  void reset_system_if_due() {
    if (system_resets_.empty() || system_resets_.back() > cycle_ || !judge_.failure().empty())
      return;
    system_resets_.pop_back();
    judge_.reset_all(cycle_);
    system_reset_until_ = cycle_ + kResetCycles;
    for (Core& core : cores_) restart(core);
  }

  void reset_or_stop(Core& core, bool for_ever) {
    if (!for_ever) {
      judge_.reset(core.number, cycle_);
      restart(core);
    } else if (state_of(core) == State::exited) {
      ++missed_;
    } else {
      judge_.stop(core.number, cycle_);
    }
  }

  void reset_if_due(Core& core) {
    const auto take = [](std::vector<CoreReset>& resets, std::uint64_t now) {
      std::optional<CoreReset> due;
      if (resets.empty() || resets.back().cycle > now) return due;
      due = resets.back();
      resets.pop_back();
      return due;
    };
    if ((core.resets_at_cycles.empty() && core.resets_in_main.empty()) ||
        !judge_.can_disturb(core.number))
      return;
    std::optional<CoreReset> reset = take(core.resets_at_cycles, cycle_);
    if (!reset && judge_.in_main(core.number))
      reset = take(core.resets_in_main, core.cycles_in_main);
    if (reset) reset_or_stop(core, reset->for_ever);
  }

  /// Ends the cues that are over. False if they all are, and have shown a violation.
  bool follow_cues() {
    for (const Cue* cue = director_.cue(); cue != nullptr; cue = director_.cue()) {
      Core& core = cores_[cue->core];
      if (cue->kind == Cue::Kind::run && state_of(core) == State::running &&
          !director_.has_arrived()) {
        ++last_cycle_;
        return true;
      }
      for (const Flip& bit : cue->flips) flip(bit);
      if (cue->kind == Cue::Kind::reset || cue->kind == Cue::Kind::stop) {
        reset_or_stop(core, cue->kind == Cue::Kind::stop);
      }
      director_.end_cue();
    }
    circuit_.direct(false, 0, 0);
    for (Core& core : cores_) {
      if (core.timer_due) core.timer_due = std::max(*core.timer_due, cycle_);
    }
    return Judge(judge_).conclude(cycle_).run.verdict() != Verdict::violation;
  }

  /// Whether a reset, a stop or a flip is sure to come.
  bool awaits_disturbance() const {
    const auto awaits = [&](const Core& core) {
      return judge_.can_disturb(core.number) &&
             (!core.resets_at_cycles.empty() ||
              (judge_.in_main(core.number) && !core.resets_in_main.empty()));
    };
    return director_.cue() != nullptr || flipped_ < disturbances_.flips.size() ||
           !system_resets_.empty() || std::any_of(cores_.begin(), cores_.end(), awaits);
  }

  /// Returns whether every core that runs waits for ever.
  bool end_span(bool is_last) {
    const auto runs = [&](const Core& core) { return state_of(core) == State::running; };
    const auto may_end = [&](const Core& core) {
      // An interrupt that has been due for a whole span is masked.
      const bool awaits_timer =
          core.timer_due && *core.timer_due + kCyclesToInterrupt >= span_start_;
      return runs(core) &&
             (awaits_timer || has_delay(core) || !only_waits(map_, core.number, core.executed));
    };
    // A core that has worked in this span may have freed another at its very end.
    const auto has_just_ended = [&](const Core& core) {
      return !runs(core) && !core.executed.empty();
    };
    const auto waiting = std::find_if(cores_.begin(), cores_.end(), runs);
    const bool blocked = waiting != cores_.end() && (is_last || !awaits_disturbance()) &&
                         judge_.events().size() == events_before_span_ &&
                         std::none_of(cores_.begin(), cores_.end(), has_just_ended) &&
                         std::none_of(cores_.begin(), cores_.end(), may_end);
    if (blocked)
      judge_.blame_wait(waiting->number, describe_wait(map_, waiting->number, waiting->executed));
    for (Core& core : cores_) {
      if (records_.executed != nullptr) {
        std::vector<Executed>& all = (*records_.executed)[core.number];
        all.insert(all.end(), core.executed.begin(), core.executed.end());
      }
      core.executed.clear();
    }
    events_before_span_ = judge_.events().size();
    span_start_ = cycle_;
    span_end_ = cycle_ + std::clamp(cycle_ / 2, kShortestSpan, kLongestSpan);
    return blocked;
  }

  /// Lets the scrubber come round, so that it does not matter how large the block is.
  void find_lost_words() {
    const bool is_coded =
        hardware_.protect == Protect::ecc || hardware_.protect == Protect::lockstep;
    if (!is_coded || flipped_ == 0 || judge_.any_running() || !judge_.failure().empty()) return;
    for (std::uint64_t i = 0; i < hardware_.sizes[Size::word_cells] + kCyclesToMark; ++i) {
      circuit_.tick(false, 0, ~0U, probes_.data());
    }
    const unsigned word_bits = hardware_.sizes[Size::word_bits];
    const auto is_marked = [&](std::uint32_t row) {
      for (unsigned bit = word_bits + kBitsOfMark; bit-- > 0;) {
        if (circuit_.bit(static_cast<unsigned>(Bank::word), row, bit) != (bit >= word_bits))
          return false;
      }
      return true;
    };
    for (const Flip& flip : std::span(disturbances_.flips).first(flipped_)) {
      if (flip.bank != Bank::word || !is_marked(flip.row)) continue;
      const std::uint32_t byte = flip.row * word_bits / 8;
      const std::uint32_t offset =
          byte < map_.image().shared_bytes ? HF_BYTES + byte : HF_WINDOW_WORD + 4 * flip.row;
      return judge_.blame_loss(map_.name_of(map_.place_of(0, HF_BASE + offset, 4, false)));
    }
  }

  SocRun conclude() {
    end_span(true);
    const std::uint32_t corrections = circuit_.corrections();
    find_lost_words();
    SocRun outcome = std::move(judge_).conclude(cycle_);
    outcome.run.seed = disturbances_.seed;
    outcome.run.flipped_bits = flipped_;
    outcome.run.corrections = corrections;
    outcome.missed = missed_ + disturbances_.flips.size() - flipped_ + system_resets_.size();
    for (Core& core : cores_) {
      outcome.missed += core.resets_at_cycles.size() + core.resets_in_main.size();
      if (records_.accesses != nullptr) records_.accesses->push_back(std::move(core.accesses));
    }
    return outcome;
  }

  Circuit& circuit_;
  const Hardware& hardware_;
  const MemoryMap& map_;
  const Disturbances& disturbances_;
  const Records& records_;
  Judge judge_;
  Director director_;
  Random jitter_;
  std::vector<Core> cores_;
  std::array<Probe, kMostCores> probes_;
  std::uint64_t cycle_ = 0;
  std::uint64_t last_cycle_;
  std::optional<std::uint64_t> main_cycle_;
  std::vector<std::uint64_t> system_resets_;  // The next to come is at the back.
  std::uint64_t system_reset_until_ = 0;
  std::uint64_t shared_accesses_ = 0;
  std::uint64_t span_start_ = 0;
  std::uint64_t span_end_ = kShortestSpan;
  std::size_t events_before_span_ = 0;
  std::size_t announced_ = 0;
  std::size_t flipped_ = 0;
  std::size_t missed_ = 0;
};

}  // namespace

SocRun execute(Circuit& circuit, const Setup& setup, const Disturbances& disturbances,
               const Records& records) {
  std::optional<MemoryMap> own_map;
  const MemoryMap& map =
      setup.map != nullptr ? *setup.map : own_map.emplace(setup.image, setup.hardware);
  return Execution(circuit, setup, map, disturbances, records).run();
}

SocRun execute(const Setup& setup, const Disturbances& disturbances, const Records& records) {
  return execute(*setup.simulator.power_up(), setup, disturbances, records);
}

}  // namespace holdfast::sim::detail::firmware
