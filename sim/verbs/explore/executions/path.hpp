/// How an execution is written down.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "sim/verbs/explore/executions/action.hpp"

namespace holdfast::sim::detail::executions {

/// The choices that lead to one execution, each made by the thread whose turn it is in the walk.
/// They may follow an opening, whose steps name their threads.
using Path = std::vector<std::int32_t>;

/// The choice of a read that waits for a write which is added later.
inline constexpr std::int32_t kPostpone = -1;
/// The choice of an `expire` event, less the number of its thread.
inline constexpr std::int32_t kExpire = -2;
/// The choice of a write that keeps a promise, less the rank of that.
inline constexpr std::int32_t kKeeps = kExpire - std::int32_t{kMaxThreads};
/// The choice of a weak update that fails, plus the rank that it reads.
inline constexpr std::int32_t kFailsWeakly = 1 << 30;

constexpr bool expires(std::int32_t choice) { return choice <= kExpire && choice > kKeeps; }

struct OpeningStep {
  /// It is made at the location that the step's thread accesses next.
  struct Promise {
    unsigned thread = 0;
    Action::Kind kind = Action::Kind::store;
    Value value = 0;
  };

  unsigned thread = 0;
  std::int32_t choice = 0;
  std::optional<Promise> promise{};  ///< If set, the thread itself does not act.
};
using Opening = std::vector<OpeningStep>;

Path path_of(const Opening& opening);

struct SplitPath {
  Opening opening;
  Path choices;
};
/// Empty if the path is damaged.
std::optional<SplitPath> split(const Path& path);

}  // namespace holdfast::sim::detail::executions
