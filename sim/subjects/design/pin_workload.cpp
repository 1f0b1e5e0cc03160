#include "sim/subjects/design/pin_workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/design/design_wave.hpp"

namespace holdfast::sim::detail::design {
namespace {

constexpr std::uint64_t kMostExpectedBytes = 1 << 30;

enum Cause : std::uint8_t { kWrongOutput, kComplaint };

std::string_view text_of(Bytes bytes) { return {reinterpret_cast<char*>(bytes.data), bytes.size}; }

std::string bytes_of(const Machine& machine, const std::vector<std::size_t>& pins) {
  std::string bytes;
  for (const std::size_t pin : pins) bytes += text_of(machine.pin(pin));
  return bytes;
}

std::string hexadecimal(std::string_view bytes) {
  std::string digits;
  for (const char byte : bytes)
    digits.insert(0, fmt::format("{:02x}", static_cast<std::uint8_t>(byte)));
  return "0x" + digits.substr(std::min(digits.find_first_not_of('0'), digits.size() - 1));
}

}  // namespace

class PinWorkload::PinBench final : public Bench {
 public:
  PinBench(const PinWorkload& workload, Machine& machine)
      : workload_(workload), machine_(machine) {}

  void start() override {
    workload_.reset(machine_);
    alarmed_ = false;
  }

  std::optional<Ending> step(Cycle cycle) override {
    const std::optional<Ending> failure = judge(cycle);
    machine_.rise();
    if (failure || cycle + 1 < workload_.cycles_) return failure;
    return Ending{};
  }

  std::uint64_t digest() const override { return alarmed_ ? 1 : 0; }
  void return_to(Cycle /*cycle*/) override { alarmed_ = false; }

  /// Runs the first half of a cycle.
  std::optional<Ending> judge(Cycle cycle) {
    workload_.drive(machine_, std::uint64_t{kResetCycles} + cycle);
    machine_.fall();
    const char* quiet = workload_.quiet_alarms_.data();
    for (const std::size_t alarm : workload_.roles_.alarms) {
      const Bytes bytes = machine_.pin(alarm);
      alarmed_ |=
          std::memcmp(bytes.data, std::exchange(quiet, quiet + bytes.size), bytes.size) != 0;
    }
    for (std::uint32_t output = 0; output < workload_.roles_.outputs.size(); ++output) {
      if (actual(output) != expected(output, cycle)) return failure(kWrongOutput, output, cycle);
    }
    if (!machine_.model().complaint.empty()) return failure(kComplaint, 0, cycle);
    return std::nullopt;
  }

  std::string_view actual(std::size_t output) const {
    return text_of(machine_.pin(workload_.roles_.outputs[output]));
  }

  std::string_view expected(std::size_t output, Cycle cycle) const {
    const std::vector<std::size_t>& offsets = workload_.offsets_;
    return {&workload_.expected_[cycle * offsets.back() + offsets[output]],
            offsets[output + 1] - offsets[output]};
  }

  bool alarmed() const { return alarmed_; }

 private:
  Ending failure(Cause cause, std::uint32_t output, Cycle cycle) const {
    return {engine::TrialOutcome::violated, alarmed_, false, cause, output, cycle};
  }

