// What ordinary set-up asks of the system: the environment, pages, signals that are never sent, and
// facts about the process.

#include <fmt/core.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <climits>
#include <csignal>
#include <cstring>
#include <string_view>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::size_t kPageBytes = 4096;

char* copy_on_heap(std::string_view text) {
  char* copy = make_on_heap<char>(text.size() + 1);
  text.copy(copy, text.size());
  return copy;
}

char* look_up(const char* name) {
  const std::string_view wanted(name, length_of(name));
  for (const EnvironmentEntry* entry = reading(world().globals().environment); entry != nullptr;
       entry = entry->next) {
    if (entry->name == wanted) return entry->value;
  }
  world().note(Caveat::environment);
  return std::getenv(name);
}

int change_environment(std::string_view name, char* value) {
  if (name.empty() || name.find('=') != std::string_view::npos) return by_errno(EINVAL);
  EnvironmentEntry*& first = writing(world().globals().environment);
  auto* entry = make_on_heap<EnvironmentEntry>();
  *entry = {copy_on_heap(name), value, first};
  first = entry;
  return 0;
}

void add_environment_hooks(Hooks& hooks) {
  hooks.plain("getenv", look_up);
  hooks.plain("secure_getenv", look_up);
  hooks.plain(
      "setenv", +[](const char* name, const char* value, int overwrites) {
        if (overwrites == 0 && look_up(name) != nullptr) return 0;
        return change_environment({name, length_of(name)}, copy_on_heap({value, length_of(value)}));
      });
  hooks.plain(
      "unsetenv", +[](const char* name) {
        return change_environment({name, length_of(name)}, nullptr);
      });
  hooks.plain(
      "putenv", +[](char* entry) {
        const std::string_view text(entry, length_of(entry));
        const std::size_t equals = text.find('=');
        return change_environment(text.substr(0, equals),
                                  equals < text.size() ? entry + equals + 1 : nullptr);
      });
}

std::size_t in_whole_pages(std::size_t size) {
  return std::min(size, SIZE_MAX - kPageBytes) + (-size % kPageBytes);
}

bool is_writable(int protection) {
  return (protection & (PROT_READ | PROT_WRITE)) == (PROT_READ | PROT_WRITE);
}

void* map_memory(void* /*hint*/, std::size_t size, int protection, int flags) {
  if ((flags & MAP_ANONYMOUS) == 0 || (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) != 0 ||
      !is_writable(protection)) {
    give_up("a call of mmap for a file, a fixed address or protected pages, which has no model");
  }
  if (size == 0) return pointer_to(static_cast<Address>(by_errno(EINVAL)));
  size = in_whole_pages(size);
  return std::memset(world().allocate(size, kPageBytes), 0, size);
}

void add_page_hooks(Hooks& hooks) {
  hooks.plain("mmap", map_memory);
  hooks.plain("mmap64", map_memory);
  hooks.plain(
      "munmap", +[](void* pages, std::size_t size) {
        if (address_of(pages) % kPageBytes != 0 || size == 0) return by_errno(EINVAL);
        world().release_bytes(pages, in_whole_pages(size));
        return 0;
      });
  hooks.plain(
      "mprotect", +[](void*, std::size_t, int protection) {
        if (!is_writable(protection))
          give_up("a call of mprotect that protects pages, which has no model");
        return 0;
      });
  hooks.plain(
      "madvise", +[](void* pages, std::size_t size, int advice) {
        if (advice == MADV_FREE || advice == MADV_REMOVE) {
          give_up(fmt::format("advice {} of madvise, which has no model", advice));
        }
        return advice == MADV_DONTNEED ? clear_object(pages, in_whole_pages(size)) : 0;
      });
  hooks.ignore({"mlock", "munlock", "mlockall", "munlockall"});
}

