#include "sim/subjects/program/search.hpp"

#include <fmt/core.h>

#include <cmath>

#include "sim/base/text.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "sim/subjects/program/exploration.hpp"

namespace holdfast::sim::detail::program {
namespace {

std::string roughly(double number) {
  const int power = static_cast<int>(std::log10(number));
  if (power >= 12) return fmt::format("10^{}", power);
  const double unit = std::pow(10, power);
  return with_commas(static_cast<std::uint64_t>(std::ceil(number / unit) * unit));
}

class ProgramSearch final : public engine::Search {
 public:
  ProgramSearch(const Source& source, MemoryModel model, const engine::Task& task)
      : program_(source), model_(model) {
    program_.world().arguments = source.arguments;
    program_.world().crashes = task.options.crash;
    program_.world().tolerance().allow(task.explore.tolerate);
    program_.reach = {task.explore.reduce, task.explore.bound, task.explore.samples.value_or(0)};
  }

  engine::Outcome explore(const Budget& budget, const engine::Needs& /*needs*/) override {
    const Exploration found = program_.explore(model_, budget);
    engine::Outcome outcome = outcome_of(found, "explored");
    const bool failed = found.verdict == Verdict::violation;
    outcome.summary.insert(
        0,
        fmt::format("  {}: {}, {}, {:.2f} s\n",
                    found.complete ? "complete"
                    : failed       ? "stopped at the violation"
                                   : "not complete",
                    program_.reach.samples != 0 ? counted(found.counts.samples, "random execution")
                                                : counted(found.counts.executions, "execution"),
                    counted(found.counts.dead_ends, "dead end"), found.seconds));
    if (found.estimate > 0) {
      outcome.summary += fmt::format("  the whole search has perhaps {} executions or more\n",
                                     roughly(found.estimate));
    }
    for (const std::string& word : program_.world().tolerance().unused()) {
      outcome.notes.push_back(
          fmt::format("no race that was met is in, or on, {}", printable(word)));
    }
    if (!failed) outcome.trace.reset();
    return outcome;
  }

  engine::Outcome follow(const engine::Choices& choices) override {
    return outcome_of(program_.replay(model_, choices), "replayed");
  }

 private:
  engine::Outcome outcome_of(const Exploration& found, const char* done) {
    const Account& account = found.trace;
    const std::string& path = program_.source().path;
    engine::Outcome outcome{
        .title = fmt::format("{} {} under {}", path, done, to_string(model_)),
        .verdict = found.verdict,
        .reason = found.reason,
        .failure = account.failure,
        .assumptions = found.assumptions,
        .figures = {{"program", path},
                    {"memory", to_string(model_)},
                    {"complete", found.complete},
                    {"executions", found.counts.executions},
                    {"dead_ends", found.counts.dead_ends},
                    {"samples", found.counts.samples},
                    {"estimated_executions", found.estimate > 0 ? Json(found.estimate) : Json()},
                    {"cut_off", found.cut_off},
                    {"seconds", found.seconds},
                    {"details", account.details}},
        .trace =
            engine::Trace{

                .script = {.choices = found.path, .verdict = found.verdict, .reason = found.reason},
                .arguments = engine::to_arguments(
                    Options{.crash = program_.world().crashes, .memory = model_}),
                .story = account.steps},
        .output = account.output,
        .execution = account.drawn};
    for (const std::string& word : program_.world().tolerance().words()) {
      outcome.trace->arguments.insert(outcome.trace->arguments.end(), {"--tolerate", word});
    }
    outcome.notes = account.remarks;
    for (const std::string& part : found.cut_off) {
      if (part != found.reason) outcome.notes.push_back("also cut off: " + part);
    }
    for (const std::string& detail : account.details) {
      outcome.summary += fmt::format("  {}\n", detail);
      outcome.facts.push_back({"detail", detail});
    }
    return outcome;
  }

  LoadedProgram program_;
  MemoryModel model_;
};

}  // namespace

std::unique_ptr<engine::Search> make_search(const Source& source, MemoryModel model,
                                            const engine::Task& task) {
  return std::make_unique<ProgramSearch>(source, model, task);
}

}  // namespace holdfast::sim::detail::program
