/// What `run` and `replay` have in common.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::verbs {

/// `trace` is that of the sweep's `last` run, of which `sweep` need hold no history.
engine::Outcome sweep_outcome(const engine::Subject& subject, const engine::Executor& executor,
                              const engine::Sweep& sweep, engine::Trace trace);

}  // namespace holdfast::sim::detail::verbs
