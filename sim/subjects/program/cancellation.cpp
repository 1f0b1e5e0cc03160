#include "sim/subjects/program/cancellation.hpp"

namespace holdfast::sim::detail::program {
namespace {

Value access_request(Thread& thread, const executions::Action& action, Purpose purpose) {
  return world().access(&thread.cancelled, sizeof thread.cancelled, action, purpose);
}

int request_cancel(pthread_t handle) {
  world().enter();
  access_request(thread_of(handle),
                 {.kind = executions::Action::Kind::store, .order = Order::release, .operand = 1},
                 Purpose::cancel);
  return 0;
}

int set_cancel_state(int state, int* old) {
  if (state != PTHREAD_CANCEL_ENABLE && state != PTHREAD_CANCEL_DISABLE) return EINVAL;
  const bool heeded = std::exchange(self().heeds_cancel, state == PTHREAD_CANCEL_ENABLE);
  return store_result(old, heeded ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE);
}

int set_cancel_type(int type, int* old) {
  if (type != PTHREAD_CANCEL_DEFERRED && world().imports().cancel) {
    give_up("asynchronous cancellation, which has no model");
  }
  return store_result(old, PTHREAD_CANCEL_DEFERRED);
}

}  // namespace

bool is_cancelled() {
  return can_be_cancelled() &&
         access_request(self(), {.kind = executions::Action::Kind::load, .order = Order::acquire},
                        Purpose::cancel) != 0;
}

void act_on_cancel() { exit_thread(PTHREAD_CANCELED); }

void test_cancel() {
  if (is_cancelled()) act_on_cancel();
}

void maybe_test_cancel() {
  if (is_cancelled() && choose(2, Purpose::unspoken) == 1) act_on_cancel();
}

Awaited await_or_cancel(const TimeLimit& limit, void* word, const executions::Action& action,
                        Purpose purpose) {
  Thread& thread = self();
  thread.awaits_cancel = can_be_cancelled();
  const bool is_done = limit.await(word, action, purpose);
  const bool was_let_go = std::exchange(thread.awaits_cancel, false) && thread.cancelled != 0;
  if (is_done || !was_let_go) return is_done ? Awaited::done : Awaited::expired;
  access_request(thread,
                 {.kind = executions::Action::Kind::load,
                  .order = Order::acquire,
                  .blocks = true,
                  .guard = executions::Guard::equals(1)},
                 Purpose::cancel);
  return Awaited::cancelled;
}

void add_cancellation_hooks(Hooks& hooks) {
  hooks.acting("pthread_cancel", request_cancel);
  hooks.plain("pthread_setcancelstate", set_cancel_state);
  hooks.plain("pthread_setcanceltype", set_cancel_type);
  hooks.acting(
      "pthread_testcancel", +[] {
        if (!can_be_cancelled()) return;
        world().enter();
        test_cancel();
      });
}

}  // namespace holdfast::sim::detail::program
