#include "sim/check/formats/jepsen_events.hpp"

#include <algorithm>

#include "sim/base/text.hpp"
#include "sim/check/registers/properties.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

constexpr Datum kNilDatum{};

bool is_read_name(std::string_view name) { return spells(name, "read") || spells(name, "r"); }

bool is_write_name(std::string_view name) { return spells(name, "write") || spells(name, "w"); }

bool is_register_name(std::string_view name) {
  return is_read_name(name) || is_write_name(name) || spells(name, "cas");
}

/// Whether it looks like [[:read key value] ...].
bool is_list_of_parts(const Datum& value) {
  return value.kind == Datum::Kind::list && value.size > 0 && value[0].is_list(3) &&
         value[0][0].is_name() && is_register_name(value[0][0].text);
}

bool may_be_key(const Datum& datum) {
  return !datum.is_collection() && datum.kind != Datum::Kind::nil;
}

}  // namespace

const Datum& JepsenEvent::value_or_nil() const { return value != nullptr ? *value : kNilDatum; }

void JepsenEvents::add(const JepsenEvent& event) {
  if (event.type == EventType::info) {
    recorder_.abandon(event.caller);
    return;
  }
  if (family_ == Family::none) learn_model(event);
  if (event.key != nullptr && family_ != Family::registers && family_ != Family::kv) {
    recorder_.expect_one_key(*event.key, event.line);
  }
  event.type == EventType::invoke ? invoke(event) : complete(event);
}

/// The nemesis has two events for each thing that it does, and the second says how that went.
void JepsenEvents::add_nemesis(std::string_view function, std::string_view value) {
  std::vector<Fault>& faults = recorder_.history().faults;
  const bool completes = !faults.empty() && function == open_nemesis_;
  open_nemesis_ = completes ? "" : function;
  if (!completes) faults.push_back({printable(function), recorder_.now()});
  faults.back().until = recorder_.now();
  if (!value.empty() && value != "nil") {
    faults.back().where = printable(function) + " " + shortened(value, 200);
  }
}

void JepsenEvents::finish() {
  if (!unfilled_.empty()) {
    const auto& [line, function] = *unfilled_.begin();
    recorder_.source().refuse(
        line, excerpt(function) + " needs a value, and neither this call nor an :ok has one");
  }
  // A stabilizing register is forgiven what follows a fault, and the nemesis is no such fault.
  if (find_register_property(model_) != nullptr) recorder_.history().faults.clear();
  if (keyed_cas_line_ != 0 && !has_plain_value_) recorder_.refuse_keys(keyed_cas_line_);
  recorder_.warn(nil_completions_, "completion", "had the value nil, so the call's value counted");
  recorder_.warn(repeating_reads_, "read", "had a member twice, which counted once");
}

void JepsenEvents::refuse(const JepsenEvent& event, const std::string& cause) const {
  recorder_.source().refuse(event.line, cause);
}

void JepsenEvents::learn_model(const JepsenEvent& event) {
  model_ = recorder_.model(event.function, event.line);
  family_ = Family::other;
  if (model_ == "register" || model_ == "cas-register") family_ = Family::one_register;
  if (model_ == "multi-register") family_ = Family::registers;
  if (model_ == "kv") family_ = Family::kv;
  if (model_ == "queue" || model_ == "stack") family_ = Family::container;
  if (model_ == "counter") {
    family_ = Family::counter;
    // Jepsen's add gives its argument back, not the count.
    recorder_.history().functions[1].returns = Function::Returns::nothing;
  }
}

bool JepsenEvents::is_drain(const JepsenEvent& event) const {
  return family_ == Family::container && spells(event.function, "drain");
}

std::uint32_t JepsenEvents::function(const JepsenEvent& event) {
  if (family_ == Family::registers && is_register_name(event.function)) return 0;
  return is_drain(event) ? 1 : recorder_.function(event.function, event.line);
}

void JepsenEvents::invoke(const JepsenEvent& event) {
  Call called{function(event)};
  if (can_fill(event, called.function)) {
    called = call(event, called.function);
    recorder_.check_arguments(called, event.line);
  } else {
    if (family_ == Family::registers) called.arguments[0] = recorder_.transaction("", {});
    // A read that never completes has no effect, so it may do without its key.
    const bool reads = family_ == Family::kv ? called.function == 0 : is_read_name(event.function);
    if (!reads) unfilled_.emplace(event.line, event.function);
  }
  const Operation& operation =
      recorder_.call(event.caller, recorder_.process(event.caller), called, event.line);
  if (is_drain(event)) recorder_.drain(operation);
}

/// Knossos takes an operation's value from its :ok, so the call need not have it.
bool JepsenEvents::can_fill(const JepsenEvent& event, std::uint32_t function) const {
  if (!event.lacks_value()) return true;
  if (family_ == Family::counter) {
    return function == 0 || event.value != nullptr || !spells(event.function, "add");
  }
  const bool has_keys = family_ == Family::registers || family_ == Family::kv;
  if (has_keys && event.key == nullptr) return false;
  unsigned wanted = recorder_.history().functions[function].arguments - (has_keys ? 1 : 0);
  if (family_ == Family::registers) {
    wanted = is_read_name(event.function) ? 0 : is_write_name(event.function) ? 1 : 2;
  }
  const bool takes_nil = family_ != Family::container && !spells(event.function, "append");
  return wanted == 0 || (wanted == 1 && event.value != nullptr && takes_nil);
}

