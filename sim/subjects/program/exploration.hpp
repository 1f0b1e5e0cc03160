/// The search of a C or C++ program, from its source to its verdict.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/check/property.hpp"
#include "sim/subjects/program/reducer.hpp"
#include "sim/subjects/program/trace.hpp"

namespace holdfast::sim::detail::program {

struct Exploration {
  Verdict verdict = Verdict::unknown;  ///< `ok` only if `complete`, or within a bound.
  std::string reason;
  bool complete = false;
  executions::Counts counts;
  double estimate = 0;                   ///< Of all executions, if a limit ended it; else 0.
  double seconds = 0;                    ///< Of the search, without the compiler.
  std::vector<std::string> cut_off;      ///< What was left out, a phrase each.
  std::vector<std::string> assumptions;  ///< What the verdict takes for granted.
  executions::Path path;                 ///< Of a violation,
  Account trace;                         ///< and its telling.
};

/// How much of a program is searched.
struct Reach {
  bool reduces = true;
  std::optional<std::uint64_t> bound{};  ///< The most turns of a loop.
  std::uint64_t samples = 0;             ///< If not 0, so many random executions in place of all.
};

/// Only one can exist at a time.
class LoadedProgram {
 public:
  /// Compiles it. Throws `InputError`.
  explicit LoadedProgram(Source source);

  const Source& source() const { return source_; }
  const Binary& binary() const { return binary_; }
  World& world() { return world_; }
  /// Read on first use, which takes a while.
  const DebugInfo& debug_info();

  Reach reach;
  /// For tests, which look at each execution.
  void replace_reducer(std::unique_ptr<Reducer> reducer) { reducer_ = std::move(reducer); }

  Exploration explore(MemoryModel model, const Budget& budget = {});
  /// Throws `InputError` if the path is not one of this program.
  Exploration replay(MemoryModel model, const executions::Path& path);

 private:
  executions::Result search(MemoryModel model, const Budget& budget);
  bool learns_from(MemoryModel model, const executions::Path& path);
  std::optional<Account> trace_of(MemoryModel model, const executions::Path& path);
  std::string endless_loop(MemoryModel model, const executions::Path& path);
  std::vector<std::string> assumptions(MemoryModel model) const;

  Source source_;
  Binary binary_;
  World world_;
  std::unique_ptr<Reducer> reducer_ = std::make_unique<Reducer>(world_);
  std::optional<DebugInfo> debug_info_;
  std::vector<std::string> remarks_;
};

}  // namespace holdfast::sim::detail::program
