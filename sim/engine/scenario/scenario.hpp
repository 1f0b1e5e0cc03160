/// A named algorithm with a workload, ready to be built at any size.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "holdfast/layout.hpp"
#include "sim/engine/scenario/options.hpp"
#include "sim/engine/scenario/program.hpp"

namespace holdfast::sim::detail::inline scenario {

/// A choice that `--set KEY=VALUE` makes. By custom the key "flaw" selects a broken variant: its
/// first choice is "none", and a test expects the checker to catch each of the others.
struct Setting {
  std::string key;
  std::string help;
  std::vector<std::string> choices{};  ///< The first is the default. Empty for a number,
  std::string fallback{};              ///< whose default is this.
  /// The choices that break the algorithm on purpose. Those of "flaw" need not be listed.
  std::vector<std::string> broken{};

  bool breaks(const std::string& choice) const {
    return key == "flaw" ? choice != "none" : std::count(broken.begin(), broken.end(), choice) != 0;
  }
};

struct Scenario {
  std::string name{};
  std::string paper{};
  std::string cells{};
  std::string guarantee{};
  bool broken = false;  ///< A deliberate counterexample.

  unsigned procs = 3;  ///< The default.
  unsigned min_procs = 1;
  unsigned max_procs = kMaxProcesses;
  std::uint64_t ops = 4;  ///< The default.
  bool one_shot = false;  ///< Each process has exactly one operation.
  /// For a scenario whose default size is too large to search: `explore` then defaults to two
  /// processes of this many operations.
  std::uint64_t explored_ops = 0;

  std::vector<std::string> objects{};  ///< What `--object` accepts; the first is the default.
  std::vector<Setting> settings{};
  Timing::Kind timing = Timing::Kind::asynchronous;  ///< Admits `--quantum` or `--delta`.
  bool has_as_printed = false;

  /// Allocates the cells and returns the program. `procs`, `ops`, `object` and every setting are
  /// filled in and checked. May throw `InputError`.
  std::function<Program(Layout&, const Options&)> build{};
};

}  // namespace holdfast::sim::detail::inline scenario
