/// Finds out when a process uses a bit of its private state, which no port can see. It runs the
/// process alone on the answers that it got in a recorded run, with the bit flipped and without.
#pragma once

#include <cstdint>
#include <vector>

#include "sim/engine/scenario/process.hpp"
#include "sim/verbs/inject/flip_classes.hpp"

namespace holdfast::sim::detail::inject {

class PrivateStateProbe {
 public:
  /// `cycles` has, for each of `steps`, the last cycle whose flips come before it.
  PrivateStateProbe(const engine::Experiment& experiment, unsigned process,
                    const std::vector<engine::Step>& steps,
                    const std::vector<std::uint64_t>& cycles, bool widens);

  [[gnu::noinline]] FlipClass classify(const Upset& flip);

 private:
  /// All that the rest of the run can see of the process after a step.
  struct Conduct {
    Request request;
    Value result = 0;
    bool struck = false;
    Value notes = 0;  // A hash of all so far.

    bool operator==(const Conduct&) const = default;
  };
  struct Moment {
    const engine::Step* step;
    std::uint64_t cycle;
    Conduct conduct{};
    Value digest = 0;  // Of the state after the step.
  };

  enum class Purpose : std::uint8_t { record, compare };

  void rewind();
  Conduct feed(const engine::Step& step);
  /// Takes the steps up to `end`. False, and stops, as soon as the process behaves otherwise than
  /// it did. The address of the caller's frame can end up on the process's stack, and so in its
  /// digests, which is why every step is taken here and only `classify` calls it.
  [[gnu::noinline]] bool advance(std::size_t end, Purpose purpose = Purpose::compare);
  std::size_t first_at(std::uint64_t cycle) const;

  const engine::Experiment& experiment_;
  Process process_;
  bool widens_;
  std::vector<Moment> moments_;
  bool faithful_ = false;  // Whether the process does alone what it did in the run.

  const void* recorded_from_ = nullptr;  // The frame of `classify`.

  std::size_t next_ = 0;
  Call call_;
  std::uint64_t returned_ = 0;
  bool unsettled_return_ = false;  // A restart may yet strike just before it.
  Value notes_ = 0;
};

}  // namespace holdfast::sim::detail::inject
