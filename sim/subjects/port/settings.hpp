/// The `Settings` of a test as a task.
#pragma once

#include "holdfast/sim.hpp"
#include "sim/engine/subject/task.hpp"

namespace holdfast::sim::detail::port {

/// The model under which a search takes weaker orderings.
MemoryModel memory_of(const Settings& settings);

/// Throws `InputError` for settings that contradict each other or the plan.
engine::Task task_of(engine::Verb verb, const TestPlan& plan, const Settings& settings);

/// A phrase for each setting that was given, and that the verb has no use for. One `Settings` may
/// serve several verbs, so these are not refused.
std::vector<std::string> ignored_settings(engine::Verb verb, const Settings& settings);

}  // namespace holdfast::sim::detail::port
