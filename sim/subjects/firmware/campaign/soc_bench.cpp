#include "sim/subjects/firmware/campaign/soc_bench.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/ram_rows.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

using design::Cycle;
using design::Ending;

constexpr unsigned kCyclesInReset = 4;
constexpr std::size_t kMostVerdictsKept = 1 << 20;

struct Cause {
  std::string_view kind;
  const char* reason;
};
/// The last stands for any other kind.
constexpr Cause kCauses[] = {{"hung", "a core does not finish"},
                             {"exit", "a core returns a status other than 0"},
                             {"failure", "an assertion fails"},
                             {"trap", "a core traps"},
                             {"bus-error", "a core meets a bus error"},
                             {"memory", "a core accesses memory that it must not"},
                             {"recovery", "a core recovers wrongly"},
                             {"history", "the model rejects the history"},
                             {"output", "a core prints something else"},
                             {"marks", "a core marks operations that make no sense"},
                             {"lost-word", "a word is beyond repair"},
                             {"", "the run fails"}};

/// Whether the judge may remember an access. It only checks the others.
bool is_remembered(const Probe& probe) {
  if ((probe.events & Probe::kBusError) != 0) return true;
  if ((probe.events & Probe::kStore) != 0) return probe.address >= HF_SYSTEM;
  const std::uint32_t offset = (probe.address & ~3U) - HF_BASE;
  return (probe.events & Probe::kAccess) != 0 && probe.data != 0 &&
         (offset == HF_REG_ERROR || offset == HF_REG_UNCORRECTABLE || offset == HF_REG_STATUS ||
          offset == HF_REG_CORRECTED);
}

}  // namespace

std::size_t UndisturbedRun::events_before(Cycle cycle) const {
  return std::ranges::lower_bound(events, cycle, {}, &CoreEvent::cycle) - events.begin();
}

std::uint64_t UndisturbedRun::digest_before(Cycle cycle) const {
  const std::size_t count = events_before(cycle);
  return count == 0 ? 0 : events[count - 1].digest;
}

SocBench::SocBench(const UndisturbedRun& undisturbed, design::Machine& machine, bool tells)
    : undisturbed_(undisturbed),
      hardware_(undisturbed.map.hardware()),
      machine_(machine),
      tells_(tells),
      reset_(find_pin(machine.netlist(), "rst_ni", false)),
      core_resets_(find_pin(machine.netlist(), "core_rst_ni", false)),
      corrections_(find_pin(machine.netlist(), "corrections_o", true)),
      watch_(Judge(undisturbed.map, undisturbed.model, false)) {
  const design::Netlist& netlist = machine.netlist();
  for (const char* pin : {"events_o", "pc_o", "address_o", "data_o", "retired_o", "result_o"}) {
    probes_.push_back(
        reinterpret_cast<std::uint32_t*>(machine.pin(find_pin(netlist, pin, true)).data));
  }
  for (std::uint32_t index = 0; index < netlist.storage.size(); ++index) {
    if (netlist.storage[index].identifier == "ram_q") rams_.push_back(index);
  }
}

design::Bytes SocBench::row(unsigned core, std::uint32_t address) const {
  const std::size_t bytes = machine_.netlist().storage[rams_.at(core)].shape.word_bytes();
  return {machine_.storage(rams_[core]).data + address / 4 * bytes, bytes};
}

void SocBench::start() {
  const Image& image = undisturbed_.map.image();
  for (std::uint32_t address = 0; address < image.bytes.size(); address += 4) {
    const std::uint64_t content = row_of(image.word_at(address), hardware_.protect);
    for (unsigned core = 0; core < hardware_.cores; ++core) {
      std::memcpy(row(core, address).data, &content, row(core, address).size);
    }
  }
  machine_.unsettle();
  machine_.set(core_resets_, (1U << hardware_.cores) - 1);
  for (unsigned cycle = 0; cycle < kCyclesInReset; ++cycle) {
    machine_.fall();
    machine_.rise();
  }
  machine_.set(reset_, 1);
  machine_.settle();
  watch_ = Watch(Judge(undisturbed_.map, undisturbed_.model, false));
  busy_ = 0;
}