  const PinWorkload& workload_;
  Machine& machine_;
  bool alarmed_ = false;
};

PinWorkload::PinWorkload(const Simulator& simulator, const PinRoles& roles,
                         const engine::Task& task)
    : simulator_(simulator),
      roles_(roles),
      task_(task),
      cycles_(static_cast<Cycle>(task.design.cycles.value_or(1))),
      offsets_{0} {
  Machine machine(simulator, roles.clock);
  for (const std::size_t pin : roles.outputs)
    offsets_.push_back(offsets_.back() + machine.pin(pin).size);
  if (cycles_ * offsets_.back() > kMostExpectedBytes) {
    throw InputError(
        fmt::format("the outputs of {} are past the limit of 1 GiB", counted(cycles_, "cycle")));
  }
  reset(machine);
  for (Cycle cycle = 0; cycle < cycles_; ++cycle) {
    if (cycle % 1024 == 0 && must_stop()) throw InputError(why_stopped());
    drive(machine, std::uint64_t{kResetCycles} + cycle);
    machine.fall();
    expected_ += bytes_of(machine, roles.outputs);
    if (cycle == 0) quiet_alarms_ = bytes_of(machine, roles.alarms);
    if (bytes_of(machine, roles.alarms) != quiet_alarms_) {
      throw InputError(fmt::format("an alarm changes in cycle {} of the run without flips", cycle));
    }
    if (!machine.model().complaint.empty()) {
      throw InputError(fmt::format("{}, by cycle {} of the run without flips",
                                   printable(machine.model().complaint), cycle));
    }
    machine.rise();
    machine.model().touched.clear();
  }
}

void PinWorkload::reset(Machine& machine) const {
  // An asynchronous reset needs an edge.
  machine.set(roles_.reset, roles_.resets_when_low ? 1 : 0);
  machine.settle();
  for (unsigned tick = 0; tick < kResetCycles; ++tick) {
    drive(machine, tick);
    machine.fall();
    machine.rise();
  }
}

void PinWorkload::drive(Machine& machine, std::uint64_t tick) const {
  machine.set(roles_.reset, (tick < kResetCycles) != roles_.resets_when_low ? 1 : 0);
  // The campaign draws its trials from the streams of the seed itself. A replay file stores only
  // the seed, so these values are part of its format and must not change.
  Random random(~task_.options.seed, tick);
  for (const std::size_t pin : roles_.inputs) {
    const Shape& shape = simulator_.netlist().pins[pin].shape;
    const std::size_t word_bytes = shape.word_bytes();
    for (std::size_t word = 0; word < machine.pin(pin).size; word += word_bytes) {
      for (std::size_t byte = 0; 8 * byte < shape.width; byte += 8) {
        const std::size_t bits = std::min<std::size_t>(shape.width - 8 * byte, 64);
        machine.set(pin, random.next() >> (64 - bits), word + byte, (bits + 7) / 8);
      }
    }
  }
}

std::unique_ptr<Bench> PinWorkload::bench(Machine& machine) const {
  return std::make_unique<PinBench>(*this, machine);
}

std::string PinWorkload::reason(const Ending& failure) const {
  const std::string what =
      failure.cause == kComplaint
          ? "the design stops or does not settle"
          : printable(simulator_.netlist().pins[roles_.outputs[failure.who]].name) + " is wrong";
  return fmt::format("{} in cycle {}{}", what, failure.cycle,
                     failure.detected ? ", and an alarm rose in time" : "");
}

engine::Trace PinWorkload::run(const std::vector<std::string>& flips,
                               const engine::Needs& needs) const {
  std::vector<TimedFlip> planned;
  for (const std::string& text : flips) {
    planned.push_back(parse_flip(simulator_.netlist(), text));
    if (planned.back().cycle < cycles_) continue;
    throw InputError(fmt::format("--flip {} comes after the last cycle, which is {}",
                                 printable(text), cycles_ - 1));
  }
  Machine machine = power_up();
  PinBench bench(*this, machine);
  bench.start();
  std::optional<DesignWave> wave;
  if (!needs.wave.empty()) wave.emplace(needs.wave, machine, roles_.outputs, planned);

  engine::Trace trace;
  engine::Run& run = trace.run;
  run.finding = {Verdict::ok, fmt::format("the outputs are those of the undisturbed run in all {}",
                                          counted(cycles_, "cycle"))};
  for (Cycle cycle = 0; cycle < cycles_; ++cycle) {
    if (cycle % 1024 == 0 && must_stop()) {
      if (run.verdict() == Verdict::ok) run.finding = {Verdict::unknown, why_stopped()};
      break;
    }
    const auto tell = [&](const std::string& event) {
      trace.story.push_back(fmt::format("cycle {}: {}", cycle, event));
    };
    for (const TimedFlip& flip : planned) {
      if (flip.cycle != cycle) continue;
      machine.flip(flip.where);
      ++run.flipped_bits;
      const std::string text = flip_text(simulator_.netlist(), flip);
      tell("flipped " + printable(text.substr(0, text.rfind('@'))));
    }
    const bool was_alarmed = bench.alarmed();
    const std::optional<Ending> failure = bench.judge(cycle);
    if (bench.alarmed() != was_alarmed) tell("an alarm rose");
    if (failure && run.verdict() == Verdict::ok) {
      run.finding = {Verdict::violation, reason(*failure)};
      run.uncorrectable = failure->detected ? 1 : 0;
      tell(
          failure->cause == kComplaint
              ? printable(machine.model().complaint)
              : fmt::format("{} is {}, and {} without flips",
                            printable(simulator_.netlist().pins[roles_.outputs[failure->who]].name),
                            hexadecimal(bench.actual(failure->who)),
                            hexadecimal(bench.expected(failure->who, cycle))));
    }
    if (wave) wave->sample(cycle, &expected_[cycle * offsets_.back()]);
    machine.rise();
    machine.model().touched.clear();
  }
  engine::Task repeat = task_;
  repeat.options.flip = flips;
  run.seed = task_.options.seed;
  run.cycles = cycles_;
  trace.arguments = to_arguments(repeat);
  trace.script = {.verdict = run.verdict(), .reason = run.finding.reason};
  trace.has_wave = wave && wave->commit();
  return trace;
}

bool PinWorkload::is_idle() const {
  return std::string_view(expected_).starts_with(
      std::string_view(expected_).substr(offsets_.back()));
}

}  // namespace holdfast::sim::detail::design
