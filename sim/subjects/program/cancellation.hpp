/// Deferred cancellation of threads.
///
/// A request is a store to the thread's `cancelled`, which each cancellation point loads. A thread
/// that misses it, and then waits there, is let go once nothing else can run. Only a program that
/// imports `pthread_cancel` makes any of these accesses.
#pragma once

#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/time_limit.hpp"

namespace holdfast::sim::detail::program {

inline bool can_be_cancelled() { return world().imports().cancel && self().heeds_cancel; }

/// Whether the running thread sees a request that it must act on.
bool is_cancelled();
[[noreturn]] void act_on_cancel();
/// A cancellation point that does not wait.
void test_cancel();
/// One of those that POSIX only allows, such as output.
void maybe_test_cancel();

enum class Awaited : std::uint8_t { done, expired, cancelled };

/// `TimeLimit::await` at a cancellation point.
Awaited await_or_cancel(const TimeLimit& limit, void* word, const executions::Action& action,
                        Purpose purpose);

/// Of thread_hooks.cpp.
Thread& thread_of(pthread_t handle);
[[noreturn]] void exit_thread(void* result);

void add_cancellation_hooks(Hooks& hooks);

}  // namespace holdfast::sim::detail::program
