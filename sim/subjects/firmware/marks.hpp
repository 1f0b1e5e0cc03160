/// Makes a history of the calls and returns that firmware marks; see sw/firmware's marks.h.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::firmware {

/// A mark that makes no sense throws `InputError`, which names neither the core nor the line.
class Marks {
 public:
  /// Without a `model`, operations are recorded under whatever names they have.
  Marks(unsigned cores, const Property* model);

  void high_half(unsigned core, std::uint32_t half) { cores_[core].high = half; }
  void value(unsigned core, std::uint32_t low);
  void call(unsigned core, const std::string& name, std::uint64_t cycle);
  void answer(unsigned core, std::uint32_t low, std::uint64_t cycle);
  /// Returns what is wrong with the claim, if anything is.
  std::optional<std::string> recovered(unsigned core, std::uint32_t low_count, std::uint64_t cycle);

  /// The core is reset or stopped. A call of its that is open stays so.
  void interrupt(unsigned core, std::uint64_t cycle, bool for_ever);
  void fault(const std::string& where, std::uint64_t cycle);

  /// Gives `run` its history, and the interrupted calls that turned out to have had no effect.
  void finish(engine::Run& run) &&;

 private:
  struct Core {
    std::uint32_t process = 0;
    std::uint32_t high = 0;
    std::vector<Value> values{};
    std::optional<std::size_t> open{};   // A position in the history.
    std::optional<Crash> interrupted{};  // The open call.
    std::uint64_t returns = 0;
    Value last_result = 0;
  };

  static Value whole(Core& core, std::uint32_t low);
  std::uint32_t function_named(const std::string& name, std::size_t arguments);
  void complete(Core& core, Value result, std::uint64_t cycle);

  bool has_model_;
  std::vector<Core> cores_;
  History history_;
  std::vector<std::size_t> struck_;
  std::uint64_t time_ = 0;
};

}  // namespace holdfast::sim::detail::firmware
