/// A program on the machine's own threads and atomics.
#pragma once

#include <cstdint>
#include <string>

#include "sim/check/property.hpp"
#include "sim/subjects/program/source.hpp"

namespace holdfast::sim::detail::program {

struct NativeResult {
  Verdict verdict = Verdict::ok;
  std::string reason;
  std::uint64_t runs = 0;  ///< The last of them gave the verdict.
  std::string output;      ///< What that one printed.
};

/// Each run is a process of its own, with `seconds` to end. Throws `InputError`.
NativeResult run_natively(const Source& source, std::uint64_t runs, double seconds);

}  // namespace holdfast::sim::detail::program
