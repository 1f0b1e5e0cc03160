/// What the runs of a design and of the SoC with `--flip` share.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::design {

/// Its one run follows from the task's flags, so a replay file has no steps to play.
class FlipExecutor : public engine::Executor {
 public:
  explicit FlipExecutor(const engine::Task& task) : task_(task) {}

  engine::Trace trace(engine::Run /*run*/, const engine::Needs& /*needs*/) final { return trace_; }

  engine::Trace play(const engine::ReplayFile& /*file*/, const engine::Needs& /*needs*/) final {
    run(task_.options.seed);
    return trace_;
  }

 protected:
  const engine::Task& task_;
  engine::Trace trace_;  ///< `run` fills it.
};

}  // namespace holdfast::sim::detail::design
