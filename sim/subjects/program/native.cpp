#include "sim/subjects/program/native.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <mutex>
#include <new>

#include "sim/base/error.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/judge.hpp"
#include "sim/verbs/explore/executions/pages.hpp"

namespace holdfast::sim::detail::program {
namespace {

/// What a run leaves for the tool, in memory that they share.
struct LastWords {
  std::atomic<bool> said;
  Verdict verdict;
  std::array<char, 1000> reason;
};

struct NativeState {
  const Image* image = nullptr;
  LastWords* last_words = nullptr;
  std::mutex recorders;
  std::uint64_t time = 0;
} native;

[[noreturn]] void end_run(Verdict verdict, const std::string& reason) {
  if (native.last_words->said.exchange(true)) pause();
  native.last_words->verdict = verdict;
  reason.copy(native.last_words->reason.data(), native.last_words->reason.size() - 1);
  std::fflush(nullptr);
  _exit(1);
}

/// The system's loader does not know the image, so its thread-local variables are kept here. They
/// are never freed, because their destructors run last of all.
std::byte* native_thread_local(const Address* module_and_offset) {
  thread_local std::byte* block = nullptr;
  if (block == nullptr) {
    const std::align_val_t alignment{
        std::max<std::size_t>(native.image->thread_local_alignment(), 16)};
    block = static_cast<std::byte*>(operator new(native.image->thread_local_bytes(), alignment));
    native.image->initialise_thread_locals(block);
  }
  return block + module_and_offset[1];
}

Hooks native_hooks() {
  Hooks hooks;
  hooks.plain("__tls_get_addr", native_thread_local);
  hooks.plain(
      "__assert_fail", +[](const char* condition, const char* file, unsigned line) {
        end_run(Verdict::violation,
                fmt::format("assertion failed: {} ({}:{})", condition,
                            std::filesystem::path(file).filename().string(), line));
      });
  hooks.plain(
      "holdfast_recorder_lock", +[] { native.recorders.lock(); });
  hooks.plain(
      "holdfast_recorder_unlock", +[] { native.recorders.unlock(); });
  hooks.plain(
      "holdfast_recorder_time", +[] { return ++native.time; });
  hooks.plain(
      "holdfast_judge", +[](HistoryQuery* query) {
        const Verdict verdict = judge_by_time(*query);
        if (verdict == Verdict::ok || !query->recorded) return;
        end_run(verdict, verdict == Verdict::violation ? kNotLinearizable : kNotJudged);
      });
  return hooks;
}

[[noreturn]] void run_in_child(int output) {
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  for (const int signal : {SIGINT, SIGTERM, SIGPIPE}) std::signal(signal, SIG_DFL);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const rlimit no_core{};
  setrlimit(RLIMIT_CORE, &no_core);
  // It runs after the program's own handlers, and keeps those of the tool from running.
  on_exit(
      [](int status, void*) {
        for (void (*destructor)() : native.image->destructors()) destructor();
        std::fflush(nullptr);
        _exit(status);
      },
      nullptr);
  // No frame of the tool may catch what the program throws.
  pthread_t main_thread{};
  const auto start = [](void*) -> void* {
    std::string name = "program";
    std::array<char*, 2> arguments = {name.data(), nullptr};
    for (void (*constructor)() : native.image->constructors()) constructor();
    std::exit(native.image->main()(1, arguments.data(), &arguments[1]));
  };
  if (pthread_create(&main_thread, nullptr, start, nullptr) != 0) {
    end_run(Verdict::unknown, "no thread could be started");
  }
  pthread_join(main_thread, nullptr);
  _exit(0);
}

struct EndedRun {
  int status = 0;
  bool was_killed = false;
  std::string output{};  // The last of it.
};

/// Reads the child's output until it ends, or is killed at the limit.
EndedRun follow_child(pid_t child, int output, double seconds) {
  constexpr std::size_t kMostOutput = 1 << 20;
  constexpr int kMillisecondsBetweenLooks = 10;
  const Deadline deadline(std::max(seconds, 1e-3));
  EndedRun run;
  std::array<char, 1 << 16> bytes;
  for (bool has_ended = false; !has_ended;) {
    pollfd ready{.fd = output, .events = POLLIN, .revents = 0};
    poll(&ready, 1, kMillisecondsBetweenLooks);
    has_ended = waitpid(child, &run.status, WNOHANG) != 0;
    if (!has_ended && must_stop()) run.was_killed = kill(child, SIGKILL) == 0;
    const ssize_t size = read(output, bytes.data(), bytes.size());  // All that a pipe holds.
    if (size > 0) run.output.append(bytes.data(), static_cast<std::size_t>(size));
    if (size == 0 && !has_ended) usleep(20);
    if (run.output.size() > (has_ended ? 1 : 2) * kMostOutput) {
      run.output.erase(0, run.output.size() - kMostOutput);
    }
  }
  return run;
}

/// `too_long` is the reason to give for a run that was killed at its limit.
Finding finding_of(const EndedRun& run, const std::string& too_long) {
  const int signal = WIFSIGNALED(run.status) ? WTERMSIG(run.status) : 0;
  if (native.last_words->said)
    return {native.last_words->verdict, native.last_words->reason.data()};
  if (interrupted()) return {Verdict::unknown, "interrupted"};
  if (signal == SIGKILL) return {Verdict::unknown, run.was_killed ? too_long : "interrupted"};
  if (signal != 0)
    return {Verdict::violation, fmt::format("the program crashed: {}", strsignal(signal))};
  const int status = WEXITSTATUS(run.status);
  if (status == 0) return {Verdict::ok, kRunPassed};
  return {Verdict::violation, fmt::format("the program ended with status {}", status)};
}

class NativeExecutor final : public engine::Executor {
 public:
  NativeExecutor(const Source& source, double seconds)
      : name_(source.path),
        seconds_(seconds),
        binary_(source, Instrument::no),
        image_(binary_.path(), [hooks = native_hooks()](const Image::Import& import) {
          const Hooks::Hook* hook = hooks.find(import.name);
          const Address target = hook != nullptr ? hook->function : system_symbol(import.name);
          if (target == 0 && !import.is_weak) refuse_undefined(import.name);
          return Binding{target};
        }) {
    native.image = &image_;
    native.last_words = static_cast<LastWords*>(
        executions::map_pages(sizeof(LastWords), executions::Sharing::with_children));
  }
  ~NativeExecutor() override { executions::unmap_pages(native.last_words, sizeof(LastWords)); }