/// A constant comes from the image, since no flip of what only the judge reads is a fault of the
/// SoC.
std::uint32_t SocBench::word(unsigned core, std::uint32_t address) const {
  const Image& image = undisturbed_.map.image();
  if (address < image.stack_start) return image.word_at(address);
  if (repeated_ != nullptr) {
    words_.push_back(repeated_->words.at(words_.size()));
  } else {
    const design::Bytes place = row(core, address);
    machine_.model().touched.push_back(place);
    std::uint64_t content = 0;
    std::memcpy(&content, place.data, place.size);
    words_.push_back(word_of(content, hardware_.protect));
  }
  if (!tells_) watch_.digest = mix(watch_.digest, words_.back());
  return words_.back();
}

Probe SocBench::probe(unsigned core) const {
  const std::uint32_t ignored = tells_ ? 0U : Probe::kRetire;
  return {probes_[0][core] & ~ignored,
          probes_[1][core],
          probes_[2][core],
          probes_[3][core],
          probes_[4][core],
          probes_[5][core]};
}

/// Whether a wrong character or a wrong answer has got out, which only `conclude` would find.
bool SocBench::has_gone_wrong(Cycle cycle) const {
  if (watch_.digest == undisturbed_.digest_before(cycle) ||
      watch_.digest == undisturbed_.digest_before(cycle + 1)) {
    return false;
  }
  for (unsigned core = 0; core < hardware_.cores; ++core) {
    if (!undisturbed_.run.cores.at(core).output.starts_with(watch_.judge.core(core).output)) {
      return true;
    }
  }
  return Judge(watch_.judge).conclude(cycle).failure == "history";
}

void SocBench::watch_core(unsigned core, const Probe& probe, Cycle cycle) {
  words_.clear();
  if ((probe.events & (Probe::kAlarm | Probe::kLostWord)) != 0 && !watch_.flagged) {
    watch_.flagged = true;
    watch_.flagged_in_time = !has_gone_wrong(cycle);
  }
  const auto remember = [&](std::uint64_t what, std::uint64_t value) {
    watch_.digest = mix(mix(watch_.digest, what * kMostCores + core), value);
  };
  const bool was_in_main = watch_.judge.in_main(core);
  watch_.judge.watch(core, probe, cycle, *this);
  if (is_remembered(probe))
    remember(probe.address & ~3U, probe.data | std::uint64_t{probe.events} << 32);
  if ((probe.events & Probe::kAlarm) != 0) {
    remember(1, cycle);
    watch_.alarms[core] = watch_.alarms[core].value_or(cycle);
  }
  if ((probe.events & Probe::kLostWord) != 0 && !watch_.lost_word) {
    remember(2, 0);
    watch_.lost_word = true;
  }
  if (was_in_main || !watch_.judge.in_main(core)) return;
  if (const std::optional<Cycle> alarm = std::exchange(watch_.alarms[core], std::nullopt)) {
    watch_.recovery_cycles = std::max(watch_.recovery_cycles, cycle - *alarm);
  }
  remember(3, watch_.recovery_cycles);
}

std::uint8_t SocBench::retiring() const {
  std::uint8_t cores = 0;
  for (unsigned core = 0; core < hardware_.cores; ++core) {
    if ((probes_[0][core] & Probe::kRetire) != 0) cores |= 1U << core;
  }
  return cores;
}

/// After an alarm the firmware takes paths of which the undisturbed run tells nothing.
void SocBench::watch_progress(Cycle cycle) {
  busy_ |= retiring();
  stuck_.reset();
  if (((cycle + 1) & (undisturbed_.patience - 1)) != 0) return;
  for (unsigned core = 0; core < hardware_.cores && !watch_.flagged; ++core) {
    const bool runs = watch_.judge.core(core).state == CoreResult::State::running;
    if (runs && (busy_ >> core & 1) == 0) stuck_ = core;
  }
  busy_ = 0;
}

