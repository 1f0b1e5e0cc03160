/// Loads that would have done just the same with an older value.
///
/// The execution in which such a load reads the older store orders no more than this one and allows
/// all that follows here, so it has every fault of this one. That is not so if the load is bound by
/// `seq_cst`, if time passes with the newer store, or if recorded calls are judged by their order.
#pragma once

#include "sim/subjects/program/steps.hpp"

namespace holdfast::sim::detail::program {

class StaleTwins {
 public:
  explicit StaleTwins(World& world) : world_(world) {}

  /// Call before the thread is given the newest event, which is a load.
  bool exists(Thread& thread, const executions::Execution& execution,
              const executions::Event& load);

 private:
  World& world_;
  Prospects prospects_;
};

}  // namespace holdfast::sim::detail::program
