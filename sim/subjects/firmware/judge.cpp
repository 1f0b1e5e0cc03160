#include "sim/subjects/firmware/judge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/diagnosis.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::size_t kMostOutputBytes = 1 << 20;
constexpr std::size_t kMostCallsKept = 64;
constexpr std::size_t kLongestName = 64;
constexpr std::size_t kBytesOfExcerpt = 24;

void append_printed(std::string& text, char character) {
  if (text.size() >= kMostOutputBytes) return;
  text += character;
  if (text.size() == kMostOutputBytes) text += "\n(the rest is left out)\n";
}

}  // namespace

std::uint64_t SocRun::start_up_cycles() const {
  std::uint64_t latest = 0;
  for (const CoreResult& core : cores) latest = std::max(latest, core.main_cycle.value_or(0));
  return latest;
}

void SocRun::compare_output(const SocRun& unflipped) {
  for (std::size_t core = 0; core < cores.size() && !told && run.verdict() == Verdict::ok; ++core) {
    const std::string& printed = cores[core].output;
    const std::string& right = unflipped.cores[core].output;
    if (printed == right) continue;
    const auto same = static_cast<std::size_t>(
        std::mismatch(printed.begin(), printed.end(), right.begin(), right.end()).first -
        printed.begin());
    const std::size_t from = same - std::min(same, kBytesOfExcerpt / 2);
    failure = "output";
    run.finding = {Verdict::violation,
                   fmt::format("core {}: a flip changed its output to '{}', from '{}'", core,
                               printable(printed.substr(from, kBytesOfExcerpt)),
                               printable(right.substr(from, kBytesOfExcerpt)))};
  }
}

std::string name_at(const MemoryMap& map, const Rams& rams, unsigned core, std::uint32_t address) {
  const std::uint32_t ram_bytes = map.hardware().sizes[Size::ram_bytes];
  if (address == 0 || address >= ram_bytes) throw InputError("the name of hf_call is not a string");
  std::string name;
  for (; address < ram_bytes && name.size() < kLongestName; ++address) {
    const auto character = static_cast<char>(rams.word(core, address & ~3U) >> address % 4 * 8);
    if (character == 0) break;
    name += character;
  }
  return name;
}

Judge::Judge(const MemoryMap& map, const Property* model, bool follows_pointers)
    : map_(&map),
      model_(model),
      follows_pointers_(follows_pointers),
      marks_(map.hardware().cores, model) {
  for (unsigned core = 0; core < map.hardware().cores; ++core) cores_.emplace_back(map, core);
}

bool Judge::any_running() const {
  return std::any_of(cores_.begin(), cores_.end(),
                     [](const Core& core) { return core.state == State::running; });
}

bool Judge::has_failed(const Core& core) const {
  return core.state == State::faulted || (core.state == State::exited && core.exit != 0);
}

bool Judge::can_disturb(unsigned core) const {
  const Core& own = cores_[core];
  return own.state != State::stopped && !has_failed(own) && !own.failing;
}

void Judge::record(const std::string& event) {
  outcome_.events.push_back(fmt::format("cycle {}: {}", cycle_, event));
}

void Judge::restart(Core& core) {
  core.state = State::running;
  core.in_main = false;
  ++core.resets;
  core.calls.clear();
  core.retired.clear();
  core.accessed.clear();
  core.expected = 0;
  core.provenance.set_word(kOperandAddress, kNumber);
}

void Judge::reset(unsigned core, std::uint64_t cycle) {
  cycle_ = cycle;
  marks_.interrupt(core, cycle, false);
  record(fmt::format("reset core {}", core));
  restart(cores_[core]);
}

void Judge::stop(unsigned core, std::uint64_t cycle) {
  cycle_ = cycle;
  marks_.interrupt(core, cycle, true);
  record(fmt::format("stopped core {}", core));
  cores_[core].state = State::stopped;
  cores_[core].end_cycle = cycle;
}

