/// Checks that the paths which merges have joined really behave alike.
///
/// The search runs the source along the first path to each node only. The audit runs it along the
/// others, and compares each request, result and kept state with the trie's. Two paths that reach a
/// node with the same stack need to be followed only once, so even a loop usually has finitely
/// many.
#pragma once

#include "sim/verbs/explore/states/breadth_first.hpp"

namespace holdfast::sim::detail::states {

/// Takes about `steps` steps at most, and returns whether those covered every path. Throws
/// `InputError`, with the line of the merge, if a path leaves the trie.
bool audit_merges(const engine::Experiment& experiment, const Trie& trie, std::uint64_t steps);

}  // namespace holdfast::sim::detail::states
