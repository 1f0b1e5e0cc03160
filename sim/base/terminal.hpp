/// What long work needs from the terminal: a progress line, Ctrl-C and colour.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace holdfast::sim::detail::inline base {

/// From now on the first SIGINT, SIGTERM or SIGHUP only sets `interrupted()`; a later one kills.
void catch_interrupts();

/// Long loops poll `must_stop`, which includes this.
bool interrupted();

/// One line on standard error, redrawn a few times a second if that is a terminal and erased at the
/// end. It shows only after `catch_interrupts`, so a user's own program stays quiet. Not
/// thread-safe.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  /// Whether it is time to call `show`.
  bool due() const;
  void show(std::string_view text);

 private:
  bool terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_;
};

enum class Colour { red = 31, green = 32, yellow = 33, dim = 2, bold = 1 };

/// `text` in colour if standard output is a terminal and NO_COLOR is not set, else unchanged.
std::string paint(Colour colour, std::string_view text);

}  // namespace holdfast::sim::detail::inline base
