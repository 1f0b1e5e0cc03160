/// Plays the tape of a long run.
#pragma once

#include "sim/verbs/replay/script.hpp"

namespace holdfast::sim::detail::replay {

/// It differs if any operation has another call, result, length or cycle.
std::uint64_t digest_of(const engine::Run& run);

/// `script` has a tape. Throws `OutOfStep` if a move cannot be made or the history is another.
engine::Run play_tape(const engine::Experiment& experiment, const Script& script,
                      const engine::RunSetup& setup);

}  // namespace holdfast::sim::detail::replay
