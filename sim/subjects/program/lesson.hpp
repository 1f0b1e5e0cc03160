/// The reductions rest on beliefs about the program, which every execution tests. What a job finds
/// out about one is a lesson, and the search starts again with it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "sim/subjects/program/rehearsal.hpp"

namespace holdfast::sim::detail::program {

struct Lesson {
  enum class Kind : std::uint8_t {
    counter,  ///< The loop at `site` seems only to count; the rest says what.
    counter_matters,
    retry,          ///< At `site`, a failed try on `variable` is taken back.
    retry_matters,  ///< Of `variable`.
    refresh,        ///< The load at `site` is followed by a compare-and-swap that refreshes it.
    refresh_matters,
    tries_locks,
    threads_differ,
    serial_matters,  ///< Which thread a barrier singles out.
    arrival_matters,
  };

  Kind kind = Kind::counter;
  CallSite site{};
  Address variable = 0;
  std::vector<std::uint32_t> numbers{};
};

using MaybeLesson = std::optional<Lesson>;

}  // namespace holdfast::sim::detail::program