int change_mask(int how, const sigset_t* change, sigset_t* old) {
  std::uint64_t& blocked = self().blocked_signals;
  const std::uint64_t before = blocked;
  if (change != nullptr) {
    if (how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
    constexpr std::uint64_t kUnblockable = 1U << (SIGKILL - 1) | 1U << (SIGSTOP - 1);
    const std::uint64_t named = reading(*change).__val[0] & ~kUnblockable;
    blocked = how == SIG_BLOCK ? before | named : how == SIG_UNBLOCK ? before & ~named : named;
  }
  return store_result(old, {{before}});
}

/// A handler is remembered, but never runs: a call that sends a signal has no model, and a crash
/// is a violation.
int change_action(int signal, const struct sigaction* action, struct sigaction* old) {
  if (signal < 1 || signal >= NSIG ||
      (action != nullptr && (signal == SIGKILL || signal == SIGSTOP))) {
    return by_errno(EINVAL);
  }
  struct sigaction*& actions = world().globals().signal_actions;
  if (actions == nullptr) actions = make_on_heap<struct sigaction>(NSIG);
  const struct sigaction before = actions[signal];
  if (action != nullptr) actions[signal] = *action;
  return store_result(old, before);
}

void add_signal_hooks(Hooks& hooks) {
  hooks.plain(
      "sigemptyset", +[](sigset_t* set) { return sigemptyset(&writing(*set)); });
  hooks.plain(
      "sigfillset", +[](sigset_t* set) { return sigfillset(&writing(*set)); });
  hooks.plain(
      "sigaddset", +[](sigset_t* set, int signal) { return sigaddset(&writing(*set), signal); });
  hooks.plain(
      "sigdelset", +[](sigset_t* set, int signal) { return sigdelset(&writing(*set), signal); });
  hooks.plain(
      "sigismember",
      +[](const sigset_t* set, int signal) { return sigismember(&reading(*set), signal); });
  hooks.plain("pthread_sigmask", change_mask);
  hooks.plain(
      "sigprocmask", +[](int how, const sigset_t* change, sigset_t* old) {
        return by_errno(change_mask(how, change, old));
      });
  hooks.plain(
      "sigaction", +[](int signal, const struct sigaction* action, struct sigaction* old) {
        return change_action(signal, action != nullptr ? &reading(*action) : nullptr, old);
      });
  for (const char* name : {"signal", "__sysv_signal"}) {
    hooks.plain(
        name, +[](int signal, sighandler_t handler) {
          struct sigaction action {};
          action.sa_handler = handler;
          const struct sigaction* actions = world().globals().signal_actions;
          const sighandler_t before = actions != nullptr && signal > 0 && signal < NSIG
                                          ? actions[signal].sa_handler
                                          : SIG_DFL;
          return change_action(signal, &action, nullptr) == 0 ? before : SIG_ERR;
        });
  }
  hooks.plain(
      "sigaltstack", +[](const stack_t*, stack_t* old) {
        return store_result(old, {nullptr, SS_DISABLE, 0});
      });
  hooks.pass("__libc_current_sigrtmin __libc_current_sigrtmax");
}

int processor_count() {
  world().note(Caveat::processor_count);
  return kProcessors;
}

int get_affinity(long /*thread*/, std::size_t size, unsigned char* set) {
  clear_object(set, size);
  *set = static_cast<unsigned char>(low_bits(static_cast<unsigned>(processor_count())));
  return 0;
}

void add_process_hooks(Hooks& hooks) {
  hooks.plain("get_nprocs", processor_count);
  hooks.plain("get_nprocs_conf", processor_count);
  hooks.plain("sched_getaffinity", get_affinity);
  hooks.plain("pthread_getaffinity_np", get_affinity);
  hooks.plain(
      "__sched_cpucount", +[](std::size_t size, cpu_set_t* set) {
        world().touch(set, size, Touch::read);
        return CPU_COUNT_S(size, set);
      });
  hooks.plain(
      "sysconf", +[](int name) {
        const bool processors = name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF;
        return processors ? processor_count() : sysconf(name);
      });
  // As for any process, it is the number of the main thread.
  hooks.plain(
      "getpid", +[] { return 1; });
  hooks.plain(
      "isatty", +[] { return by_errno(ENOTTY) + 1; });
  hooks.plain(
      "getcwd", +[](char* name, std::size_t room) {
        if (name == nullptr) {
          room = room != 0 ? room : PATH_MAX;
          name = static_cast<char*>(world().allocate_owned(room, 1));
        }
        world().touch(name, room, Touch::write);
        return getcwd(name, room);
      });
  hooks.plain(
      "prctl", +[](int option) {
        if (option == PR_SET_NAME || option == PR_SET_TIMERSLACK) return 0;
        give_up(fmt::format("option {} of prctl, which has no model", option));
      });
  hooks.pass("fileno getuid geteuid getgid getegid");
}

}  // namespace

void add_system_hooks(Hooks& hooks) {
  add_environment_hooks(hooks);
  add_page_hooks(hooks);
  add_signal_hooks(hooks);
  add_process_hooks(hooks);
}

}  // namespace holdfast::sim::detail::program
