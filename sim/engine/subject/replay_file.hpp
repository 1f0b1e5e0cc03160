/// The replay file: JSON Lines, described in docs/reference.md.
#pragma once

#include <string>
#include <vector>

#include "sim/engine/subject/origin.hpp"
#include "sim/engine/trace.hpp"

namespace holdfast::sim::detail::engine {

/// For a file at `path`, from whose folder it names the sources.
std::string replay_text(const Origin& origin, const Trace& trace, const std::string& path);

/// A file is read in two stages, since its steps name the cells of the subject that its first line
/// describes. Each throws `InputError` with the file and line.
class ReplayFile {
 public:
  explicit ReplayFile(const std::string& path);

  /// With its files as the current folder sees them. Whoever compiles them must first vet the
  /// flags.
  const Origin& origin() const { return origin_; }
  const std::vector<std::string>& arguments() const { return arguments_; }
  /// All but the steps.
  const Script& outline() const { return outline_; }
  Script script(const Sites& sites, const std::vector<Function>& functions, unsigned procs) const;

 private:
  void read_header(const std::string& path);

  std::string name_;  // For messages.
  std::string text_;
  std::size_t header_bytes_ = 0;
  std::uint64_t step_count_ = 0;
  Origin origin_;
  std::vector<std::string> arguments_;
  Script outline_;
  std::optional<Tape> tape_;  // Without its moves and upsets.
  std::size_t move_bytes_ = 0;
  std::vector<std::string> tape_functions_;
};

}  // namespace holdfast::sim::detail::engine
