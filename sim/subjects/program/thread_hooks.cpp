// The start and end of threads and of the program, and what each thread keeps to itself.

#include <fmt/core.h>
#include <threads.h>
#include <unwind.h>

#include <cerrno>
#include <climits>
#include <csetjmp>
#include <cstring>

#include "sim/subjects/program/cancellation.hpp"

namespace holdfast::sim::detail::program {
namespace {

using Destructor = void (*)(void*);

void push_cleanup(Cleanup*& list, Destructor function, void* argument) {
  auto* cleanup = make_on_heap<Cleanup>();
  *cleanup = {function, argument, list};
  list = cleanup;
}

void run_cleanups(Cleanup*& list) {
  while (list != nullptr) {
    const Cleanup cleanup = *list;
    list = cleanup.next;
    cleanup.function(cleanup.argument);
  }
}

/// False if no destructor had a value to destroy.
bool destroy_specifics(Thread& thread) {
  const Globals& globals = world().globals();
  bool called = false;
  for (std::uint32_t key = 0; thread.specifics != nullptr && key < globals.keys; ++key) {
    void* value = std::exchange(thread.specifics[key], nullptr);
    if (value == nullptr || globals.key_destructors[key] == nullptr) continue;
    globals.key_destructors[key](value);
    called = true;
  }
  return called;
}

[[noreturn]] void end_at_once(int status) {
  if (status != 0) fail(fmt::format("the program ended with status {}", status));
  if (world().globals().unjudged_calls != 0) {
    give_up("calls were recorded, but their recorder was neither checked nor destroyed");
  }
  world().globals().exited = self().is_halted = true;
  self().keeps_stack = !world().globals().main_returned;
  world().finish();
}

[[noreturn]] void end_program(int status) {
  if (status == 0) {
    run_cleanups(self().cleanups);
    run_cleanups(world().globals().cleanups);
    for (void (*destructor)() : world().image().destructors()) destructor();
  }
  end_at_once(status);
}

Thread& start_thread(void* (*start)(void*), void* argument, Purpose purpose) {
  if (++world().globals().promised_threads > executions::kMaxThreads) {
    give_up(fmt::format("the program starts more than {} threads", executions::kMaxThreads - 1));
  }
  self().child_start = start;
  self().child_argument = argument;
  const Value child = world().perform({.kind = executions::Action::Kind::spawn}, purpose);
  return thread_numbered(static_cast<unsigned>(child));
}

int create(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*),
           void* argument) {
  world().enter();
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  world().touch(handle, sizeof *handle, Touch::write);
  Thread& child = start_thread(start, argument, Purpose::atomic);
  *handle = child.handle;
  child.detached = state == PTHREAD_CREATE_DETACHED;
  world().offer_crash();
  return 0;
}

/// A thread that has ended the program never ends itself.
void wait_for_end(const Thread& other, Purpose purpose) {
  world().perform({.kind = executions::Action::Kind::join, .operand = other.number}, purpose);
  if (!other.is_halted) return;
  self().is_halted = self().keeps_stack = true;
  world().finish();
}

/// False if the time ran out.
bool sees_end(Thread& other, const TimeLimit& limit) {
  if (!world().imports().watch_ends()) return true;
  const executions::Action look{.kind = executions::Action::Kind::load,
                                .order = Order::relaxed,
                                .blocks = true,
                                .guard = executions::Guard::equals(1)};
  test_cancel();
  if (limit.is_up()) return false;
  const Awaited awaited = await_or_cancel(limit, &other.ended, look, Purpose::unspoken);
  if (awaited == Awaited::cancelled) act_on_cancel();
  return awaited == Awaited::done;
}

int join_within(pthread_t handle, void** result, const TimeLimit& limit) {
  Thread& other = thread_of(handle);
  if (&other == &self()) return EDEADLK;
  if (!sees_end(other, limit)) return ETIMEDOUT;
  if (other.detached || std::exchange(other.joined, true)) {
    fail(fmt::format("thread {} was joined, but was detached or joined before", other.number));
  }
  wait_for_end(other, Purpose::atomic);
  self().spare_handles |= 1U << other.number;
  if (result != nullptr) writing(*result) = other.argument;
  return 0;
}

int join(pthread_t handle, void** result) {
  world().enter();
  return join_within(handle, result, {});
}

int join_by(pthread_t handle, void** result, const timespec* deadline) {
  world().enter();
  return TimeLimit::is_valid(deadline) ? join_within(handle, result, TimeLimit::at(deadline))
                                       : EINVAL;
}

int try_to_join(pthread_t handle, void** result) {
  world().enter();
  Thread& other = thread_of(handle);
  const executions::Action look{.kind = executions::Action::Kind::load, .order = Order::relaxed};
  if (world().access(&other.ended, sizeof other.ended, look, Purpose::unspoken) == 0) return EBUSY;
  return join_within(handle, result, {});
}

int detach(pthread_t handle) {
  Thread& thread = thread_of(handle);
  if (thread.joined || std::exchange(thread.detached, true)) {
    fail(fmt::format("thread {} was detached, but was detached or joined before", thread.number));
  }
  return 0;
}

/// Once the main thread has left by `pthread_exit`, the program ends with its last thread.
void* outlive_others(void* /*unused*/) {
  for (unsigned number = 0; number < world().globals().threads; ++number) {
    if (number != self().number) wait_for_end(thread_numbered(number), Purpose::unspoken);
  }
  world().globals().main_returned = true;
  end_program(0);
}

[[noreturn]] void end_thread() {
  Thread& thread = self();
  thread.heeds_cancel = false;
  run_cleanups(thread.cleanups);
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS && destroy_specifics(thread);) ++round;
  if (thread.number == 0) {
    start_thread(outlive_others, nullptr, Purpose::unspoken);
  } else if (thread.thread_locals != 0) {
    world().release_bytes(pointer_to(thread.thread_locals), world().image().thread_local_bytes());
  }
  world().finish();
}

