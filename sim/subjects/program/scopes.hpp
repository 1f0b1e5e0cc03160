/// Which variables of a live frame are out of scope.
///
/// A block, or a function that has been inlined, ends without a return. The debug information has
/// the code that each variable belongs to, and the stack has where each frame is in its code.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <vector>

#include "sim/subjects/program/debug_info.hpp"
#include "sim/subjects/program/thread.hpp"

namespace holdfast::sim::detail::program {

class Scopes {
 public:
  /// A function at one of its calls.
  struct Frame {
    Address bottom = 0;
    Address top = 0;
    Address call = 0;  ///< The word below `bottom`, which is the address to return to.
    InnerVariables variables{};
  };

  Scopes(const Image& image, std::filesystem::path file) : image_(image), file_(std::move(file)) {}

  /// Quick, but it may mistake a leftover on the stack for a call. The reference lasts until the
  /// next call.
  const Frame& likely_frame_at(const Thread& thread, bool is_running, Address address);
  /// The name of the variable there, if it is surely out of scope.
  std::optional<std::string> ended_variable(const Thread& thread, bool is_running, Address address);

 private:
  Frame frame_at(const Thread& thread, bool is_running, Address address);
  EventLog::Stack frames_of(const Thread& thread, bool is_running) const;

  const Image& image_;
  std::filesystem::path file_;
  std::optional<DebugInfo> info_;
  std::array<std::vector<Frame>, executions::kMaxThreads>
      known_;  // The last used is near the back.
};

}  // namespace holdfast::sim::detail::program
