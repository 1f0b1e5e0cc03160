/// The end of a command that has one outcome.
#pragma once

#include <fmt/core.h>

#include "sim/cli/command.hpp"
#include "sim/report/text.hpp"
#include "sim/report/writer.hpp"

namespace holdfast::sim::detail::cli {

/// Writes the files, prints the outcome, and returns the exit status.
inline int print(report::Writer& writer, engine::Outcome outcome, const engine::Origin& origin,
                 bool json) {
  const std::string text = writer.write(outcome, origin);
  fmt::print("{}", json ? json_document(report::json_of(outcome)) : text);
  return exit_status(outcome.verdict.value_or(Verdict::ok));
}

}  // namespace holdfast::sim::detail::cli
