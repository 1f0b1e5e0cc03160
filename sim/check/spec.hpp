/// A sequential specification: an initial state and a step function.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/check/property.hpp"

namespace holdfast::sim::detail::inline check {

inline constexpr std::size_t kUnbounded = ~std::size_t{0};

/// The members of each value that a set was read as, in ascending order.
using SetMembers = std::map<Value, std::vector<Value>>;

/// A promise that a spec behaves exactly as one of models.hpp does, with the same function numbers.
/// The checker then uses its fast paths.
struct Shape {
  enum class Kind : std::uint8_t { other, reg, queue, stack, counter, set };

  Kind kind = Kind::other;              ///< `reg` is a register, with or without cas.
  std::size_t capacity = kUnbounded;    ///< Of a queue or a stack, which starts empty.
  Value initial = 0;                    ///< Of a register or a counter.
  const SetMembers* members = nullptr;  ///< Of a set. It lives as long as the spec.
};

class Spec {
 public:
  /// Any bytes. Equal states should have equal bytes, or searches repeat work.
  using State = std::string;

  struct Outcome {
    Value result = 0;
    State next;
  };

  virtual ~Spec() = default;
  virtual std::string name() const = 0;
  virtual std::vector<Function> functions() const = 0;
  virtual State initial() const = 0;
  /// Appends each thing that `call` may do in `state`: one for a deterministic object, none if the
  /// call cannot take effect there.
  virtual void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const = 0;

  // The rest are optional, and only make checking faster.

  virtual Shape shape() const { return {}; }
  /// Calls with different keys never affect each other, so each key is checked alone.
  virtual Value key(const Call& /*call*/) const { return 0; }
  /// True if `call` changes nothing in any state in which it gives `result`, as a read or a failed
  /// cas does. With no result: whatever it gives.
  virtual bool keeps_state(const Call& /*call*/, std::optional<Value> /*result*/) const {
    return false;
  }
  /// Memory that `step` has kept, which counts against the budget.
  virtual std::size_t bytes() const { return 0; }
  /// Roughly how many steps of a small object one `step` costs by now.
  virtual std::uint64_t step_cost() const { return 1; }
};

/// Linearizability with respect to `spec` (Herlihy and Wing).
std::shared_ptr<const Property> linearizable(std::shared_ptr<const Spec> spec);

}  // namespace holdfast::sim::detail::inline check
