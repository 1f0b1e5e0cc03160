/// A step as a line of a replay file, and back.
#pragma once

#include <unordered_map>

#include "sim/base/json.hpp"
#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::engine {

std::string step_line(const Sites& sites, const std::vector<Function>& functions, const Step& step);

class StepReader {
 public:
  /// What is passed by reference must outlive it.
  StepReader(const Sites& sites, const std::vector<Function>& functions, unsigned procs);

  /// Throws `InputError`.
  Step read(const Record& record) const;

 private:
  SiteId read_site(const Record& record) const;
  Call read_call(const Record& record) const;
  Upset read_upset(const Record& record) const;
  Access read_access(const Record& record) const;

  const Sites& sites_;
  const std::vector<Function>& functions_;
  unsigned procs_;
  std::unordered_map<std::string_view, SiteId> ids_;
};

}  // namespace holdfast::sim::detail::engine
