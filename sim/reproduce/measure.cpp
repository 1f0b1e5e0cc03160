#include "sim/reproduce/measure.hpp"

#include <fmt/core.h>

#include <map>
#include <numeric>
#include <type_traits>

#include "sim/engine/subject/arguments.hpp"
#include "sim/verbs/inject/execution.hpp"
#include "sim/verbs/inject/experiment_campaign.hpp"

namespace holdfast::sim::detail::reproduce {
namespace {

/// Many times the largest search of a claim. A broken algorithm may have states without end.
constexpr std::uint64_t kMostSearchedStates = 20'000'000;

Finding finding_of(const states::Exploration& found) { return {found.verdict, found.reason}; }

Finding finding_of(const engine::Sweep& runs) {
  const bool idle =
      std::accumulate(runs.step_counts.begin(), runs.step_counts.end(), Value{0}) == 0;
  if (passed(runs) && idle) return {Verdict::unknown, "no operation returned"};
  return {runs.verdict(), runs.last.finding.reason};
}

Finding finding_of(const engine::Tally& tally) {
  for (const auto& [trial, failure] : tally.failures) {
    if (failure.undecided == (tally.verdict() == Verdict::unknown)) {
      return {tally.verdict(), failure.reason};
    }
  }
  return {tally.verdict(), ""};
}

/// What `run(scenario, options)` gives. `how` tells apart the experiments that one `Run` makes with
/// the same options.
template <class Run>
auto observed(const std::string& name, const Options& asked, Role role, const std::string& how,
              Run run) {
  static std::map<std::string, std::invoke_result_t<Run, Scenario, Options>> known;
  Evidence& evidence = Evidence::current();
  const Scenario& scenario = builtin::find_scenario(name);
  const Options options = evidence.admit(scenario, asked, role);
  const std::string key =
      engine::command_line(how, {.names = {name}}, engine::to_arguments(options));
  if (!known.contains(key)) known.emplace(key, run(scenario, options));
  const Finding finding = finding_of(known.at(key));
  evidence.record(scenario, asked, role, finding.verdict, finding.reason);
  return known.at(key);
}

states::Exploration searched(const std::string& name, const Options& asked, Role role,
                             bool forever) {
  return observed(name, asked, role, forever ? "forever" : "once",
                  [forever](const Scenario& scenario, const Options& options) {
                    return states::explore(engine::Experiment(scenario, options),
                                           {.states = kMostSearchedStates}, {.forever = forever});
                  });
}

}  // namespace

states::Exploration explored(const std::string& scenario, const Options& options, Role role) {
  return searched(scenario, options, role, false);
}

states::Exploration explored_for_ever(const std::string& scenario, const Options& options,
                                      Role role) {
  return searched(scenario, options, role, true);
}

engine::Sweep swept(const std::string& scenario, Options options, Role role) {
  options.backend = Backend::model;
  return observed(scenario, options, role, "run", [](const Scenario& found, const Options& used) {
    return engine::sweep(found, used);
  });
}

engine::Tally injected(const std::string& scenario, Options options, std::uint64_t trials,
                       Role role) {
  options.backend = Backend::model;
  return observed(
      scenario, options, role, std::to_string(trials),
      [trials](const Scenario& found, const Options& used) {
        return inject::run_campaign(inject::ExperimentCampaign(found, used, {.trials = trials}))
            .tally;
      });
}

engine::Experiment built(const std::string& scenario, const Options& options) {
  const Scenario& found = builtin::find_scenario(scenario);
  return {found, Evidence::current().admit(found, options, Role::guarantee)};
}

std::string told(const states::Exploration& found) {
  if (holds(found)) return "holds in " + counted(found.states, "state");
  return fails(found) ? "fails" : "undecided";
}

std::string outcome(const engine::Sweep& runs) {
  if (passed(runs)) return "passes " + counted(runs.runs, "seed");
  return failed(runs) ? "fails at seed " + with_commas(runs.last.seed) : "is undecided";
}

Figure figure_of(const engine::Sweep& runs, const std::string& key) {
  for (const Figure& figure : runs.figures) {
    if (figure.key == key) return figure;
  }
  if (passed(runs)) Evidence::current().lacks(fmt::format("no run reported '{}'", key));
  return {};
}

}  // namespace holdfast::sim::detail::reproduce
