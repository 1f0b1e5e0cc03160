/// The files that a command can write about one run.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/base/files.hpp"
#include "sim/verbs/replay/evidence.hpp"

namespace holdfast::sim::detail::report {

struct PageHeading;

/// An empty path asks for no file.
struct RunPaths {
  std::string wave{};
  std::string history{};
  std::string save{};
  std::string html{};
};

/// What is left to print after the files are written.
struct Telling {
  std::vector<std::string> story;  ///< Of a violation, step by step. Empty on `native`.
  std::string text;                ///< The story, and the names of the files.
};

class RunFiles {
 public:
  /// Make it before the work: it throws `InputError` for a file that cannot be written, or that
  /// `backend` cannot fill.
  RunFiles(RunPaths paths, Backend backend);

  /// What to ask of `replay::gather`.
  replay::Needs needs() const { return {save_.has_value(), html_.has_value(), paths_.wave}; }

  /// The waveform, history and page show the run as it was; the trace and the replay file show the
  /// script.
  Telling write(const engine::Experiment& experiment, const replay::Evidence& evidence);

  /// For a run that no `Experiment` stands behind, such as one of firmware. `sites` names the cells
  /// of its steps, if it has any. Returns the lines that name the files.
  std::string write(const engine::Run& run, const PageHeading& heading,
                    const Sites* sites = nullptr, std::string_view replay_text = {});

 private:
  RunPaths paths_;
  std::optional<OutputFile> history_;
  std::optional<OutputFile> save_;
  std::optional<OutputFile> html_;
};

}  // namespace holdfast::sim::detail::report
