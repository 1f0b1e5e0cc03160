/// The one writer of outcomes: as text, as JUnit XML, as a page, and as the files of a trace.
#pragma once

#include "sim/base/files.hpp"
#include "sim/engine/subject/outcome.hpp"
#include "sim/engine/subject/task.hpp"

namespace holdfast::sim::detail::report {

/// Throws `InputError` if an output is an input, source code, or another output.
void protect_files(const engine::OutputPaths& paths, const std::vector<std::string>& inputs);

class Writer {
 public:
  /// Make it before the work: it throws `InputError` for a file that cannot be written, or that is
  /// one of `inputs`.
  explicit Writer(engine::OutputPaths paths, const std::vector<std::string>& inputs = {});

  /// Writes every file, and notes in `outcome` any that it cannot fill. Returns its text, with the
  /// names of the files.
  std::string write(engine::Outcome& outcome, const engine::Origin& origin);
  /// The same for several outcomes, which share a page and a JUnit file. They need no trace unless
  /// there is a page to draw. Returns only the names of the files.
  std::string write(std::span<const engine::Outcome> outcomes);

 private:
  std::string write_trace(const engine::Trace& trace, const engine::Origin& origin);

  engine::OutputPaths paths_;
  std::optional<OutputFile> history_;
  std::optional<OutputFile> save_;
  std::optional<OutputFile> html_;
  std::optional<OutputFile> junit_;
  std::optional<OutputFile> elf_;
  std::optional<OutputFile> hex_;
};

}  // namespace holdfast::sim::detail::report
