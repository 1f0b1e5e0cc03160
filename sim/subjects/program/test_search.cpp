#include "sim/subjects/program/test_search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/program/frameworks.hpp"
#include "sim/subjects/program/signals.hpp"
#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::string_view kEndedWithStatus = "the program ended with status";

/// The lines that the program prints, if its main thread alone brings it to its end.
std::vector<std::string> printed_lines(const Source& source) {
  using Kind = executions::Action::Kind;
  constexpr double kSecondsToList = 10;
  constexpr unsigned kMostActions = 1'000'000;
  constexpr std::size_t kMostBytes = 1'000'000;  // A little more is kept.
  World world(*source.built);
  const SignalWatch watch(kSecondsToList);
  EventLog log{.only_stops = true};
  world.arguments = source.arguments;
  world.settings = {.event_log = &log};
  world.restart();
  for (unsigned actions = 0; world.next(0).kind != Kind::finish; ++actions) {
    const executions::Action& action = world.next(0);
    // Catch2 ends with the number of its cases as its status.
    if (action.kind == Kind::fail && world.stop_of(0).text.starts_with(kEndedWithStatus)) break;
    const Thread& thread = thread_numbered(0);
    const Value value = action.reads() ? world.encode(pointer_to(thread.address), thread.size) : 0;
    if (action.kind == Kind::fail || action.kind == Kind::cut || action.kind == Kind::join ||
        (action.blocks && !action.guard.admits(value)) || actions == kMostActions) {
      return {};
    }
    world.resume_with(0, value);
  }
  std::vector<std::string> lines;
  std::istringstream output(log.output);
  for (std::string line; std::getline(output, line);) lines.push_back(line);
  return log.output.size() < kMostBytes ? lines : std::vector<std::string>{};
}

bool races_in_condition(const engine::Outcome& outcome) {
  return outcome.failure == "race" &&
         std::ranges::any_of(outcome.execution, [](const engine::DrawnStep& step) {
           return step.blamed && step.what.starts_with("read") &&
                  (step.code.find("&&") != step.code.npos ||
                   step.code.find("||") != step.code.npos);
         });
}

class TestSearch final : public engine::Search {
 public:
  TestSearch(Source source, const engine::Task& task, MakeSearch make)
      : source_(std::move(source)), task_(task), make_(std::move(make)) {
    source_.arguments = task.explore.arguments;
    source_.built = std::make_shared<Binary>(source_, Instrument::yes);
    framework_ = framework_of(source_.built->path());
    if (framework_ != nullptr) {
      cases_ = framework_->read_list(printed_lines(with(framework_->to_list)));
    }
    if (!task.explore.test_case.empty()) choose(task.explore.test_case);
  }

  engine::Outcome explore(const Budget& budget, const engine::Needs& needs) override {
    if (task_.only_build) return listed();
    if (cases_.empty()) return whole(search({}, budget, needs));
    if (cases_.size() == 1 && !task_.explore.test_case.empty()) {
      return of_case(cases_[0], search(cases_[0].arguments, budget, needs));
    }
    return sum_of(explore_cases(budget, needs));
  }

  engine::Outcome follow(const engine::Choices& choices) override {
    if (task_.explore.test_case.empty()) return whole(make_(source_)->follow(choices));
    return of_case(cases_[0], make_(with(cases_[0].arguments))->follow(choices));
  }

 private:
  Source with(const Arguments& arguments) const {
    Source source = source_;
    source.arguments = source.arguments + arguments;
    return source;
  }

  /// A race that the optimizer may have invented is looked for again without it.
  engine::Outcome search(const Arguments& arguments, Budget budget, const engine::Needs& needs) {
    Source source = with(arguments);
    engine::Outcome outcome = make_(source)->explore(budget, needs);
    if (!source.built->may_merge_reads() || !races_in_condition(outcome)) return outcome;
    if (budget.seconds > 0) {
      constexpr double kLeastSeconds = 0.1;
      budget.seconds =
          std::max(budget.seconds - outcome.figures.value("seconds", 0.0), kLeastSeconds);
    }
    source.built = unoptimized_;
    source.is_optimized = false;
    source.built = unoptimized_ = std::make_shared<Binary>(source, Instrument::yes);
    engine::Outcome again = make_(source)->explore(budget, needs);
    if (again.verdict == Verdict::ok) return again;
    if (again.reason != outcome.reason) {
      outcome.notes.push_back(
          "GCC may have joined two reads of this condition into one; without its optimizer, " +
          again.reason);
    }
    return outcome;
  }

  void choose(const std::string& name) {
    if (cases_.empty()) {
      throw InputError(
          fmt::format("--case needs cases of GoogleTest, Catch2 or doctest, and {} has none",
                      printable(source_.path)));
    }
    std::vector<std::string> names;
    for (const TestCase& one : cases_) names.push_back(one.name);
    std::erase_if(cases_, [&](const TestCase& one) { return one.name != name; });
    if (cases_.empty()) throw InputError(unknown_name("case", name, names));
  }

