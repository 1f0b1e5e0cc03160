/// What the papers' claims are measured with. Each experiment goes on the `Evidence` of the claim,
/// and one that several claims share runs once.
#pragma once

#include <algorithm>
#include <string>

#include "sim/base/text.hpp"
#include "sim/engine/runner.hpp"
#include "sim/engine/tally.hpp"
#include "sim/reproduce/evidence.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/explore/states/explorer.hpp"

namespace holdfast::sim::detail::reproduce {

states::Exploration explored(const std::string& scenario, const Options& options,
                             Role role = Role::guarantee);
/// Each process repeats its operations without end.
states::Exploration explored_for_ever(const std::string& scenario, const Options& options,
                                      Role role = Role::guarantee);
/// `Options::runs` seeds on the model.
engine::Sweep swept(const std::string& scenario, Options options, Role role = Role::guarantee);
/// A campaign on the model.
engine::Tally injected(const std::string& scenario, Options options, std::uint64_t trials,
                       Role role = Role::guarantee);
/// For a claim that counts cells or reads a bound. Running the result puts nothing on the evidence.
engine::Experiment built(const std::string& scenario, const Options& options);

inline Options printed(Options options) {
  options.as_printed = true;
  return options;
}

inline Options with(Options options, const std::string& key, const std::string& value) {
  options.set[key] = value;
  return options;
}

inline bool holds(const states::Exploration& found) { return found.verdict == Verdict::ok; }
inline bool fails(const states::Exploration& found) { return found.verdict == Verdict::violation; }

/// "holds in 1,200 states", "fails" or "undecided".
std::string told(const states::Exploration& found);

inline bool passed(const engine::Sweep& runs) { return runs.verdict() == Verdict::ok; }
inline bool failed(const engine::Sweep& runs) { return runs.verdict() == Verdict::violation; }

/// "passes 1,000 seeds", "fails at seed 7" or "is undecided".
std::string outcome(const engine::Sweep& runs);

/// The largest value of a figure. If runs that passed report none, the claim is undecided.
Figure figure_of(const engine::Sweep& runs, const std::string& key);

inline Measurement::Status confirmed_if(bool held) {
  return held ? Measurement::Status::confirmed : Measurement::Status::refuted;
}

/// For a claim that was tried both as printed and with the errata's change.
inline Measurement::Status status_of(bool holds_as_printed, bool holds_changed) {
  if (!holds_changed) return Measurement::Status::refuted;
  return holds_as_printed ? Measurement::Status::confirmed : Measurement::Status::corrected;
}

}  // namespace holdfast::sim::detail::reproduce