/// The event's key, and its value without the key.
std::pair<const Datum*, const Datum*> JepsenEvents::keyed(const JepsenEvent& event) const {
  const Datum& value = event.value_or_nil();
  if (event.key != nullptr) return {event.key, &value};
  if (!value.is_list(2)) {
    refuse(event, "the " + model_ + " model needs a :key, or a :value of the form [key value]");
  }
  return {&value[0], &value[1]};
}

Call JepsenEvents::call(const JepsenEvent& event, std::uint32_t function) {
  if (family_ == Family::registers) return transaction(event);
  Call call{function};
  unsigned wanted = recorder_.history().functions[function].arguments;
  Value* argument = call.arguments.data();
  const Datum* value = &event.value_or_nil();
  if (family_ == Family::kv) {
    *argument++ = recorder_.value(*keyed(event).first);
    value = keyed(event).second;
    --wanted;
  } else {
    watch_for_keys(event, wanted);
  }
  if (wanted == 1) {
    const bool by_one = family_ == Family::counter && event.lacks_value();
    *argument = by_one ? 1 : recorder_.value(*value);
  } else if (wanted > 1) {
    if (!value->is_list(wanted)) {
      refuse(event, excerpt(event.function) + " needs a list of " + std::to_string(wanted) +
                        " values, not " + excerpt(canonical(*value)));
    }
    for (unsigned i = 0; i < wanted; ++i) argument[i] = recorder_.value((*value)[i]);
  }
  return call;
}

/// Operations on many keys would be judged as if on one.
void JepsenEvents::watch_for_keys(const JepsenEvent& event, unsigned arguments) {
  const Datum& value = event.value_or_nil();
  if (arguments == 0 && value.is_list(2) && value[1].kind == Datum::Kind::nil) {
    recorder_.refuse_keys(event.line);
  }
  if (family_ != Family::one_register || arguments == 0 || event.lacks_value()) return;
  if (arguments == 2 && value.is_list(3)) recorder_.refuse_keys(event.line);
  // A register may hold pairs, so one such value proves nothing. A history of them does.
  const bool may_have_key = value.is_list(2) && may_be_key(value[0]);
  if (!may_have_key || (arguments == 2 && !value[1].is_list(2))) {
    has_plain_value_ = true;
  } else if (arguments == 2 && keyed_cas_line_ == 0) {
    keyed_cas_line_ = event.line;
  }
}

/// A list of reads and writes, alone or with the key of an independent test; or one read, write or
/// cas with its key.
Call JepsenEvents::transaction(const JepsenEvent& event) {
  Transaction parts;
  const Datum* list = &event.value_or_nil();
  const Datum* group = event.key;
  const bool is_txn = spells(event.function, "txn");
  if (group == nullptr && list->is_list(2) && !is_list_of_parts(*list) &&
      (is_list_of_parts((*list)[1]) || (is_txn && !(*list)[0].is_list(3)))) {
    group = list->first();
    list = &(*list)[1];
  }
  if (!is_txn && !is_list_of_parts(*list)) {
    const bool is_flat = event.key == nullptr && list->is_list(3) && spells(event.function, "cas");
    const auto [key, value] = is_flat ? std::pair(list->first(), &(*list)[1]) : keyed(event);
    const std::string text = add_part(event, event.function, recorder_.value(*key), *value,
                                      is_flat ? &(*list)[2] : nullptr, parts);
    return {0, {recorder_.transaction(text, std::move(parts))}};
  }

  const bool is_unknown = list->kind == Datum::Kind::nil && event.type == EventType::invoke;
  if (list->kind != Datum::Kind::list && !is_unknown) {
    refuse(event, "a :txn needs a list of reads and writes");
  }
  std::string text;
  for (const Datum* part = list->first(); part != list->next(); part = part->next()) {
    if (!part->is_list(3) || !part->first()->is_name()) {
      refuse(event,
             "expected [:read key value] or [:write key value], not " + excerpt(canonical(*part)));
    }
    const Datum& key = (*part)[1];
    const Value place = group != nullptr ? recorder_.key_within(*group, key) : recorder_.value(key);
    if (!text.empty()) text += "; ";
    text += add_part(event, part->first()->text, place, (*part)[2], nullptr, parts);
  }
  return {0, {recorder_.transaction(text, std::move(parts))}};
}

