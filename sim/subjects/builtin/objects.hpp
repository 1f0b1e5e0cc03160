/// The objects of `--object`, behind one type, so that a construction is compiled once for them
/// all:
///
///     auto shared = std::make_shared<Construction<AnyObject>>(scope, procs, any_object(name));
///     Program program = object_program(name, [shared](SimPort& port, Value operation) {
///       return shared->apply(port, operation);
///     });
#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "holdfast/object.hpp"
#include "sim/engine/scenario/program.hpp"

namespace holdfast::sim::detail::builtin {

/// A `Shareable` type that stands for any of the objects. An operation and a result are the bytes
/// of the real ones. Only `footprint()` bytes are to be shared, as `Codec` does: the rest must keep
/// its initial value.
struct AnyObject {
  using State = std::array<Value, 2>;
  struct Kind {
    holdfast::detail::Footprint footprint;
    Value (*apply)(State&, Value, Choice&);
    bool (*is_read_only)(Value);
  };

  Value apply(Value operation, Choice& choice) { return kind->apply(state, operation, choice); }
  bool is_read_only(Value operation) const { return kind->is_read_only(operation); }
  holdfast::detail::Footprint footprint() const { return kind->footprint; }

  State state{};
  const Kind* kind = nullptr;
};

/// For `Scenario::objects`: all seven.
std::vector<std::string> object_names();

/// Not among those: a register of eight values, to which an operation applies any function.
inline constexpr const char* kRmwObject = "rmw";

/// In its initial state. Throws `InputError` for an unknown name, as `object_program` does.
AnyObject any_object(const std::string& name);

/// The workload and the property for an object that `apply` shares. The caller adds the step bound
/// and any figures.
Program object_program(const std::string& name,
                       std::function<Value(SimPort&, Value operation)> apply);

/// Turns the bytes of a call's result into its value in a history, as `object_program` does.
std::function<Value(const Call&, Value result)> result_decoder(const std::string& name);

}  // namespace holdfast::sim::detail::builtin