void Judge::reset_all(std::uint64_t cycle) {
  cycle_ = cycle;
  record("reset the whole SoC; only what follows is judged as a history");
  marks_ = Marks(map_->hardware().cores, model_);
  origins_.clear();
  for (Core& core : cores_) {
    if (core.state != State::stopped) restart(core);
  }
}

void Judge::flipped(const std::string& where, std::uint64_t cycle) {
  cycle_ = cycle;
  marks_.fault(where, cycle);
  record("flipped " + where);
}

/// The RTL resets the pair, even one that has exited. A failure is not wiped out by that.
void Judge::watch_alarm(Core& core) {
  ++outcome_.alarms;
  record(fmt::format("the alarm of core {} reset it", core.number));
  if (has_failed(core)) return;
  if (core.failing) return exit(core, 1);
  marks_.interrupt(core.number, cycle_, false);
  restart(core);
}

void Judge::watch(unsigned core, const Probe& probe, std::uint64_t cycle, const Rams& rams,
                  std::vector<Executed>* executed) {
  Core& own = cores_[core];
  cycle_ = cycle;
  outcome_.lost_word |= (probe.events & Probe::kLostWord) != 0;
  if ((probe.events & Probe::kAlarm) != 0) watch_alarm(own);
  if (own.state != State::running) return;
  if (probe.pc != own.pc) {
    own.earlier_pc = std::exchange(own.pc, probe.pc);
    if (own.in_main && probe.pc == 0) {
      return fault(own, "trap", "a jump to address 0; is a pointer null?", probe.pc);
    }
  }
  if (!own.in_main && probe.pc == map_->image().main) {
    own.in_main = true;
    if (!own.main_cycle) own.main_cycle = cycle;
  }
  if (probe.events == 0) return;

  if ((probe.events & Probe::kTrap) != 0) {
    return fault(own, "trap", describe_trap(probe, map_->image()), probe.pc);
  }
  if ((probe.events & Probe::kRetire) != 0) watch_retired(own, probe, rams);
  if ((probe.events & (Probe::kAccess | Probe::kBusError)) != 0) watch_access(own, probe, rams);
  follow_pointers(own, executed);
}

void Judge::watch_retired(Core& core, const Probe& probe, const Rams& rams) {
  const bool in_ram = probe.retired < map_->hardware().sizes[Size::ram_bytes];
  const Instruction instruction(in_ram ? rams.word(core.number, probe.retired & ~3U) : 0);
  const bool jumps =
      instruction.opcode() == Instruction::kJal || instruction.opcode() == Instruction::kJalr;
  // A return still lies in the call that it ends.
  if (std::exchange(core.has_returned, false) && !core.calls.empty()) core.calls.pop_back();
  if (jumps && instruction.rd == kLink) {
    if (core.calls.size() == kMostCallsKept) core.calls.erase(core.calls.begin());
    core.calls.push_back(probe.retired);
  } else {
    core.has_returned = jumps && instruction.rs1 == kLink;
  }
  if (!follows_pointers_) return;
  const bool writes = instruction.rd != 0 && instruction.rd < kInterruptedPc;
  core.retired.push_back({probe.retired, instruction.word, 0, 0, writes ? probe.result : 0});
}

