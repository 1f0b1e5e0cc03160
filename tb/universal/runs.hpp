/// Scenarios with their flags as a user types them.
#pragma once

#include <algorithm>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include "sim/engine/subject/arguments.hpp"
#include "sim/verbs/explore/states/explorer.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {

inline sim::detail::Options options_from(const std::string& flags) {
  std::istringstream words(flags);
  return sim::detail::engine::from_arguments({std::istream_iterator<std::string>(words), {}});
}

inline sim::detail::engine::Sweep run_with(const std::string& scenario, const std::string& flags) {
  return sweep(scenario, options_from(flags));
}

/// Also says, if the test fails, which command repeats it.
inline sim::detail::engine::Sweep expect(sim::detail::Verdict verdict, const std::string& scenario,
                                         const std::string& flags) {
  sim::detail::engine::Sweep result = run_with(scenario, flags);
  INFO("holdfast run " << scenario << ' ' << flags << ": " << result.last.finding.reason);
  CHECK(result.verdict() == verdict);
  return result;
}

inline sim::detail::states::Exploration search(const std::string& scenario,
                                               const std::string& flags) {
  return sim::detail::states::explore(sim::detail::engine::Experiment(
      sim::detail::builtin::find_scenario(scenario), options_from(flags)));
}

inline void expect_in_every_run(const std::string& scenario, const std::string& flags) {
  const auto found = search(scenario, flags);
  INFO("holdfast explore " << scenario << ' ' << flags << ": " << found.reason);
  CHECK(found.verdict == sim::detail::Verdict::ok);
  CHECK(found.complete);
}

/// Of one run on the model, which must be ok.
inline std::vector<Access> accesses_of(const std::string& scenario, const std::string& flags) {
  const sim::detail::engine::Experiment experiment(sim::detail::builtin::find_scenario(scenario),
                                                   options_from("--backend model " + flags));
  const auto run = sim::detail::engine::Runner(experiment, {.steps = true}).run(1);
  CHECK(run.verdict() == sim::detail::Verdict::ok);
  std::vector<Access> made;
  for (const auto& step : run.steps) {
    if (step.access.index != kNoCell) made.push_back(step.access);
  }
  CHECK_FALSE(made.empty());
  return made;
}

inline std::uint64_t step_bound(const std::string& scenario, const std::string& flags) {
  const sim::detail::engine::Experiment built(sim::detail::builtin::find_scenario(scenario),
                                              options_from(flags));
  REQUIRE(built.program().step_bound.has_value());
  return built.program().step_bound.value_or(0);
}

inline const sim::detail::Figure& figure(const sim::detail::engine::Sweep& sweep,
                                         const std::string& key) {
  const auto found = std::find_if(sweep.figures.begin(), sweep.figures.end(),
                                  [&key](const auto& figure) { return figure.key == key; });
  REQUIRE(found != sweep.figures.end());
  return *found;
}

}  // namespace holdfast::test
