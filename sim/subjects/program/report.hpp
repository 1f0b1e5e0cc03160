/// What `explore` and `replay` print and save about a program.
#pragma once

#include <optional>
#include <string>

#include "sim/report/html/pages.hpp"
#include "sim/subjects/program/exploration.hpp"
#include "sim/subjects/program/native.hpp"

namespace holdfast::sim::detail::program {

struct ProgramReport {
  const Source& source;
  MemoryModel model;
  const Exploration& found;
  bool replayed = false;

  std::string text() const;
  std::string json() const;
  /// The command that searches the program again.
  std::string command() const;
  report::PageHeading heading() const;
};

std::string native_text(const Source& source, const NativeResult& result);
std::string native_json(const Source& source, const NativeResult& result);

/// The content of a replay file.
struct SavedExecution {
  Source source;
  MemoryModel model = MemoryModel::rc11;
  executions::Path path{};
  std::string reason{};

  std::string text() const;
  /// Empty if the file is of another kind. Throws `InputError` if it is of this kind, but damaged.
  static std::optional<SavedExecution> read(const std::string& path);
};

}  // namespace holdfast::sim::detail::program