/// Gives the part as it is shown. A cas has its two values in `value`, or its new one apart.
std::string JepsenEvents::add_part(const JepsenEvent& event, std::string_view name, Value key,
                                   const Datum& value, const Datum* replacement,
                                   Transaction& parts) {
  const std::string shown = describe_value(recorder_.history(), key) + " ";
  if (is_write_name(name)) {
    parts.push_back({true, key, recorder_.value(value)});
    return "write " + shown + canonical(value);
  }
  if (is_read_name(name)) {
    const bool saw = event.type == EventType::ok && checks_read(event, value);
    if (saw) parts.push_back({false, key, recorder_.value(value)});
    return "read " + shown + (saw ? canonical(value) : "?");
  }
  if (!spells(name, "cas") || (replacement == nullptr && !value.is_list(2))) {
    refuse(event, "unknown operation " + excerpt(std::string(name) + " " + canonical(value)) +
                      " on a register, which has read, write and cas [old new]");
  }
  const Datum& expected = replacement != nullptr ? value : value[0];
  const Datum& written = replacement != nullptr ? *replacement : value[1];
  parts.push_back({false, key, recorder_.value(expected)});
  parts.push_back({true, key, recorder_.value(written)});
  return "cas " + shown + "[" + canonical(expected) + " " + canonical(written) + "]";
}

/// Whether the `value` that a read gave is checked.
bool JepsenEvents::checks_read(const JepsenEvent& event, const Datum& value) {
  return value.kind != Datum::Kind::nil || recorder_.checks_nil_read(event.line);
}

/// Whether the :ok says only if the call succeeded, as that of a try-lock, an offer or a cas may.
bool JepsenEvents::answers_yes_or_no(const JepsenEvent& event, const Operation& operation) const {
  if (event.value_or_nil().kind != Datum::Kind::boolean) return false;
  if (unfilled_.contains(operation.called_line)) return false;
  if (family_ != Family::container) return model_ == "mutex" || spells(event.function, "cas");
  const std::string item = describe_value(recorder_.history(), operation.call.arguments[0]);
  return operation.call.function == 0 && item != "true" && item != "false";
}

void JepsenEvents::complete(const JepsenEvent& event) {
  const std::uint32_t completed = function(event);
  Operation& operation = recorder_.complete(event.caller, event.line);
  const Function& called = recorder_.history().functions[operation.call.function];
  const bool drains = recorder_.is_drain(operation);
  if (completed != operation.call.function || drains != is_drain(event)) {
    refuse(event, "a completion of " + excerpt(event.function) + ", but the call at line " +
                      std::to_string(operation.called_line) + " is of '" +
                      (drains ? "drain" : called.name) + "'");
  }
  const bool yes_or_no = event.type == EventType::ok && answers_yes_or_no(event, operation);
  if (event.type == EventType::fail || (yes_or_no && event.value->is_false())) {
    unfilled_.erase(operation.called_line);
    recorder_.cancel(operation);
  } else if (drains) {
    recorder_.drain(operation, event.value_or_nil());
  } else if (called.returns == Function::Returns::value) {
    take_result(event, operation);
  } else {
    if (!yes_or_no) take_arguments(event, operation);
    operation.result = called.returns == Function::Returns::boolean;
  }
}

/// The value of the :ok counts, since it may tell what the call did not know.
void JepsenEvents::take_arguments(const JepsenEvent& event, Operation& operation) {
  const Function& called = recorder_.history().functions[operation.call.function];
  if (called.arguments == 0) return;
  const bool was_filled = !unfilled_.contains(operation.called_line);
  if (event.lacks_value()) {
    if (family_ == Family::registers && is_read_name(event.function)) {
      if (event.key != nullptr || recorder_.checks_nil_read(event.line)) {
        operation.call = transaction(event);
      }
    } else if (family_ == Family::registers ||
               (event.value != nullptr && family_ != Family::counter &&
                operation.call.arguments[called.arguments - 1] != kNil)) {
      nil_completions_.add(event.line);
    }
    return;
  }
  // These are not Knossos's models, and some clients answer them with the whole new value.
  const bool accumulates = spells(event.function, "append") ||
                           (family_ == Family::counter &&
                            (!spells(event.function, "add") || operation.call.arguments[0] != 1));
  if (was_filled && accumulates) return;
  operation.call = call(event, operation.call.function);
  recorder_.check_arguments(operation.call, event.line);
  unfilled_.erase(operation.called_line);
}

void JepsenEvents::take_result(const JepsenEvent& event, Operation& operation) {
  const Datum* value = &event.value_or_nil();
  if (family_ == Family::kv && (event.key != nullptr || !event.lacks_value())) {
    operation.call.arguments[0] = recorder_.value(*keyed(event).first);
    value = keyed(event).second;
  }
  has_results_ |= value->kind != Datum::Kind::nil;
  nil_results_ += value->kind == Datum::Kind::nil ? 1 : 0;
  if (family_ == Family::container) {
    const bool is_empty = value->kind == Datum::Kind::keyword && spells(value->text, "empty");
    operation.result = is_empty ? kNil : recorder_.value(*value);
  } else if (!checks_read(event, *value)) {
    operation.any_result = true;
  } else {
    operation.result = model_ == "set" ? set_value(event) : recorder_.value(*value);
    has_plain_value_ |= may_be_key(*value);
  }
}

Value JepsenEvents::set_value(const JepsenEvent& event) {
  bool repeats = false;
  const Value set = recorder_.set_value(event.value_or_nil(), event.line, repeats);
  if (repeats) repeating_reads_.add(event.line);
  return set;
}

}  // namespace holdfast::sim::detail::inline check
