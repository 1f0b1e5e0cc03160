/// Every execution of an experiment under weak memory, where an access may read a stale value
/// unless its `Order` forbids that. It has no crashes, flips or overlapped accesses: the search of
/// states, which goes first, covers those.
#pragma once

#include "sim/verbs/explore/states/breadth_first.hpp"

namespace holdfast::sim::detail::states {

/// Whether any access that has been learned is weaker than `Order::sequential`.
bool has_weak_orders(const Trie& trie);

/// Adds to `found`, which is complete and `ok` on sequentially consistent memory.
void search_orderings(Space& space, Exploration& found);

/// Plays the `path` of a `WeakRun` again. Throws `InputError` if it does not fit the experiment.
WeakRun follow_execution(const engine::Experiment& experiment, MemoryModel memory,
                         const std::vector<std::int32_t>& path);

}  // namespace holdfast::sim::detail::states
