/// The three ways of trying a subject: random runs, a campaign, and a search.
#pragma once

#include <functional>
#include <set>

#include "sim/report/run_files.hpp"
#include "sim/subjects/port/subject.hpp"

namespace holdfast::sim::detail::port {

/// What a trial has found. Another variant may overrule it, so it has written nothing yet.
struct Findings {
  Verdict verdict = Verdict::unknown;
  engine::Failure failure = engine::Failure::none;
  std::set<std::uint32_t> stuck{};  ///< Of a blocked run, the operations that never return.
  bool waited = false;              ///< Some run ended with operations that only wait.
  /// Plays a counterexample and writes its files. The subject must still exist.
  std::function<Report(report::RunFiles&)> conclude{};
};

/// `seconds` of the settings is what is left.
using Trial = Findings (*)(Subject&, const Settings&);

Findings try_runs(Subject& subject, const Settings& settings);
Findings try_campaign(Subject& subject, const Settings& settings);
Findings try_search(Subject& subject, const Settings& settings);

/// Throws `InputError` if the algorithm does not take the steps of `script`.
Report play(const Subject& subject, const replay::Script& script, report::RunFiles& files);

sim::Verdict published(Verdict verdict);

}  // namespace holdfast::sim::detail::port
