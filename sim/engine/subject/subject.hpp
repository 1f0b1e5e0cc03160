/// What the verbs work on. They know nothing else of a scenario, a program or firmware.
#pragma once

#include <memory>

#include "sim/engine/runner.hpp"
#include "sim/engine/subject/campaign.hpp"
#include "sim/engine/subject/outcome.hpp"
#include "sim/engine/subject/replay_file.hpp"
#include "sim/engine/subject/task.hpp"

namespace holdfast::sim::detail::engine {

/// Makes single runs, on one thread at a time. Any function may throw `InputError`.
class Executor {
 public:
  virtual ~Executor() = default;

  virtual Run run(std::uint64_t seed) = 0;
  /// Whether a run that ends `unknown` has cost so much that no other should follow it.
  virtual bool stops_when_undecided() const { return false; }
  /// Of the `last` run of a sweep, which it may repeat and shrink.
  virtual Trace trace(Run run, const Needs& /*needs*/) { return {std::move(run)}; }
  virtual Trace play(const ReplayFile& file, const Needs& needs);
  /// Gives `outcome`, which has its verdict and trace, a title, a failure and figures.
  virtual void describe(const Sweep& sweep, Outcome& outcome) const = 0;
};

/// Tries every run. Either function may throw `InputError`.
class Search {
 public:
  virtual ~Search() = default;

  /// The outcome has a trace if there is a counterexample.
  virtual Outcome explore(const Budget& budget, const Needs& needs) = 0;
  /// Follows the choices of a counterexample that `explore` gave.
  virtual Outcome follow(const Choices& choices) = 0;
};

/// A subject is made for one `Task`, which outlives it, as it outlives all that it gives. The table
/// of flags says what each kind of subject can do, and no verb asks it for more.
class Subject {
 public:
  virtual ~Subject() = default;

  /// Those that hold whatever the verb is.
  virtual std::vector<std::string> assumptions() const { return {}; }

  virtual std::unique_ptr<Executor> executor();
  virtual std::unique_ptr<Campaign> campaign();
  virtual std::unique_ptr<Search> search();
};

}  // namespace holdfast::sim::detail::engine
