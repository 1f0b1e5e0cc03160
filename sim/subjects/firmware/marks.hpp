/// Makes a history of the calls and returns that firmware marks; see sw/firmware's marks.h. A mark
/// that makes no sense throws `InputError`, which names neither the core nor the line.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::firmware {

/// What one core's marks have said so far. It has no padding, so that a search can hash it.
struct Caller {
  /// What `hf_recovered` makes of an open call.
  struct Recovery {
    std::optional<Value> result{};       ///< It has taken effect.
    bool struck = false;                 ///< It has not.
    std::optional<std::string> wrong{};  ///< What is wrong with the claim.
  };

  void value(std::uint32_t low);
  /// After an interrupted call, which may take effect at any time, the core is another process.
  Call call(std::uint32_t function, Function::Returns kind, unsigned cores);
  /// The result, as the history has it.
  Value answer(std::uint32_t low) { return complete(whole(low)); }
  Recovery recovered(std::uint32_t low_count);
  /// The core is reset or stopped. A call of its that is open stays so.
  void interrupt();

  std::array<Value, 3> values{};
  Value last_result = 0;
  std::uint64_t returns = 0;
  std::uint32_t process = 0;
  std::uint32_t high = 0;
  std::uint16_t value_count = 0;
  std::uint16_t open = 0;
  std::uint16_t interrupted = 0;  ///< The open call is.
  std::uint16_t result_kind = 0;

 private:
  Value whole(std::uint32_t low);
  Value complete(Value result);
};

/// The position of `name` among the functions of `model`.
std::uint32_t function_of_model(const std::string& model, const std::vector<Function>& functions,
                                const std::string& name, std::size_t arguments);

class Marks {
 public:
  /// Without a `model`, operations are recorded under whatever names they have.
  Marks(unsigned cores, const Property* model);

  void high_half(unsigned core, std::uint32_t half) { cores_[core].caller.high = half; }
  void value(unsigned core, std::uint32_t low) { cores_[core].caller.value(low); }
  void call(unsigned core, const std::string& name, std::uint64_t cycle);
  void answer(unsigned core, std::uint32_t low, std::uint64_t cycle);
  /// Returns what is wrong with the claim, if anything is.
  std::optional<std::string> recovered(unsigned core, std::uint32_t low_count, std::uint64_t cycle);

  void interrupt(unsigned core, std::uint64_t cycle, bool for_ever);
  void fault(const std::string& where, std::uint64_t cycle);

  const History& history() const { return history_; }
  /// The core's latest call, which it must have made.
  const Operation& latest(unsigned core) const { return history_.operations[cores_[core].latest]; }

  /// Gives `run` its history, and the interrupted calls that turned out to have had no effect.
  void finish(engine::Run& run) &&;

 private:
  struct Core {
    Caller caller;
    std::size_t latest = 0;              // A position in the history.
    std::optional<Crash> interrupted{};  // The open call.
  };

  void complete(Core& core, Value result, std::uint64_t cycle);

  bool has_model_;
  std::vector<Core> cores_;
  History history_;
  std::vector<std::size_t> struck_;
  std::uint64_t time_ = 0;
};

}  // namespace holdfast::sim::detail::firmware
