#include "sim/verbs/replay/story.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "sim/base/text.hpp"
#include "sim/engine/fault_plan.hpp"

namespace holdfast::sim::detail::replay {
namespace {

std::string answer_text(const engine::Step& step) {
  if (step.access.op == Op::write || step.access.op == Op::flush) return "";
  if (step.access.bank != Bank::sticky) {
    const bool unstable = step.access.mode != Mode::atomic;
    return fmt::format(" -> {}", unstable ? step.value & low_bits(step.access.width) : step.value);
  }
  const auto held = static_cast<Sticky>(step.value & 3);
  const char* code = held == Sticky::one ? "1" : held == Sticky::zero ? "0" : "empty";
  return fmt::format(" -> {}{}", step.access.op == Op::jam ? "holds " : "", code);
}

class Teller {
 public:
  Teller(const engine::Experiment& experiment, const engine::Run& run)
      : sites_(experiment.sites()), run_(run) {
    const auto ends = [this](std::uint64_t time, unsigned process, const std::string& text) {
      endings_.emplace(time, fmt::format("p{} {}", process, text));
    };
    for (const Operation& operation : run.history.operations) {
      if (operation.pending()) continue;
      ends(operation.returned, operation.process, "returns: " + describe(run.history, operation));
    }
    for (const Operation& operation : run.struck) {
      ends(operation.returned, operation.process,
           fmt::format("finds that {} never took effect",
                       describe(run.history.functions, operation.call)));
    }
    for (const Crash& refusal : run.refusals) {
      ends(refusal.time, refusal.process, "finds that it has lost its private state, and stops");
    }
  }

  /// Tells the upsets of a scrambled start, and returns how many there are.
  std::size_t tell_scramble() {
    std::vector<std::string> flipped;
    std::size_t count = 0;
    for (const engine::Step& step : run_.steps) {
      if (step.kind != engine::Step::Kind::upset || step.time > run_.history.faults[0].until) break;
      ++count;
      const bool in_fabric = sites_[step.upset.site].kind == Site::Kind::fabric;
      if (!in_fabric) flipped.push_back(engine::describe(sites_, step.upset));
    }
    const std::size_t shown = std::min<std::size_t>(flipped.size(), 8);
    const std::size_t more = flipped.size() - shown;
    flipped.resize(shown);
    lines.push_back(fmt::format("the start is scrambled{}{}{}", shown > 0 ? ", flipping " : "",
                                fmt::join(flipped, " "),
                                more > 0 ? fmt::format(" and {} more", more) : ""));
    return count;
  }

  /// A slow access that nothing comes between takes one line.
  void tell_step(const engine::Step& step, bool follows_open) {
    tell_returns_before(step.time);
    if (follows_open) lines.pop_back();
    if (step.kind == engine::Step::Kind::upset) {
      lines.push_back("flip " + engine::describe(sites_, step.upset));
    } else {
      lines.push_back(fmt::format("p{} {}", step.process, step_text(step, follows_open)));
    }
  }

  void tell_returns_before(std::uint64_t time) {
    for (; !endings_.empty() && endings_.begin()->first <= time; endings_.erase(endings_.begin())) {
      lines.push_back(endings_.begin()->second);
    }
  }

  std::vector<std::string> lines;

 private:
  /// Such an access ends the run.
  bool is_flagged(const engine::Step& step) const {
    return run_.failure == engine::Failure::uncorrectable && &step == &run_.steps.back();
  }

  std::string step_text(const engine::Step& step, bool whole) const {
    switch (step.kind) {
      case engine::Step::Kind::call:
        return "calls " + describe(run_.history.functions, step.call);
      case engine::Step::Kind::access:
        return "  " + describe(sites_, step.access) +
               (is_flagged(step) ? " -> beyond repair" : answer_text(step));
      case engine::Step::Kind::open:
        return "  begins to " + describe(sites_, step.access);
      case engine::Step::Kind::commit:
        return (whole ? "  " : "  completes ") + describe(sites_, step.access);
      case engine::Step::Kind::statement:
        return "  a local statement";
      case engine::Step::Kind::delay:
        return fmt::format("  waits {}Δ", step.value);
      case engine::Step::Kind::coin:
        return fmt::format("  tosses a coin -> {}", step.value);
      case engine::Step::Kind::restart:
        return "restarts";
      default:
        return "crashes";
    }
  }

  const Sites& sites_;
  const engine::Run& run_;
  std::map<std::uint64_t, std::string> endings_;  // Of operations, by time; those not yet told.
};

}  // namespace

std::vector<std::string> tell(const engine::Experiment& experiment, const engine::Run& run,
                              std::size_t count, std::optional<std::size_t> cycle_start) {
  Teller teller(experiment, run);
  const std::vector<engine::Step>& steps = run.steps;
  const std::size_t end = std::min(count, steps.size());
  std::size_t i = experiment.options().scramble == Scramble::none ? 0 : teller.tell_scramble();
  for (; i < end; ++i) {
    if (i == cycle_start) {
      teller.tell_returns_before(steps[i].time);
      teller.lines.emplace_back("and these steps can repeat for ever:");
    }
    const bool follows_open = i != cycle_start && steps[i].kind == engine::Step::Kind::commit &&
                              steps[i - 1].kind == engine::Step::Kind::open &&
                              steps[i - 1].process == steps[i].process;
    teller.tell_step(steps[i], follows_open);
  }
  teller.tell_returns_before(end < steps.size() ? steps[end].time : kNever);
  return std::move(teller.lines);
}

}  // namespace holdfast::sim::detail::replay