void Judge::watch_access(Core& core, const Probe& probe, const Rams& rams) {
  const Image& image = map_->image();
  const bool store = (probe.events & Probe::kStore) != 0;
  const Place place = map_->place_of(core.number, probe.address & ~3U, 4, store);
  const bool is_word = place.kind == Place::Kind::cell && place.bank == Bank::word;
  if ((probe.events & Probe::kBusError) != 0) {
    const Protect protect = map_->hardware().protect;
    const bool is_coded = protect == Protect::ecc || protect == Protect::lockstep;
    if ((probe.events & Probe::kAccess) == 0 || !is_coded || !is_word) {
      return fault(core, "bus-error", describe_bus_error(probe, image), probe.pc);
    }
    outcome_.lost_word = true;
    if (!core.unnoticed) {
      core.unnoticed = {spot(core, probe.pc),
                        fmt::format("the block flags the word of {} as beyond repair, and the "
                                    "firmware does not notice; see hf_mend",
                                    map_->name_of(place))};
    }
  }

  if (follows_pointers_) {
    const auto found = is_word ? origins_.find(place.home & ~3U) : origins_.end();
    core.accessed.push_back(
        {probe.address, probe.data, found != origins_.end() ? found->second : kNumber});
  } else if (const std::optional<std::string> wrong = map_->trespass(place)) {
    return fault(core, "memory", *wrong, probe.pc);
  }

  if (!store) return watch_error_register(core, probe);
  if (probe.address < image.stack_start) {
    const bool deep = core.stack_bytes > (image.stack_end - image.stack_start) / 2;
    fault(core, "memory", describe_stray_store(probe, image, deep), probe.pc);
  } else if (probe.address < image.stack_end) {
    core.stack_bytes = std::max(core.stack_bytes, image.stack_end - (probe.address & ~3U));
  } else if (place.kind == Place::Kind::system) {
    try {
      receive(core, probe, rams);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}: core {}: {}", image.locate(probe.pc), core.number, error.what()));
    }
  }
}

void Judge::watch_error_register(Core& core, const Probe& probe) {
  if (probe.data == 0) return;
  const std::uint32_t offset = (probe.address & ~3U) - HF_BASE;
  const bool tells_loss = offset == HF_REG_ERROR || offset == HF_REG_UNCORRECTABLE ||
                          (offset == HF_REG_STATUS && (probe.data & HF_STATUS_UNCORRECTABLE) != 0);
  if (tells_loss) core.unnoticed.reset();
  outcome_.told |= tells_loss || offset == HF_REG_STATUS || offset == HF_REG_CORRECTED;
}

