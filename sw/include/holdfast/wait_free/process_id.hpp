/// Names a process in one word, and tells whether it has died. For Linux.
#pragma once

#include <fcntl.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <string>

#include "holdfast/cells.hpp"
#include "holdfast/wait_free/digest.hpp"

namespace holdfast::detail {

/// One run of one program. Its word is {namespaces:16, run:12, start time:14, pid:22}. The start
/// time tells the process from a later one with the same pid, and the run lets it tell itself from
/// what it was before `exec`. The namespaces and the start time are 0 if they are not known.
class ProcessId {
 public:
  explicit ProcessId(Value word) : word_(word) {}

  static ProcessId own() {
    const std::optional<Status> status = own_status();
    const Value birth = own_run() << kStartBits | (status ? status->start : 0);
    return ProcessId(own_namespaces() << kNamespaceShift | birth << kPidBits |
                     static_cast<Value>(getpid()));
  }

  Value word() const { return word_; }

  /// For the caller's own id: a word by which others can see that it has called `exec` since.
  Value own_image() const {
    // An emulator may answer for /proc/self/stat with a stack that the others would not see.
    const std::optional<Status> status = status_of("self/task/" + std::to_string(getpid()));
    return status ? image_with(status->stack) : 0;
  }

  /// False if there is any doubt: two processes in one place would corrupt the object. `image` is
  /// its `own_image`, or any other process's.
  bool is_dead(Value image = 0) const {
    // In another namespace, the pid means another process or none.
    const Value namespaces = word_ >> kNamespaceShift;
    if (namespaces == 0 || namespaces != own_namespaces()) return false;
    const auto pid = static_cast<pid_t>(word_ & low_bits(kPidBits));
    const Value run = word_ >> (kPidBits + kStartBits) & low_bits(kRunBits);
    if (pid == getpid() && run != own_run()) return true;
    if (kill(pid, 0) != 0 && errno == ESRCH) return true;
    const std::optional<Status> status =
        own_status() ? status_of(std::to_string(pid)) : std::nullopt;
    if (!status) return false;
    const Value start = word_ >> kPidBits & low_bits(kStartBits);
    const Value present = image_with(status->stack);
    const bool is_replaced = present != 0 && present != image && present >> 32 == image >> 32;
    return status->has_ended || (start != 0 && status->start != start) || is_replaced;
  }

 private:
  static constexpr unsigned kPidBits = 22;
  static constexpr unsigned kStartBits = 14;
  static constexpr unsigned kRunBits = 12;
  static constexpr unsigned kNamespaceShift = kPidBits + kStartBits + kRunBits;

  struct Status {
    long pid = 0;
    bool has_ended = false;  ///< It only waits for its parent to collect it.
    Value start = 0;
    Value stack = 0;  ///< Where `exec` put it, or 0 if the caller may not know.
  };

  /// {digest of the id:32, digest of the stack:32}
  Value image_with(Value stack) const {
    return stack == 0 ? 0 : (mix(0, word_) | Value{1} << 32) >> 32 << 32 | mix(0, stack) >> 32;
  }

  /// The kernel gives each program random bytes. Only a few bits of their digest are shown, since
  /// they also guard the stack.
  static Value own_run() {
    std::array<Value, 2> random{};
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the address comes as a number.
    std::memcpy(random.data(), reinterpret_cast<const void*>(getauxval(AT_RANDOM)), sizeof random);
    return mix(mix(0, random[0]), random[1]) >> (64 - kRunBits);
  }

  static Value own_namespaces() {
    // PIDFD_GET_PID_NAMESPACE and PIDFD_GET_TIME_NAMESPACE, of Linux 6.11.
    const Value pids = own_namespace("/proc/self/ns/pid", _IO(0xFF, 5));
    const Value times = own_namespace("/proc/self/ns/time", _IO(0xFF, 7));
    return pids == 0 ? 0 : (pids * 251 + times) & low_bits(64 - kNamespaceShift);
  }

  /// Its inode, or 0. Where /proc is missing, it asks through a descriptor of the process.
  static Value own_namespace(const char* path, unsigned long request) {
    struct stat status {};
    if (stat(path, &status) == 0) return status.st_ino;
    const auto process = static_cast<int>(syscall(SYS_pidfd_open, getpid(), 0));
    if (process < 0) return 0;
    const int file = ioctl(process, request, 0);
    close(process);
    if (file < 0) return 0;
    const bool is_known = fstat(file, &status) == 0;
    close(file);
    return is_known ? status.st_ino : 0;
  }

  /// Empty if /proc is missing, or is that of another namespace.
  static std::optional<Status> own_status() {
    const std::optional<Status> status = status_of("self");
    return status && status->pid == getpid() ? status : std::nullopt;
  }

  static std::optional<Status> status_of(const std::string& process) {
    std::array<char, 1024> line{};
    const int file = open(("/proc/" + process + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return std::nullopt;
    const bool has_line = read(file, line.data(), line.size() - 1) > 0;
    close(file);
    // The fields are in proc(5). The second is the program's name, which may hold any character.
    const char* after_name = has_line ? std::strrchr(line.data(), ')') : nullptr;
    char state = 0;
    long threads = 0;
    unsigned long long start = 0;
    unsigned long long stack = 0;
    constexpr const char* kFields =
        ") %c %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %ld %*s %llu"
        " %*s %*s %*s %*s %*s %llu";
    if (after_name == nullptr ||
        std::sscanf(after_name, kFields, &state, &threads, &start, &stack) != 4) {
      return std::nullopt;
    }
    // The first thread of a process may end before the others.
    const bool has_ended = (state == 'Z' || state == 'X') && threads <= 1;
    return Status{std::strtol(line.data(), nullptr, 10), has_ended, start & low_bits(kStartBits),
                  stack};
  }

  Value word_;
};

/// Tells the process that made it from its children, without the cost of a system call.
class ForkWatch {
 public:
  bool is_in_child() const { return forks_->load(std::memory_order_relaxed) != at_birth_; }

 private:
  /// A library with hidden symbols has a count of its own, so a watch remembers which it follows.
  static const std::atomic<unsigned>* forks() {
    static std::atomic<unsigned> count = 0;
    [[maybe_unused]] static const int registered =
        pthread_atfork(nullptr, nullptr, [] { ++count; });
    return &count;
  }

  const std::atomic<unsigned>* forks_ = forks();
  unsigned at_birth_ = forks_->load(std::memory_order_relaxed);
};

}  // namespace holdfast::detail