/// Runs the destructors and clean-up handlers of the thread's frames, as glibc does. A handler in C
/// is reached by a jump, and comes back here when it is done.
[[noreturn]] void unwind_thread() {
  const auto at_frame = [](int, _Unwind_Action actions, _Unwind_Exception_Class, _Unwind_Exception*,
                           _Unwind_Context* frame, void*) -> _Unwind_Reason_Code {
    auto* buffer = static_cast<__pthread_unwind_buf_t*>(self().cancel_buffer);
    const bool is_last = (actions & _UA_END_OF_STACK) != 0;
    if (buffer != nullptr && (is_last || _Unwind_GetCFA(frame) > address_of(buffer))) {
      self().cancel_buffer = buffer->__pad[0];
      std::longjmp(reinterpret_cast<__jmp_buf_tag*>(buffer->__cancel_jmp_buf), 1);
    }
    if (is_last) end_thread();
    return _URC_NO_REASON;
  };
  auto* exception = make_on_heap<_Unwind_Exception>();
  exception->exception_cleanup = [](_Unwind_Reason_Code, _Unwind_Exception*) {
    fail("a handler caught the unwinding of pthread_exit, and did not throw it on");
  };
  _Unwind_ForcedUnwind(exception, at_frame, nullptr);
  fail("the stack could not be unwound for pthread_exit");
}

void add_cleanup_hooks(Hooks& hooks) {
  hooks.pass("__sigsetjmp");
  hooks.plain(
      "__pthread_register_cancel", +[](__pthread_unwind_buf_t* buffer) {
        buffer->__pad[0] = std::exchange(self().cancel_buffer, buffer);
      });
  hooks.plain(
      "__pthread_unregister_cancel",
      +[](__pthread_unwind_buf_t* buffer) { self().cancel_buffer = buffer->__pad[0]; });
  hooks.plain("__pthread_unwind_next", unwind_thread);
}

/// Stands for the destructor of a key that is free again.
void deleted_key(void* /*value*/) {}

bool is_key(pthread_key_t key) {
  const Globals& globals = world().globals();
  return key < globals.keys && globals.key_destructors[key] != deleted_key;
}

int create_key(pthread_key_t* key, Destructor destructor) {
  Globals& globals = world().globals();
  if (globals.keys == 0) globals.key_destructors = make_on_heap<Destructor>(Globals::kMostKeys);
  pthread_key_t unused = 0;
  while (is_key(unused)) ++unused;
  if (unused == Globals::kMostKeys) {
    give_up(fmt::format("the program has more than {} thread keys", Globals::kMostKeys));
  }
  globals.keys = std::max(globals.keys, unused + 1);
  globals.key_destructors[unused] = destructor;
  return store_result(key, unused);
}

int delete_key(pthread_key_t key) {
  if (!is_key(key)) return EINVAL;
  world().globals().key_destructors[key] = deleted_key;
  for (unsigned number = 0; number < world().globals().threads; ++number) {
    if (void** specifics = thread_numbered(number).specifics) specifics[key] = nullptr;
  }
  return 0;
}

void* get_specific(pthread_key_t key) {
  return self().specifics != nullptr && key < Globals::kMostKeys ? self().specifics[key] : nullptr;
}

int set_specific(pthread_key_t key, void* value) {
  if (!is_key(key)) return EINVAL;
  if (self().specifics == nullptr) self().specifics = make_on_heap<void*>(Globals::kMostKeys);
  if (std::exchange(self().specifics[key], value) != value) world().note_change();
  return 0;
}

/// On x86-64, C's threads have the layouts and calls of pthreads, but for the result's width.
void add_c_thread_hooks(Hooks& hooks) {
  hooks.acting(
      "thrd_create", +[](pthread_t* handle, void* (*start)(void*), void* argument) {
        return create(handle, nullptr, start, argument);
      });
  hooks.acting(
      "thrd_join", +[](pthread_t handle, int* result) {
        if (join(handle, nullptr) != 0) return int{thrd_error};
        if (result == nullptr) return 0;
        world().touch(result, sizeof *result, Touch::write);
        *result = static_cast<int>(address_of(thread_of(handle).argument));
        return 0;
      });
}

}  // namespace

