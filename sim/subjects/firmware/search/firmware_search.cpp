#include "sim/subjects/firmware/search/firmware_search.hpp"

#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/firmware/search/exploration.hpp"
#include "sim/subjects/firmware/search/rehearsal.hpp"
#include "sim/subjects/firmware/soc_executor.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// Each gives the model as many more processes as there are cores.
constexpr unsigned kMostRestartsToSearch = 7;
/// While a timer ticks, the RTL shows a wait only by running out of cycles.
constexpr std::uint64_t kCyclesToShowWait = 1'000'000;

class FirmwareSearch final : public engine::Search {
 public:
  FirmwareSearch(const Firmware& firmware, const MemoryMap& map, const engine::Task& task)
      : firmware_(firmware),
        hardware_(firmware.hardware()),
        task_(task),
        model_(task.soc.model.empty() ? nullptr : find_property(ModelName(task.soc.model))),
        scope_{map, model_.get(), static_cast<unsigned>(task.options.restart), task.options.crash,
               task.explore.bound} {
    check_crashes(task.options, hardware_.cores);
    if (task.options.restart > kMostRestartsToSearch) {
      throw InputError(fmt::format("a search of firmware takes a --restart of at most {}",
                                   kMostRestartsToSearch));
    }
    if (hardware_.sizes[Size::word_bits] != 64 || task.soc.exact ||
        hardware_.protect != Protect::none) {
      throw InputError(
          "a search has an unprotected block with 64-bit words; leave out --set WordBits");
    }
  }

  engine::Outcome explore(const Budget& budget, const engine::Needs& needs) override {
    std::optional<Deadline> deadline(budget.seconds);
    const Exploration found = explore_firmware(scope_, budget);
    const double seconds = deadline->elapsed();
    deadline.reset();

    const bool complete =
        found.cut_off.empty() && !found.lessons.met_bound && (!found.counterexample || found.waits);
    const char* reach = complete               ? "complete"
                        : found.counterexample ? "stopped at the violation"
                                               : "not complete";
    engine::Outcome outcome{
        .title = fmt::format("{} explored on {}", firmware_.name(), cores_text(hardware_)),
        .figures = {{"cpu", to_string(hardware_.cpu)},
                    {"cores", hardware_.cores},
                    {"model", model_ ? Json(model_->name()) : Json()},
                    {"states", found.states},
                    {"transitions", found.transitions},
                    {"complete", complete},
                    {"cut_off",
                     found.cut_off.empty() ? Json::array() : Json::array({found.cut_off})},
                    {"seconds", seconds},
                    {"bytes", found.bytes},
                    {"played", Json()}},
        .summary = scope_line(found) + fmt::format("  {}: {}, {}, {:.2f} s, {} MB\n", reach,
                                                   counted(found.states, "state"),
                                                   counted(found.transitions, "transition"),
                                                   seconds, with_commas((found.bytes >> 20) + 1))};
    if (found.counterexample) {
      show_counterexample(found, needs, outcome);
    } else {
      conclude(found, outcome);
    }
    return outcome;
  }

  engine::Outcome follow(const engine::Choices& choices) override {
    const Turns turns = from_choices(choices, hardware_.cores);
    Rehearsal rehearsal = rehearse(scope_, turns, Rehearsal::Ending::none, true);
    SocTotals totals;
    engine::Trace trace = trace_of(rehearsal, task_.outputs.needs(), totals.last);
    trace.run = totals.last.run;
    trace.script.verdict = trace.run.verdict();
    trace.script.reason = trace.run.finding.reason;
    for (const CoreResult& core : totals.last.cores)
      totals.stops += core.state == CoreResult::State::stopped ? 1 : 0;
    engine::Sweep sweep;
    sweep.add(trace.run);
    engine::Outcome outcome{.verdict = totals.last.run.verdict(),
                            .reason = totals.last.run.finding.reason,
                            .trace = std::move(trace)};
    add_figures(firmware_, sweep, totals, outcome);
    return outcome;
  }

 private:
  std::string scope_line(const Exploration& found) const {
    std::string text = "  every order of the shared accesses";
    if (found.lessons.takes_interrupts) text += ", an interrupt at any instruction";
    if (scope_.crashes > 0) text += ", up to " + counted(scope_.crashes, "stop");
    if (scope_.restarts > 0) text += ", up to " + counted(scope_.restarts, "reset");
    return text + "\n";
  }

