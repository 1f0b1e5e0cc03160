/// What `explore` prints. Nothing else in this folder knows of reports.
#pragma once

#include <string>

#include "sim/report/run_files.hpp"
#include "sim/verbs/explore/states/playback.hpp"

namespace holdfast::sim::detail::states {

/// Writes the files of the counterexample, or else of the cycle, and gives its trace.
report::Telling write_findings(const engine::Experiment& experiment, const Exploration& found,
                               const Playback& playback, report::RunFiles& files);

/// The verdict, the figures, and what was found step by step.
std::string exploration_text(const engine::Experiment& experiment, const Exploration& found,
                             const Playback& playback, const report::Telling& telling);

std::string exploration_json(const engine::Experiment& experiment, const Exploration& found,
                             const Playback& playback, const report::Telling& telling);

}  // namespace holdfast::sim::detail::states