  engine::Run run(std::uint64_t seed) override {
    const bool is_first = runs_++ == 0;
    const double limit = seconds_ > 0 ? seconds_ - Deadline::current()->elapsed() : kSecondsForARun;
    std::fflush(nullptr);
    std::array<int, 2> output{};
    const pid_t child = pipe2(output.data(), O_CLOEXEC) != 0 ? -1 : fork();
    if (child < 0)
      throw InputError(fmt::format("cannot start a process: {}", std::strerror(errno)));
    if (child == 0) run_in_child(output[1]);
    close(output[1]);
    fcntl(output[0], F_SETFL, O_NONBLOCK);
    const EndedRun ended = follow_child(child, output[0], limit);
    close(output[0]);
    output_ = ended.output;
    const std::string too_long = seconds_ > 0 && !is_first
                                     ? why_stopped()
                                     : fmt::format("the program did not end in {} s",
                                                   seconds_ > 0 ? seconds_ : kSecondsForARun);
    return {.seed = seed, .finding = finding_of(ended, too_long)};
  }

  bool stops_when_undecided() const override { return true; }

  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override {
    outcome.title = name_ + " on native";
    outcome.figures.update({{"scenario", name_}, {"backend", "native"}});
    outcome.summary = fmt::format("  {} on real threads\n", counted(sweep.runs, "run"));
    outcome.output = output_;
  }

 private:
  static constexpr double kSecondsForARun = 60;  // Unless the budget has a limit.

  std::string name_;
  double seconds_;
  Binary binary_;
  Image image_;
  std::uint64_t runs_ = 0;
  std::string output_;  // Of the latest run.
};

}  // namespace

std::unique_ptr<engine::Executor> make_native_executor(const Source& source, const Budget& budget) {
  return std::make_unique<NativeExecutor>(source, budget.seconds);
}

}  // namespace holdfast::sim::detail::program
