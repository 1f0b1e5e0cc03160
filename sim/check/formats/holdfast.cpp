// Holdfast's own JSON Lines, as history_writer.cpp writes them and docs/checking.md describes them.

#include <algorithm>
#include <array>

#include "sim/base/text.hpp"
#include "sim/check/formats/fields.hpp"
#include "sim/check/formats/formats.hpp"
#include "sim/check/history_writer.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

class HoldfastReader {
 public:
  explicit HoldfastReader(Recorder& recorder)
      : recorder_(recorder), history_(recorder.history()), fields_(recorder, kKeys) {}

  void read_header(const Datum& header) {
    record_ = &header;
    fields_.read(header);
    if (!field(kHoldfast).is_name("history")) {
      refuse("this is a Holdfast " + excerpt(field(kHoldfast).text) + " file, not a history");
    }
    const std::uint64_t version = whole(kVersion, kLatest);
    if (version == 0 || version > kHistoryVersion) {
      refuse("this is version " + std::to_string(version) +
             " of the history format, and this Holdfast reads up to version " +
             std::to_string(kHistoryVersion));
    }
    if (const Datum* model = fields_[kModel]) {
      recorder_.name_model(unescaped(model->text), Recorder::Start::zero, header.line);
    } else {
      recorder_.take_given_model(Recorder::Start::zero, header.line);
    }
    const std::string model = ModelName(history_.model).base();
    is_set_ = model == "set";
    is_mutex_ = model == "mutex";
    is_kv_ = model == "kv";
  }

  void read_event(const Datum& record) {
    record_ = &record;
    fields_.read(record);
    if (fields_[kHoldfast] != nullptr) refuse("a second header; a file holds one history");
    if (fields_[kType] == nullptr && fields_[kProcess] == nullptr) {
      if (fields_[kFunction] != nullptr || fields_[kArguments] != nullptr ||
          fields_[kValue] != nullptr) {
        refuse(kNeededKeys);
      }
      other_records_.add(record.line);
      return;
    }
    const Datum& type = field(kType);
    if (type.is_name("call")) return call();
    if (type.is_name("return")) return answer();
    if (type.is_name("fault")) return fault();
    if (type.is_name("crash")) return crash();
    refuse("an event is a call, return, fault or crash, not " + excerpt(canonical(type)));
  }

  void finish() {
    if (other_records_.count > 0 && history_.operations.empty()) {
      recorder_.source().refuse(other_records_.first, kNeededKeys);
    }
    recorder_.warn(other_records_, "record", R"(had no "type" and "process", and went unread)");
    fields_.warn_of_misspellings();
    // Texts are numbered from 2^63, where a file that has them must have no numbers of its own.
    if (least_large_ - kFirstText >= history_.texts.size()) return;
    recorder_.source().refuse(
        large_line_,
        "a file cannot mix numbers from 2^63 up with values that are not whole numbers");
  }

 private:
  static constexpr std::uint64_t kLatest = (std::uint64_t{1} << 63) - 1;
  enum Key : std::uint8_t {
    kType,
    kProcess,
    kFunction,
    kArguments,
    kValue,
    kTime,
    kCycle,
    kSteps,
    kWhere,
    kUntil,
    kHoldfast,
    kVersion,
    kModel,
    kKey
  };
  static constexpr std::array<std::string_view, 14> kKeys = {
      "type",  "process", "f",     "args",     "value",   "time",  "cycle",
      "steps", "where",   "until", "holdfast", "version", "model", "key"};
  static constexpr const char* kNeededKeys =
      R"(an event needs the keys "type" ("call" or "return") and "process", and a call needs "f" and "args")";

  [[noreturn]] void refuse(const std::string& cause) const {
    recorder_.source().refuse(record_->line, cause);
  }

  static std::string quoted(Key key) { return '"' + std::string(kKeys.at(key)) + '"'; }

  const Datum& field(Key key) const {
    if (fields_[key] == nullptr) {
      refuse(quoted(key) + " is missing" +
             (key <= kFunction ? std::string("; ") + kNeededKeys : ""));
    }
    return *fields_[key];
  }

  std::uint64_t whole(Key key, std::uint64_t most) const {
    const std::optional<std::uint64_t> number = whole_number<std::uint64_t>(field(key));
    if (number && *number <= most) return *number;
    refuse(quoted(key) + " is a whole number up to " + with_commas(most) + ", not " +
           excerpt(canonical(field(key))));
  }

  std::optional<std::uint64_t> optional_whole(Key key, std::uint64_t most = kLatest) const {
    return fields_[key] != nullptr ? std::optional(whole(key, most)) : std::nullopt;
  }

