/// The record of the experiments behind one measurement.
#pragma once

#include <cstdint>
#include <set>
#include <string>

#include "sim/engine/scenario/scenario.hpp"
#include "sim/reproduce/claim.hpp"

namespace holdfast::sim::detail::reproduce {

/// What a claim says about one of its experiments.
enum class Role : std::uint8_t {
  /// The scenario is to keep its guarantee, unless its options break it on purpose.
  guarantee,
  /// The same, for a scenario whose `--as-printed` changes what is asked of it and not its code.
  printed_code,
  /// It is taken beyond its guarantee, and may fail.
  counterexample,
  /// It is driven to a stated limit, and may end `unknown`.
  limit,
};

/// While one exists, it is told of every experiment that its thread makes through measure.hpp.
class Evidence {
 public:
  /// With `as_printed`, each experiment that would run corrected code runs the printed code.
  Evidence(const Breakages& breakages, bool as_printed);
  Evidence(const Evidence&) = delete;
  Evidence& operator=(const Evidence&) = delete;
  ~Evidence();

  static Evidence& current();

  /// The options with which to run an experiment that was asked for with `options`.
  Options admit(const Scenario& scenario, Options options, Role role);
  /// `options` are those that were asked for.
  void record(const Scenario& scenario, const Options& options, Role role, Verdict verdict,
              const std::string& reason);
  /// Something that the measurement needs is not there.
  void lacks(const std::string& what);

  const std::set<std::string>& scenarios() const { return scenarios_; }
  bool used_corrected_code() const { return used_corrected_code_; }
  /// The first broken guarantee, and the first thing left open. Each is empty if there is none.
  const std::string& failure() const { return failure_; }
  const std::string& gap() const { return gap_; }

 private:
  const Breakages& breakages_;
  bool as_printed_;
  bool used_corrected_code_ = false;
  std::set<std::string> scenarios_;
  std::string failure_;
  std::string gap_;
};

}  // namespace holdfast::sim::detail::reproduce
