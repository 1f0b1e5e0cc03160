#include "sim/verbs/inject/forked_runner.hpp"

#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <system_error>
#include <utility>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/streams.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/inject/results_file.hpp"

namespace holdfast::sim::detail::inject {
namespace {

/// Answers each range with a line of a results file, or else with the text of an error.
[[noreturn]] void serve(int socket, const engine::Campaign& campaign, bool prunes) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  try {
    const std::unique_ptr<engine::TrialRunner> runner = campaign.runner(prunes);
    for (TrialRange range; recv(socket, &range, sizeof range, MSG_WAITALL) == sizeof range;) {
      Tally tally;
      const TrialRange done = run_for_a_while(*runner, range, tally);
      if (done.size() == 0 || !write_all(socket, ResultsFile::record(done, tally))) break;
    }
  } catch (const std::exception& error) {
    write_all(socket, printable(error.what()) + "\n");
  }
  _exit(0);
}

}  // namespace

TrialRange run_for_a_while(engine::TrialRunner& runner, TrialRange range, Tally& tally) {
  const auto due = std::chrono::steady_clock::now() + kSaveInterval;
  TrialRange done{range.first, range.first};
  while (done.end < range.end) {
    const std::uint64_t next = runner.run_from(done.end, range.end, tally);
    if (std::exchange(done.end, next) == next || std::chrono::steady_clock::now() >= due) break;
  }
  return done;
}

ForkedRunner::ForkedRunner(const engine::Campaign& campaign, bool prunes) {
  std::array ends{-1, -1};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0) child_ = fork();
  const int error = errno;
  if (child_ == 0) serve(ends[1], campaign, prunes);
  close(ends[1]);
  socket_ = ends[0];
  if (child_ > 0) return;
  close(socket_);
  throw std::system_error(error, std::generic_category());
}

ForkedRunner::~ForkedRunner() {
  kill(child_, SIGKILL);
  while (waitpid(child_, nullptr, 0) < 0 && errno == EINTR) continue;
  close(socket_);
}

std::uint64_t ForkedRunner::run_from(std::uint64_t first, std::uint64_t end, Tally& tally) {
  const TrialRange range{first, end};
  send(socket_, &range, sizeof range, MSG_NOSIGNAL);  // A failure shows in the answer.
  const std::string line = receive_line();
  if (line.empty()) return first;
  if (!line.starts_with('{')) throw InputError(line.substr(0, line.size() - 1));
  return ResultsFile::add_record(line, tally).end;
}

std::string ForkedRunner::receive_line() const {
  std::string line;
  while (!line.ends_with('\n')) {
    if (must_stop()) return "";
    pollfd wanted{socket_, POLLIN, 0};
    if (poll(&wanted, 1, static_cast<int>(kSaveInterval.count())) <= 0) continue;
    std::array<char, 16384> bytes{};
    const ssize_t count = recv(socket_, bytes.data(), bytes.size(), 0);
    if (count > 0) {
      line.append(bytes.data(), static_cast<std::size_t>(count));
    } else if (!must_stop()) {
      throw InputError(
          "a process that ran trials has died; with --out the campaign can be resumed");
    }
  }
  return line;
}

}  // namespace holdfast::sim::detail::inject