  Value caller() {
    const Datum& process = field(kProcess);
    if (process.kind != Datum::Kind::number && process.kind != Datum::Kind::string) {
      refuse("\"process\" is a number or a string, not " + excerpt(canonical(process)));
    }
    return recorder_.name(process);
  }

  std::uint32_t steps() const {
    return static_cast<std::uint32_t>(optional_whole(kSteps, UINT32_MAX).value_or(0));
  }

  std::uint64_t cycle() {
    const std::optional<std::uint64_t> cycle = optional_whole(kCycle);
    history_.clocked |= cycle.has_value();
    return cycle.value_or(0);
  }

  Value value(const Datum& datum) {
    if (datum.kind == Datum::Kind::boolean) return datum.is_true();
    const std::optional<Value> number = whole_number<Value>(datum);
    if (!number) return recorder_.value(datum);
    if (*number >= kFirstText && *number < least_large_) {
      least_large_ = *number;
      large_line_ = datum.line;
    }
    return *number;
  }

  /// The format has no use for a "key", so one must not say more than the call does.
  void check_key(const Call& call) {
    const Datum* key = fields_[kKey];
    if (key == nullptr) return;
    if (!is_kv_) return recorder_.expect_one_key(*key, record_->line);
    if (value(*key) != call.arguments[0]) {
      refuse(R"(the key of an operation is the first of its "args", and this "key" is another)");
    }
  }

  void call() {
    Call call{recorder_.function(field(kFunction).text, record_->line)};
    const Function& function = history_.functions[call.function];
    const Datum* arguments = fields_[kArguments];
    if (arguments != nullptr ? !arguments->is_list(function.arguments) : function.arguments != 0) {
      refuse(function.name + " needs \"args\": a list of " + counted(function.arguments, "value"));
    }
    for (unsigned i = 0; i < function.arguments; ++i) call.arguments.at(i) = value((*arguments)[i]);
    recorder_.check_arguments(call, record_->line);
    check_key(call);
    Operation& operation = recorder_.call(caller(), recorder_.process(caller()), call,
                                          record_->line, optional_whole(kTime));
    operation.steps = steps();
    operation.called_cycle = cycle();
    now_ = operation.called;
  }

  void answer() {
    Operation& operation = recorder_.complete(caller(), record_->line, optional_whole(kTime));
    const Function& function = history_.functions[operation.call.function];
    const Datum* result = fields_[kValue];
    check_key(operation.call);
    if (const bool may_fail = is_mutex_ || function.returns == Function::Returns::boolean;
        may_fail || function.returns == Function::Returns::value) {
      fields_.refuse_other_result(result, may_fail && result == nullptr);
    }
    if (function.returns == Function::Returns::value) {
      bool repeats = false;
      operation.result = is_set_ ? recorder_.set_value(field(kValue), record_->line, repeats)
                                 : value(field(kValue));
    } else if (function.returns == Function::Returns::boolean) {
      operation.result = result != nullptr ? value(*result) : 1;
    }
    operation.steps = steps();
    operation.returned_cycle = cycle();
    now_ = operation.returned;
    // A try-lock that gives false took no lock.
    if (is_mutex_ && result != nullptr && result->is_false()) recorder_.cancel(operation);
  }

  void fault() {
    const std::uint64_t from = optional_whole(kTime).value_or(now_);
    if (!history_.faults.empty() && from < history_.faults.back().from) {
      refuse("time goes back; events must be in the order of time");
    }
    const Datum* where = fields_[kWhere];
    history_.faults.push_back({where != nullptr ? unescaped(where->text) : "", from,
                               std::max(from, optional_whole(kUntil, kNever).value_or(from)),
                               cycle()});
  }

  void crash() {
    history_.crashes.push_back(
        {recorder_.process(caller()), optional_whole(kTime).value_or(now_), cycle()});
  }

  Recorder& recorder_;
  History& history_;
  Fields fields_;
  Tally other_records_;
  const Datum* record_ = nullptr;
  bool is_set_ = false;
  bool is_mutex_ = false;
  bool is_kv_ = false;
  std::uint64_t now_ = 0;
  Value least_large_ = kNil;
  Line large_line_ = 0;
};

}  // namespace

void read_holdfast(Recorder& recorder, DatumParser& parser, const Datum& header) {
  HoldfastReader reader(recorder);
  reader.read_header(header);
  while (const Datum* record = parser.next_record()) reader.read_event(*record);
  reader.finish();
  recorder.warn_of_unread(parser.unread_events());
}

}  // namespace holdfast::sim::detail::inline check
