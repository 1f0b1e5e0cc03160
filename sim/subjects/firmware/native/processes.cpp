#include "sim/subjects/firmware/native/processes.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstring>
#include <thread>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// How long the other cores may go on after one has failed. They may be waiting for it.
constexpr double kSecondsAfterFailure = 0.2;
constexpr off_t kMostNativeOutput = 1 << 20;
/// Far more than any block holds. Only the pages that are used take memory.
constexpr off_t kMostSharedBytes = 256 << 20;

void require_resource(bool granted) {
  if (!granted) throw InputError(fmt::format("cannot start the cores: {}", std::strerror(errno)));
}

}  // namespace

CoreProcesses::File::File()
    : descriptor(memfd_create("holdfast", MFD_CLOEXEC | MFD_ALLOW_SEALING)) {
  require_resource(descriptor >= 0);
}
CoreProcesses::File::~File() { close(descriptor); }

CoreProcesses::Child::~Child() {
  if (id <= 0) return;
  kill(id, SIGKILL);
  while (waitpid(id, nullptr, 0) < 0 && errno == EINTR) continue;
}

void CoreProcesses::Unmap::operator()(hf_native_record* record) const {
  munmap(record, sizeof *record);
}

CoreProcesses::CoreProcesses(const std::filesystem::path& program, unsigned cores) : cores_(cores) {
  require_resource(ftruncate(file_.descriptor, sizeof *record_ + kMostSharedBytes) == 0);
  void* mapped =
      mmap(nullptr, sizeof *record_, PROT_READ | PROT_WRITE, MAP_SHARED, file_.descriptor, 0);
  require_resource(mapped != MAP_FAILED);
  record_.reset(static_cast<hf_native_record*>(mapped));

  std::vector<Child> children(cores);
  for (unsigned core = 0; core < cores; ++core) start(program, core, children[core]);
  std::optional<Deadline> after_failure;
  const auto runs = [](const Child& child) { return child.id != 0; };
  while (std::any_of(children.begin(), children.end(), runs) && !must_stop()) {
    std::this_thread::sleep_for(std::chrono::microseconds(500));
    for (unsigned core = 0; core < cores; ++core) reap(core, children[core]);
    if (first_failed_ && !after_failure) after_failure.emplace(kSecondsAfterFailure);
  }
  for (unsigned core = 0; core < cores; ++core) {
    // The core shares this position, and its output ends there.
    const int output = children[core].output.descriptor;
    std::string& text = cores_[core].output;
    text.resize(static_cast<std::size_t>(lseek(output, 0, SEEK_CUR)));
    require_resource(pread(output, text.data(), text.size(), 0) >= 0);
  }
}

void CoreProcesses::start(const std::filesystem::path& program, unsigned core, Child& child) const {
  const int output = child.output.descriptor;
  require_resource(ftruncate(output, kMostNativeOutput) == 0 &&
                   fcntl(output, F_ADD_SEALS, F_SEAL_GROW) == 0);
  const std::string number = std::to_string(core);
  child.id = fork();
  require_resource(child.id >= 0);
  if (child.id != 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const rlimit no_core{};
  setrlimit(RLIMIT_CORE, &no_core);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  dup2(file_.descriptor, HF_NATIVE_FILE);
  fcntl(HF_NATIVE_FILE, F_SETFD, 0);
  execl(program.c_str(), "firmware", number.c_str(), nullptr);
  _exit(127);
}

void CoreProcesses::reap(unsigned core, Child& child) {
  int status = 0;
  if (child.id == 0 || waitpid(child.id, &status, WNOHANG) <= 0) return;
  child.id = 0;
  // Ctrl-C reaches the cores too.
  if (interrupted()) return;
  hf_native_core& left = record_->cores[core];
  CoreProcess& process = cores_[core];
  if (WIFSIGNALED(status)) {
    process.failure = fmt::format("it crashed: {}", strsignal(WTERMSIG(status)));
  } else {
    process.exit = left.status != 0 ? left.status : WEXITSTATUS(status);
    process.failure = printable({left.failure, strnlen(left.failure, sizeof left.failure)});
  }
  process.caller = left.caller;
  if (process.has_failed() && !first_failed_) first_failed_ = core;
  std::atomic_ref(left.has_ended) = 1;
}

std::span<const hf_native_mark> CoreProcesses::marks() const {
  return {record_->marks, std::min<std::size_t>(record_->marks_made, HF_NATIVE_MOST_MARKS)};
}

}  // namespace holdfast::sim::detail::firmware