bool SocBench::watch(Cycle cycle, std::vector<CoreEvent>* events) {
  machine_.fall();
  for (unsigned core = 0; core < hardware_.cores; ++core) {
    const std::uint64_t before = watch_.digest;
    watch_core(core, probe(core), cycle);
    if (events == nullptr || watch_.digest == before) continue;
    events->push_back({cycle, core, probe(core), words_, watch_.digest});
  }
  watch_progress(cycle);
  return watch_.judge.failure().empty() && watch_.judge.any_running() && !stuck_ &&
         cycle + 1 < undisturbed_.most_cycles;
}

SocRun SocBench::conclude(Cycle cycles, bool compares) const {
  Judge judge = watch_.judge;
  const auto still_says_so = [](std::uint32_t events) { return (events & Probe::kLostWord) != 0; };
  if (std::any_of(probes_[0], probes_[0] + hardware_.cores, still_says_so))
    judge.blame_loss("the block");
  const bool hangs = judge.failure().empty() && judge.any_running();
  SocRun run = std::move(judge).conclude(cycles);
  run.run.corrections = corrections();
  if (!compares) return run;
  run.compare_output(undisturbed_.run);
  if (hangs && run.run.verdict() == Verdict::unknown &&
      (stuck_ || cycles >= undisturbed_.most_cycles)) {
    run.failure = "hung";
    run.run.finding = {
        Verdict::violation,
        stuck_ ? fmt::format("core {} is stuck: it has ended no instruction in the last {}",
                             *stuck_, counted(undisturbed_.patience, "cycle"))
               : fmt::format("a core does not finish in {}, and without flips all do in {}",
                             counted(cycles, "cycle"), with_commas(*undisturbed_.run.run.cycles))};
  }
  return run;
}

const std::string& SocBench::failure_at_end(Cycle cycles) {
  if (failures_.size() >= kMostVerdictsKept) failures_.clear();
  auto found = failures_.find(watch_.digest);
  if (found == failures_.end() || watch_.lost_word) {
    const SocRun run = conclude(cycles, true);
    const bool is_undecided = run.run.verdict() == Verdict::unknown;
    found = failures_.insert_or_assign(watch_.digest, is_undecided ? "hung" : run.failure).first;
  }
  return found->second;
}

std::optional<Ending> SocBench::step(Cycle cycle) try {
  if (watch(cycle)) {
    machine_.rise();
    return std::nullopt;
  }
  has_failed_ = !watch_.judge.failure().empty();
  if (has_failed_) return ending(cycle, watch_.judge.failure());
  return ending(cycle, watch_.judge.any_running() ? "hung" : failure_at_end(cycle + 1));
} catch (const InputError&) {
  has_failed_ = true;
  return ending(cycle, "marks");
}

Ending SocBench::ending(Cycle cycle, std::string_view failure) const {
  using enum engine::TrialOutcome;
  const bool was_reset = watch_.flagged && !watch_.lost_word;
  const auto cause = std::find_if(std::begin(kCauses), std::end(kCauses) - 1,
                                  [&](const Cause& one) { return one.kind == failure; });
  return {.outcome = failure.empty() ? (was_reset ? recovered : masked)
                                     : (failure == "hung" ? hung : violated),
          .detected = watch_.flagged_in_time,
          .corrected = corrections() != undisturbed_.corrections,
          .cause = static_cast<std::uint8_t>(cause - kCauses),
          .cycle = cycle,
          .recovery_cycles = watch_.recovery_cycles};
}

std::string SocBench::reason(const Ending& failure) {
  return fmt::format("{} by cycle {}{}", kCauses[failure.cause].reason, failure.cycle,
                     failure.detected ? ", after an alarm" : "");
}

/// The rest of what the judge holds only words its reports, so it need not be brought back.
void SocBench::return_to(Cycle cycle) {
  busy_ = undisturbed_.busy[cycle];
  if (!std::exchange(has_failed_, false) && watch_.digest == undisturbed_.digest_before(cycle))
    return;
  const std::size_t count = undisturbed_.events_before(cycle);
  const auto& [seen, then] = *std::prev(undisturbed_.watches.upper_bound(count));
  watch_ = then;
  for (std::size_t next = seen; next < count; ++next) {
    repeated_ = &undisturbed_.events[next];
    watch_core(repeated_->core, repeated_->probe, repeated_->cycle);
  }
  repeated_ = nullptr;
}

}  // namespace holdfast::sim::detail::firmware
