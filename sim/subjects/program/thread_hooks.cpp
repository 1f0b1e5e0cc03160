// The start and end of threads and of the program, and what each thread keeps to itself.

#include <fmt/core.h>
#include <threads.h>

#include <cerrno>
#include <cstring>

#include "sim/subjects/program/hooks.hpp"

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

[[noreturn]] void end_thread(void* result) {
  Thread& thread = self();
  const Globals& globals = world().globals();
  run_cleanups(thread.cleanups);
  for (std::uint32_t key = 0; thread.specifics != nullptr && key < globals.keys; ++key) {
    void* value = std::exchange(thread.specifics[key], nullptr);
    if (value != nullptr && globals.key_destructors[key] != nullptr) {
      globals.key_destructors[key](value);
    }
  }
  thread.argument = result;
  world().finish();
}

[[noreturn]] void end_at_once(int status) {
  if (status != 0) fail(fmt::format("the program ended with status {}", status));
  if (world().globals().unjudged_calls != 0) {
    give_up("calls were recorded, but their recorder was neither checked nor destroyed");
  }
  world().globals().exited = true;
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

Thread& thread_of(pthread_t handle) {
  for (unsigned number = 0; number < world().globals().threads; ++number) {
    if (handle == stack_top_of(number)) return thread_numbered(number);
  }
  fail("a thread was named that was never created");
}

int create(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*),
           void* argument) {
  Thread& thread = world().enter();
  if (++world().globals().promised_threads > executions::kMaxThreads) {
    give_up(fmt::format("the program starts more than {} threads", executions::kMaxThreads - 1));
  }
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  world().touch(handle, sizeof *handle, Touch::write);
  thread.child_start = start;
  thread.child_argument = argument;
  const Value child = world().perform({.kind = executions::Action::Kind::spawn}, Purpose::atomic);
  *handle = stack_top_of(static_cast<unsigned>(child));
  thread_of(*handle).detached = state == PTHREAD_CREATE_DETACHED;
  return 0;
}

int join(pthread_t handle, void** result) {
  Thread& other = thread_of(handle);
  if (&other == &world().enter()) return EDEADLK;
  if (other.detached || std::exchange(other.joined, true)) {
    fail(fmt::format("thread {} was joined, but was detached or joined before", other.number));
  }
  world().perform({.kind = executions::Action::Kind::join, .operand = other.number},
                  Purpose::atomic);
  if (result == nullptr) return 0;
  world().touch(result, sizeof *result, Touch::write);
  *result = other.argument;
  return 0;
}

int detach(pthread_t handle) {
  thread_of(handle).detached = true;
  return 0;
}

int create_key(pthread_key_t* key, Destructor destructor) {
  Globals& globals = world().globals();
  if (globals.keys == Globals::kMostKeys) {
    give_up(fmt::format("the program makes more than {} thread keys", Globals::kMostKeys));
  }
  if (globals.keys == 0) globals.key_destructors = make_on_heap<Destructor>(Globals::kMostKeys);
  globals.key_destructors[globals.keys] = destructor;
  world().touch(key, sizeof *key, Touch::write);
  *key = globals.keys++;
  return 0;
}

int delete_key(pthread_key_t key) {
  if (key >= world().globals().keys) return EINVAL;
  world().globals().key_destructors[key] = nullptr;
  return 0;
}

void* get_specific(pthread_key_t key) {
  return self().specifics != nullptr && key < Globals::kMostKeys ? self().specifics[key] : nullptr;
}

int set_specific(pthread_key_t key, void* value) {
  if (key >= world().globals().keys) return EINVAL;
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

void run_thread(Thread& thread) {
  const Image& image = world().image();
  if (image.thread_local_bytes() != 0) {
    void* block = world().allocate(image.thread_local_bytes(), image.thread_local_alignment());
    image.initialise_thread_locals(static_cast<std::byte*>(block));
    thread.thread_locals = address_of(block);
  }
  end_thread(thread.start(thread.argument));
}

void* run_main(void* /*unused*/) {
  const std::string_view name = "program";
  auto** arguments = make_on_heap<char*>(2);
  arguments[0] = make_on_heap<char>(name.size() + 1);
  name.copy(arguments[0], name.size());
  for (void (*constructor)() : world().image().constructors()) constructor();
  end_program(world().image().main()(1, arguments, arguments + 1));
}

void add_thread_hooks(Hooks& hooks) {
  hooks.acting("pthread_create", create);
  hooks.acting("pthread_join", join);
  add_c_thread_hooks(hooks);
  const auto both = [&hooks](const char* name, const char* other, auto* function) {
    hooks.plain(name, function);
    hooks.plain(other, function);
  };
  both("pthread_detach", "thrd_detach", detach);
  both("pthread_exit", "thrd_exit", end_thread);
  both(
      "pthread_self", "thrd_current", +[] { return self().stack_top(); });
  both("pthread_key_create", "__pthread_key_create", create_key);
  both("pthread_key_delete", "tss_delete", delete_key);
  both("pthread_getspecific", "tss_get", get_specific);
  both("pthread_setspecific", "tss_set", set_specific);
  both("_exit", "_Exit", end_at_once);
  hooks.plain("tss_create", create_key);
  hooks.plain("quick_exit", end_at_once);
  hooks.plain("exit", end_program);
  hooks.plain(
      "gettid", +[] { return self().number + 1; });
  hooks.plain(
      "__errno_location", +[] { return &self().error_number; });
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
                "pthread_attr_setaffinity_np"});
  hooks.pass(
      "pthread_equal thrd_equal pthread_attr_init pthread_attr_destroy pthread_attr_setdetachstate "
      "pthread_attr_getdetachstate pthread_attr_setstacksize pthread_attr_getstacksize");
}

}  // namespace holdfast::sim::detail::program