  void conclude(const Exploration& found, engine::Outcome& outcome) const {
    if (!found.cut_off.empty()) {
      outcome.reason = found.cut_off;
      if (found.lessons.takes_interrupts && !scope_.interrupts) {
        outcome.notes.emplace_back(
            "a handler that counts makes endless states; --bound N limits the interrupts of each "
            "core");
      }
      return;
    }
    if (model_ && !found.lessons.calls) {
      throw InputError("--model has nothing to judge, since the firmware never calls hf_call");
    }
    if (found.endless) {
      outcome.reason = "nothing fails in any state, but the cores work on and never return";
    } else if (found.endings.empty()) {
      outcome.reason = "nothing fails, but no run ends within the bound";
    } else {
      outcome.verdict = Verdict::ok;
      outcome.reason =
          fmt::format("every core{} returns 0{}", scope_.crashes > 0 ? " that is not stopped" : "",
                      model_ ? ", and every history is right for " + model_->name() : "");
    }
    std::vector<std::string>& assumed = outcome.assumptions;
    if (found.lessons.met_bound)
      assumed.push_back("no core takes more than " + counted(*scope_.interrupts, "interrupt"));
    if (found.lessons.reads_clock)
      assumed.emplace_back(
          "one series of ever longer times stands for all that hf_cycles may give");
    if (found.samples_words)
      assumed.emplace_back(
          "six values stand for all that a safe word may give while it is written");
    if (!model_ && found.lessons.calls)
      outcome.notes.emplace_back("the marked operations are not judged without --model");
  }

  /// Plays the cues on the RTL, with the result in `played`.
  engine::Trace trace_of(Rehearsal& rehearsal, const engine::Needs& needs, SocRun& played) const {
    std::optional<CoreWave> wave;
    if (!needs.wave.empty()) wave.emplace(needs.wave, hardware_.cores);
    const Simulator simulator(hardware_);
    played =
        execute({simulator, hardware_, firmware_.image(), model_.get(),
                 rehearsal.outcome.failure == "blocked" ? kCyclesToShowWait : kDefaultMaxCycles,
                 &scope_.map},
                {.cues = std::move(rehearsal.cues)}, {wave ? &*wave : nullptr});
    engine::Task stored = task_;
    stored.soc.cores = hardware_.cores;
    const engine::Run& run = rehearsal.outcome.run;
    return {.run = run,
            .script = {.choices = to_choices(rehearsal.turns),
                       .verdict = run.verdict(),
                       .reason = run.finding.reason},
            .arguments = to_arguments(stored),
            .story = std::move(rehearsal.story),
            .has_wave = wave && wave->commit()};
  }

  void show_counterexample(const Exploration& found, const engine::Needs& needs,
                           engine::Outcome& outcome) const {
    const Turns turns = shrink(scope_, *found.counterexample);
    Rehearsal rehearsal = rehearse(scope_, turns, Rehearsal::Ending::none, true);
    if (rehearsal.outcome.failure.empty()) {
      rehearsal = rehearse(
          scope_, turns, found.waits ? Rehearsal::Ending::waits : Rehearsal::Ending::runs_on, true);
    }
    const SocRun& told = rehearsal.outcome;
    if (told.failure.empty()) {
      outcome.reason =
          must_stop()
              ? why_stopped()
              : "the search met a failure that did not come again when its run was repeated";
      return;
    }
    outcome.verdict = Verdict::violation;
    outcome.reason = told.run.finding.reason;
    outcome.failure = told.failure;
    for (const CoreResult& core : told.cores) outcome.output += core.output;

    SocRun played;
    outcome.trace = trace_of(rehearsal, needs, played);
    outcome.trace->shrunk = true;
    const bool agrees = played.failure == told.failure;
    if (agrees) outcome.trace->run = played.run;
    outcome.summary += conflict_text(outcome.trace->run);
    outcome.summary +=
        agrees ? fmt::format("  played on the cores' RTL: the same violation, in {}\n",
                             counted(played.run.cycles.value_or(0), "cycle"))
               : fmt::format("  played on the cores' RTL, with another result: {}, {}\n",
                             to_string(played.run.verdict()), played.run.finding.reason);
    outcome.figures["played"] = {{"backend", "soc"},
                                 {"verdict", to_string(played.run.verdict())},
                                 {"reason", played.run.finding.reason},
                                 {"agrees", agrees}};
  }

  const Firmware& firmware_;
  const Hardware& hardware_;
  const engine::Task& task_;
  std::shared_ptr<const Property> model_;
  SearchScope scope_;
};

}  // namespace

std::unique_ptr<engine::Search> make_search(const Firmware& firmware, const MemoryMap& map,
                                            const engine::Task& task) {
  return std::make_unique<FirmwareSearch>(firmware, map, task);
}

}  // namespace holdfast::sim::detail::firmware
