/// The verbs. Each makes one outcome of a subject and a task, or throws `InputError`.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::verbs {

/// Tries seeds, up to the first violation.
engine::Outcome run(engine::Subject& subject, const engine::Task& task);
/// Flips bits in many runs, and counts what follows.
engine::Outcome inject(engine::Subject& subject, const engine::Task& task);
/// Tries every run.
engine::Outcome explore(engine::Subject& subject, const engine::Task& task);
/// `task` has the origin and the arguments of `file`.
engine::Outcome replay(engine::Subject& subject, const engine::Task& task,
                       const engine::ReplayFile& file);

}  // namespace holdfast::sim::detail::verbs
