#include "sim/base/terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace holdfast::sim::detail::inline base {
namespace {

using Instant = std::chrono::steady_clock::time_point;

bool catching_interrupts = false;
std::atomic<Instant> first_interrupt{Instant{}};
static_assert(std::atomic<Instant>::is_always_lock_free);

// `timeout` and batch systems signal both a process and its group, which is one request.
constexpr std::chrono::milliseconds kSameInterrupt{250};

void on_interrupt(int signal) {
  const Instant now = std::chrono::steady_clock::now();
  Instant first{};
  if (first_interrupt.compare_exchange_strong(first, now) || now - first < kSameInterrupt) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

bool is_capable_terminal(int descriptor) {
  const char* term = std::getenv("TERM");
  return isatty(descriptor) != 0 && (term == nullptr || std::string_view(term) != "dumb");
}

}  // namespace

void catch_interrupts() {
  catching_interrupts = true;
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Under `nohup` a lost terminal stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
}

bool interrupted() { return first_interrupt.load(std::memory_order_relaxed) != Instant{}; }

ProgressLine::ProgressLine()
    : terminal_(catching_interrupts && is_capable_terminal(STDERR_FILENO)),
      next_(std::chrono::steady_clock::now() + std::chrono::milliseconds(500)) {}

ProgressLine::~ProgressLine() {
  if (shown_) std::fputs("\r\033[K", stderr);
}

bool ProgressLine::due() const { return terminal_ && std::chrono::steady_clock::now() >= next_; }

void ProgressLine::show(std::string_view text) {
  if (!terminal_) return;
  fmt::print(stderr, "\r\033[K{}", text);
  shown_ = true;
  next_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(200);
}

std::string paint(Colour colour, std::string_view text) {
  static const bool enabled = [] {
    const char* no_colour = std::getenv("NO_COLOR");
    return is_capable_terminal(STDOUT_FILENO) && (no_colour == nullptr || *no_colour == '\0');
  }();
  if (!enabled) return std::string(text);
  return fmt::format("\033[{}m{}\033[0m", static_cast<int>(colour), text);
}

}  // namespace holdfast::sim::detail::inline base