  engine::Outcome listed() const {
    engine::Outcome outcome{.title = source_.path + " built",
                            .verdict = {},
                            .reason = counted(cases_.size(), "case"),
                            .figures = {{"program", source_.path}, {"names", Json::array()}}};
    for (const TestCase& one : cases_) {
      outcome.figures["names"].push_back(one.name);
      outcome.summary += fmt::format("  {}\n", printable(one.name));
    }
    return outcome;
  }

  /// Each case first has a short turn, so that a large one keeps no other from its verdict. Those
  /// that ran out then share the time that is left.
  std::vector<engine::Outcome> explore_cases(const Budget& budget, const engine::Needs& needs) {
    constexpr double kFirstTurnSeconds = 2;
    const Deadline deadline(budget.seconds);
    std::vector<engine::Outcome> outcomes(cases_.size());
    std::vector<double> had(cases_.size(), 0);
    std::vector<std::size_t> open(cases_.size());
    std::iota(open.begin(), open.end(), 0);
    for (const bool is_first : {true, false}) {
      const std::vector<std::size_t> due = std::exchange(open, {});
      for (std::size_t i = 0; i < due.size(); ++i) {
        const TestCase& one = cases_[due[i]];
        Budget share = budget;
        if (budget.seconds > 0) {
          share.seconds =
              (budget.seconds - deadline.elapsed()) / static_cast<double>(due.size() - i);
          share.seconds = std::max(std::floor(100 * share.seconds), 1.0) / 100;
        }
        const bool is_endless = share.seconds == 0;
        if (is_first && i + 1 < due.size() && (is_endless || share.seconds > kFirstTurnSeconds)) {
          share.seconds = kFirstTurnSeconds;
        }
        if (!is_first && (must_stop() || (!is_endless && share.seconds <= had[due[i]]))) continue;
        engine::Outcome& outcome = outcomes[due[i]];
        outcome = of_case(one, must_stop()
                                   ? engine::Outcome{.title = source_.path, .reason = why_stopped()}
                                   : search(one.arguments, share, needs));
        had[due[i]] = share.seconds;
        if (share.seconds > 0 && outcome.verdict == Verdict::unknown &&
            outcome.figures.value("seconds", 0.0) >= share.seconds) {
          open.push_back(due[i]);
        }
      }
    }
    return outcomes;
  }

  /// A framework ends with a bad status, and has printed why.
  engine::Outcome explained(engine::Outcome outcome, const std::string& test_case) const {
    if (framework_ != nullptr && outcome.reason.starts_with(kEndedWithStatus)) {
      const std::string reason = failed_expectation(outcome.output);
      if (!reason.empty()) outcome.reason = reason;
    }
    engine::Task task = task_;
    task.explore.test_case = test_case;
    outcome.command = command_line(task);
    if (!outcome.trace) return outcome;
    outcome.trace->script.reason = outcome.reason;
    outcome.trace->arguments =
        outcome.trace->arguments +
        to_arguments(
            engine::Task{.explore = {.test_case = test_case, .arguments = source_.arguments}});
    return outcome;
  }

  engine::Outcome whole(engine::Outcome outcome) const {
    if (framework_ != nullptr) {
      outcome.notes.emplace_back("the program listed no cases, so it was searched as a whole");
    }
    return explained(std::move(outcome), "");
  }

  engine::Outcome of_case(const TestCase& one, engine::Outcome outcome) const {
    outcome.title.replace(0, source_.path.size(), one.name);
    outcome.figures["case"] = one.name;
    return explained(std::move(outcome), one.name);
  }

  engine::Outcome sum_of(std::vector<engine::Outcome> outcomes) const {
    const auto first_with = [&](Verdict verdict) {
      return std::ranges::find(outcomes, verdict, &engine::Outcome::verdict);
    };
    auto worst = first_with(Verdict::violation);
    if (worst == outcomes.end()) worst = first_with(Verdict::unknown);
    engine::Outcome sum{.title = source_.path + " explored",
                        .verdict = Verdict::ok,
                        .reason = "no execution fails in " + counted(outcomes.size(), "case")};
    if (worst != outcomes.end()) {
      sum.verdict = worst->verdict;
      sum.reason =
          fmt::format("in {} of {}; {}: {}",
                      std::ranges::count(outcomes, worst->verdict, &engine::Outcome::verdict),
                      counted(outcomes.size(), "case"), printable(worst->figures.value("case", "")),
                      worst->reason);
      sum.failure = worst->failure;
      sum.trace = worst->trace;
      sum.execution = worst->execution;
    }
    std::uint64_t executions = 0;
    bool complete = true;
    for (const engine::Outcome& one : outcomes) {
      executions += one.figures.value("executions", std::uint64_t{0});
      complete &= one.figures.value("complete", false);
    }
    sum.figures = {{"program", source_.path}, {"complete", complete}, {"executions", executions}};
    sum.cases = std::move(outcomes);
    return sum;
  }

  Source source_;
  const engine::Task& task_;
  MakeSearch make_;
  const Framework* framework_ = nullptr;
  std::vector<TestCase> cases_;
  std::shared_ptr<const Binary> unoptimized_;
};

}  // namespace

std::unique_ptr<engine::Search> make_test_search(Source source, const engine::Task& task,
                                                 MakeSearch make) {
  return std::make_unique<TestSearch>(std::move(source), task, std::move(make));
}

}  // namespace holdfast::sim::detail::program
