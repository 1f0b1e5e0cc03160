/// The replay file: JSON Lines, described in docs/reference.md.
#pragma once

#include <string>

#include "sim/verbs/replay/script.hpp"

namespace holdfast::sim::detail::replay {

inline constexpr unsigned kReplayVersion = 1;

std::string replay_text(const engine::Experiment& experiment, const Script& script);

/// A file is read in two stages, since its steps name the cells of the experiment that its first
/// line describes. Each throws `InputError` with the file and line.
class ReplayFile {
 public:
  explicit ReplayFile(const std::string& path);

  const std::string& scenario() const { return scenario_; }
  const Options& options() const { return options_; }

  Script script(const engine::Experiment& experiment) const;

 private:
  std::string name_;  // For messages.
  std::string text_;
  std::string scenario_;
  Options options_;
  Script outline_;  // All but the steps.
  std::uint64_t step_count_ = 0;
};

}  // namespace holdfast::sim::detail::replay
