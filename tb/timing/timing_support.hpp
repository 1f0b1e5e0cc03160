/// What the tests of the quantum and timed scenarios share.
#pragma once

#include <string>
#include <vector>

#include "sim/verbs/explore/states/explorer.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test::timing {

using namespace sim::detail;

inline const std::vector<ScheduleKind> kSchedules = {ScheduleKind::random, ScheduleKind::pct,
                                                     ScheduleKind::round_robin, ScheduleKind::solo,
                                                     ScheduleKind::starve};

inline engine::Sweep sampled(const std::string& scenario, Options options, std::uint64_t runs,
                             Backend backend = Backend::model) {
  options.backend = backend;
  options.runs = runs;
  return test::sweep(scenario, options);
}

inline void expect(Verdict verdict, const engine::Sweep& result) {
  INFO("seed " << result.last.seed << ": " << result.last.finding.reason);
  CHECK(std::string(to_string(result.verdict())) == to_string(verdict));
}

inline std::uint64_t figure(const std::vector<Figure>& figures, const std::string& key) {
  for (const Figure& candidate : figures) {
    if (candidate.key == key) return candidate.value;
  }
  FAIL("no figure " << key);
  return 0;
}

/// One run on the model, with its steps.
inline engine::Run recorded(const std::string& scenario, Options options) {
  options.backend = Backend::model;
  const engine::Experiment experiment(builtin::find_scenario(scenario), options);
  return engine::Runner(experiment, {.steps = true}).run(options.seed);
}

}  // namespace holdfast::test::timing
