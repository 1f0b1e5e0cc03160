/// Runs trials in a copy of this process, for a subject of which a process holds only one.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <string>

#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

/// A kill can cost each job this much finished work, which resuming does again.
inline constexpr std::chrono::milliseconds kSaveInterval{20};

/// Adds the first trials of `range` to `tally`, for about `kSaveInterval`, and says which.
TrialRange run_for_a_while(engine::TrialRunner& runner, TrialRange range, Tally& tally);

class ForkedRunner final : public engine::TrialRunner {
 public:
  /// Make it before any thread is started. Throws `std::system_error` if there is no process left.
  ForkedRunner(const engine::Campaign& campaign, bool prunes);
  ForkedRunner(const ForkedRunner&) = delete;
  ForkedRunner& operator=(const ForkedRunner&) = delete;
  ~ForkedRunner() override;

  bool run(std::uint64_t trial, Tally& tally) override {
    return run_from(trial, trial + 1, tally) != trial;
  }
  std::uint64_t run_from(std::uint64_t first, std::uint64_t end, Tally& tally) override;

 private:
  /// Empty if `must_stop` came first.
  std::string receive_line() const;

  pid_t child_ = -1;
  int socket_ = -1;
};

}  // namespace holdfast::sim::detail::inject
