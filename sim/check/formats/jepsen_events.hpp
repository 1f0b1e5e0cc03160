/// What Jepsen's events mean. That is the same in every layout, and it is what Knossos takes them
/// for.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "sim/check/formats/lookalike.hpp"
#include "sim/check/formats/recorder.hpp"

namespace holdfast::sim::detail::inline check {

struct JepsenEvent {
  Line line = 0;
  Value caller = 0;
  EventType type = EventType::invoke;
  std::string_view function{};
  const Datum* value = nullptr;  ///< Null if the event has none, which is not the same as nil.
  const Datum* key = nullptr;

  bool lacks_value() const { return value == nullptr || value->kind == Datum::Kind::nil; }
  const Datum& value_or_nil() const;
};

class JepsenEvents {
 public:
  explicit JepsenEvents(Recorder& recorder) : recorder_(recorder) {}

  void add(const JepsenEvent& event);
  /// An event of the nemesis, which is shown as a fault. `value` is as it is shown, or empty.
  void add_nemesis(std::string_view function, std::string_view value);
  /// After the last event.
  void finish();

  /// Whether an operation so far should have had a value.
  bool wanted_values() const { return !unfilled_.empty() || recorder_.has_nil_reads(); }
  /// Of the operations that give a result: how many gave nil, and whether any gave another.
  std::size_t nil_results() const { return nil_results_; }
  bool has_results() const { return has_results_; }

 private:
  enum class Family : std::uint8_t { none, one_register, registers, kv, container, counter, other };

  [[noreturn]] void refuse(const JepsenEvent& event, const std::string& cause) const;
  void learn_model(const JepsenEvent& event);
  bool is_drain(const JepsenEvent& event) const;
  std::uint32_t function(const JepsenEvent& event);

  void invoke(const JepsenEvent& event);
  bool can_fill(const JepsenEvent& event, std::uint32_t function) const;
  Call call(const JepsenEvent& event, std::uint32_t function);
  std::pair<const Datum*, const Datum*> keyed(const JepsenEvent& event) const;
  void watch_for_keys(const JepsenEvent& event, unsigned arguments);

  Call transaction(const JepsenEvent& event);
  std::string add_part(const JepsenEvent& event, std::string_view name, Value key,
                       const Datum& value, const Datum* replacement, Transaction& parts);
  bool checks_read(const JepsenEvent& event, const Datum& value);

  void complete(const JepsenEvent& event);
  bool answers_yes_or_no(const JepsenEvent& event, const Operation& operation) const;
  void take_arguments(const JepsenEvent& event, Operation& operation);
  void take_result(const JepsenEvent& event, Operation& operation);
  Value set_value(const JepsenEvent& event);

  Recorder& recorder_;
  std::string model_;
  Family family_ = Family::none;
  Line keyed_cas_line_ = 0;               // The first cas of [key [old new]] on one register.
  bool has_plain_value_ = false;          // A value of that register cannot be a [key value].
  std::map<Line, std::string> unfilled_;  // By line, the calls that wait for their values.
  std::string open_nemesis_;
  std::size_t nil_results_ = 0;
  bool has_results_ = false;
  Tally nil_completions_;
  Tally repeating_reads_;
};

}  // namespace holdfast::sim::detail::inline check