Thread& thread_of(pthread_t handle) {
  for (unsigned number = world().globals().threads; number-- > 0;) {
    if (thread_numbered(number).handle == handle) return thread_numbered(number);
  }
  fail("a thread was named that was never created");
}

void exit_thread(void* result) {
  self().argument = result;
  self().heeds_cancel = false;
  unwind_thread();
}

void run_thread(Thread& thread) {
  const Image& image = world().image();
  if (image.thread_local_bytes() != 0) {
    void* block = world().allocate(image.thread_local_bytes(), image.thread_local_alignment());
    image.initialise_thread_locals(static_cast<std::byte*>(block));
    thread.thread_locals = address_of(block);
  }
  // Another thread may cancel this one, or wait for it alone, and so tell it from its equals.
  if (world().imports().watch_ends()) identified_self();
  if (thread.start != outlive_others) world().offer_crash();
  thread.argument = thread.start(thread.argument);
  end_thread();
}

void* run_main(void* /*unused*/) {
  const std::size_t count = world().arguments.size() + 1;
  auto** arguments = make_on_heap<char*>(count + 1);
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view word = i == 0 ? std::string_view("program") : world().arguments[i - 1];
    arguments[i] = make_on_heap<char>(word.size() + 1);
    word.copy(arguments[i], word.size());
  }
  choose_kind_of_sleep();
  for (void (*constructor)() : world().image().constructors()) constructor();
  const int status = world().image().main()(static_cast<int>(count), arguments, arguments + count);
  world().globals().main_returned = true;
  end_program(status);
}

void add_thread_hooks(Hooks& hooks) {
  hooks.acting("pthread_create", create);
  hooks.acting("pthread_join", join);
  hooks.acting("pthread_tryjoin_np", try_to_join);
  hooks.acting("pthread_timedjoin_np", join_by);
  hooks.acting(
      "pthread_clockjoin_np", +[](pthread_t handle, void** result, int, const timespec* deadline) {
        return join_by(handle, result, deadline);
      });
  add_cancellation_hooks(hooks);
  add_c_thread_hooks(hooks);
  add_cleanup_hooks(hooks);
  const auto both = [&hooks](const char* name, const char* other, auto* function) {
    hooks.plain(name, function);
    hooks.plain(other, function);
  };
  both("pthread_detach", "thrd_detach", detach);
  both("pthread_exit", "thrd_exit", exit_thread);
  both(
      "pthread_self", "thrd_current", +[] { return identified_self().handle; });
  both("pthread_key_create", "__pthread_key_create", create_key);
  both("pthread_key_delete", "tss_delete", delete_key);
  both("pthread_getspecific", "tss_get", get_specific);
  both("pthread_setspecific", "tss_set", set_specific);
  both("_exit", "_Exit", end_at_once);
  hooks.plain("tss_create", create_key);
  hooks.plain("quick_exit", end_at_once);
  hooks.plain("exit", end_program);
  hooks.plain(
      "gettid", +[] { return identified_self().number + 1; });
  hooks.plain(
      "__errno_location", +[] { return &errno; });
  hooks.plain(
      "__tls_get_addr", +[](const Address* module_and_offset) {
        return self().thread_locals + module_and_offset[1];
      });
  hooks.plain(
      "__cxa_atexit", +[](Destructor function, void* argument) {
        push_cleanup(world().globals().cleanups, function, argument);
        return 0;
      });
  hooks.plain(
      "__cxa_thread_atexit_impl", +[](Destructor function, void* argument) {
        push_cleanup(self().cleanups, function, argument);
        return 0;
      });
  // libstdc++ leaves out its atomics while this says that there is one thread.
  static const char kNotSingleThreaded = 0;
  hooks.plain("__libc_single_threaded", &kNotSingleThreaded);
  hooks.ignore({"__cxa_finalize", "sched_yield", "pthread_yield", "thrd_yield",
                "pthread_setname_np", "pthread_setaffinity_np", "sched_setaffinity",
                "pthread_attr_setaffinity_np", "pthread_setschedparam", "pthread_setschedprio",
                "sched_setscheduler", "pthread_setconcurrency", "__register_atfork"});
  hooks.pass(
      "pthread_equal thrd_equal pthread_attr_init pthread_attr_destroy pthread_attr_setdetachstate "
      "pthread_attr_getdetachstate pthread_attr_setstacksize pthread_attr_getstacksize "
      "pthread_attr_setguardsize pthread_attr_getguardsize pthread_attr_setscope "
      "pthread_attr_setschedpolicy pthread_attr_setschedparam pthread_attr_setinheritsched "
      "sched_get_priority_min sched_get_priority_max");
}

}  // namespace holdfast::sim::detail::program
