/// Judges a recorded history. It needs no subject, since nothing is run.
#pragma once

#include "sim/base/budget.hpp"
#include "sim/check/reader.hpp"
#include "sim/engine/subject/outcome.hpp"

namespace holdfast::sim::detail::verbs {

struct CheckOptions {
  ReadOptions reading;
  bool order = false;  ///< Give the linearization, or the longest prefix of one.
};

/// Throws `InputError` if the file cannot be read.
engine::Outcome check(const std::string& file, const CheckOptions& options, const Budget& budget);

}  // namespace holdfast::sim::detail::verbs