/// Acts on a store to a system register.
void Judge::receive(Core& core, const Probe& probe, const Rams& rams) {
  switch ((probe.address & ~3U) - HF_SYSTEM) {
    case HF_SYSTEM_CONSOLE:
      return append_printed(core.failing ? core.failure : core.output,
                            static_cast<char>(probe.data));
    case HF_SYSTEM_FAIL:
      // A return address is that of the instruction after the call.
      if (probe.data != 0) core.failed_at = spot(core, probe.data - 4);
      core.failing = true;
      return;
    case HF_SYSTEM_EXIT:
      return exit(core, static_cast<int>(probe.data));
    case HF_SYSTEM_VALUE_HIGH:
      return marks_.high_half(core.number, probe.data);
    case HF_SYSTEM_VALUE:
      return marks_.value(core.number, probe.data);
    case HF_SYSTEM_CALL:
      return marks_.call(core.number, name_at(*map_, rams, core.number, probe.data), cycle_);
    case HF_SYSTEM_RETURN:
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

void Judge::follow_pointers(Core& core, std::vector<Executed>* executed) {
  while (!core.retired.empty() && core.state == State::running) {
    Executed next = core.retired.front();
    const Instruction instruction(next.word);
    Place place;
    Origin found = kNumber;
    if (instruction.accesses()) {
      if (core.accessed.empty()) return;
      const Accessed access = core.accessed.front();
      core.accessed.erase(core.accessed.begin());
      next.address = access.address;
      next.data = access.data & instruction.lanes(access.address);
      found = access.found;
      place = map_->place_of(core.number, instruction, next.address);
      const Handover handover = core.provenance.handover(next, place, core.expected);
      if (handover.gives) {
        Origin& held = origins_[place.home & ~3U];
        held = handover.after(held, next.data);
      }
      if (next.address == kExpectedAddress) core.expected = next.data;
    }
    core.retired.erase(core.retired.begin());
    if (executed != nullptr) executed->push_back(next);
    if (const auto wrong = core.provenance.follow(next, place, found))
      fault(core, "memory", *wrong, next.pc);
  }
}

void Judge::exit(Core& core, int status) {
  core.state = State::exited;
  core.exit = status;
  core.end_cycle = cycle_;
  core.in_main = false;
  if (core.failing) {
    if (core.failure.ends_with('\n')) core.failure.pop_back();
    core.failure = printable(map_->image().with_names(core.failure));
    blame(core, "failure", core.failure);
  } else if (status != 0) {
    blame(core, "exit", fmt::format("it returned {}", status));
  }
}

void Judge::fault(Core& core, const char* kind, const std::string& what, std::uint32_t pc) {
  core.state = State::faulted;
  core.end_cycle = cycle_;
  core.failure = what;
  core.failed_at = spot(core, pc);
  blame(core, kind, what);
}

std::vector<std::uint64_t> Judge::callers(unsigned core) const {
  return {cores_[core].calls.rbegin(), cores_[core].calls.rend()};
}

Judge::Spot Judge::spot(const Core& core, std::uint32_t pc) const {
  Spot spot{pc, callers(core.number)};
  // After a jump to nowhere, the jump is what has a line.
  if (map_->image().function_at(pc) == nullptr)
    spot.earlier.insert(spot.earlier.begin(), core.earlier_pc);
  return spot;
}

/// The first failure gives the verdict.
void Judge::blame(Core& core, const char* kind, const std::string& what) {
  if (!outcome_.failure.empty() || blame_unnoticed(core)) return;
  outcome_.failure = kind;
  outcome_.run.finding = {Verdict::violation, what};
  blamed_ = core.number;
}

/// A core that has gone on with a refused access fails for that reason, however it ends.
bool Judge::blame_unnoticed(Core& core) {
  if (!outcome_.failure.empty() || !core.unnoticed) return false;
  const Refusal refusal = *std::exchange(core.unnoticed, std::nullopt);
  core.failed_at = refusal.spot;
  core.failure = refusal.what;
  blame(core, "bus-error", refusal.what);
  return true;
}

void Judge::blame_wait(unsigned core, const std::string& what) {
  std::string causes;
  for (const Core& other : cores_) {
    const char* cause = other.state == State::stopped ? "was stopped"
                        : other.resets > 0            ? "was reset"
                                                      : nullptr;
    if (cause != nullptr)
      causes +=
          fmt::format("{} core {} {}", causes.empty() ? ", after" : " and", other.number, cause);
  }
  blame(cores_[core], "blocked", "it " + what + causes);
}

void Judge::blame_loss(const std::string& word) {
  outcome_.lost_word = true;
  for (Core& core : cores_) blame_unnoticed(core);
  if (!outcome_.failure.empty()) return;
  outcome_.failure = "lost-word";
  outcome_.run.finding = {
      Verdict::violation,
      fmt::format("the word of {} is beyond repair, and nothing mends it; see hf_mend", word)};
}

SocRun Judge::conclude(std::uint64_t cycles) && {
  cycle_ = cycles;
  engine::Run& run = outcome_.run;
  run.cycles = cycles;
  for (Core& core : cores_) {
    blame_unnoticed(core);
    if (core.state == State::running && !core.failed_at) core.failed_at = spot(core, core.pc);
    if (core.failed_at)
      core.where = map_->image().locate(core.failed_at->pc, core.failed_at->earlier);
    run.restarts += core.resets;
    outcome_.cores.push_back(core);
  }
  if (blamed_) {
    const std::string& where = cores_[*blamed_].where;
    run.finding.reason = fmt::format("core {}{}{}: {}", *blamed_, where.empty() ? "" : " at ",
                                     where, run.finding.reason);
  }
  std::move(marks_).finish(run);
  if (outcome_.failure.empty()) run.finding = finding_of_cores();
  if (model_ != nullptr) judge_history();
  return std::move(outcome_);
}

Finding Judge::finding_of_cores() const {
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
void Judge::judge_history() {
  Finding& finding = outcome_.run.finding;
  const History& history = outcome_.run.history;
  if (history.operations.empty()) {
    if (finding.verdict != Verdict::ok || !outcome_.events.empty()) return;
    throw InputError("--model has nothing to judge, since the firmware never calls hf_call");
  }
  Finding judged = model_->judge(history, Budget{});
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

}  // namespace holdfast::sim::detail::firmware
