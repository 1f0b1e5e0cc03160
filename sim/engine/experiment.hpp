/// A scenario built for one set of options. Immutable, and shared between runs and threads.
#pragma once

#include <string>

#include "sim/backends/sites.hpp"
#include "sim/engine/scenario/scenario.hpp"

namespace holdfast::sim::detail::engine {

class Experiment {
 public:
  /// Throws `InputError` if the scenario or the back end cannot honour the options.
  Experiment(const Scenario& scenario, Options options);

  const std::string& name() const { return name_; }
  /// With the scenario's defaults filled in.
  const Options& options() const { return options_; }
  /// As the caller gave them: what a command line or a file needs to repeat the experiment.
  const Options& given_options() const { return given_; }
  unsigned procs() const { return *options_.procs; }
  /// Calls that each process makes.
  std::uint64_t ops() const { return *options_.ops * program_.calls_per_op; }
  /// Bus ports in use. Process p is on port p % `ports()`.
  unsigned ports() const;

  const Program& program() const { return program_; }
  const Layout& layout() const { return layout_; }
  const Sites& sites() const { return sites_; }

  /// The call that a run with `seed` makes as operation `index` of `process`. From `ops()` on,
  /// that is one of `Program::final_calls`.
  Call call(std::uint64_t seed, unsigned process, std::uint64_t index) const;

 private:
  std::string name_;
  Options given_;
  Options options_;
  Sites sites_;
  Layout layout_;
  Program program_;
};

}  // namespace holdfast::sim::detail::engine
