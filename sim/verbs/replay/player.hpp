/// Drives a machine from a script.
#pragma once

#include "sim/base/error.hpp"
#include "sim/engine/machine.hpp"
#include "sim/verbs/replay/script.hpp"

namespace holdfast::sim::detail::replay {

/// The algorithm does not do what the script has recorded.
class OutOfStep : public InputError {
 public:
  using InputError::InputError;
};

enum class Fidelity : std::uint8_t {
  strict,  ///< A step that the algorithm does not take, or answers otherwise, throws `OutOfStep`.
  loose,   ///< Of a step inside an operation, only the process and the noise count.
};

engine::Run play(const engine::Experiment& experiment, engine::Machine& machine,
                 const Script& script, Fidelity fidelity);

/// Throws `InputError` if the back end is `native`.
void refuse_native(const engine::Experiment& experiment);

/// How many of `steps` are the upsets of a scrambled start.
std::size_t scramble_length(const engine::Experiment& experiment,
                            const std::vector<engine::Step>& steps);

}  // namespace holdfast::sim::detail::replay
