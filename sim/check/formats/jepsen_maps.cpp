// Jepsen's events as operation maps, in EDN or JSON.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <exception>
#include <map>
#include <set>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/formats/fields.hpp"
#include "sim/check/formats/formats.hpp"
#include "sim/check/formats/jepsen_events.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

class JepsenMapReader {
 public:
  JepsenMapReader(Recorder& recorder, DatumParser& parser)
      : recorder_(recorder), parser_(parser), fields_(recorder, kKeys) {}

  /// Nearly every file is in order, so events are recorded as they come. What that refuses waits
  /// until the end, where the order or a misnamed key may turn out to be the cause.
  void read(const Datum* record) {
    std::optional<JepsenEvents> events(recorder_);
    std::exception_ptr refusal;
    for (; record != nullptr; record = parser_.next_record()) {
      fields_.read(*record);
      if (!survey(*record) || refusal) continue;
      try {
        add(*events, *record);
      } catch (const InputError&) {
        refusal = std::current_exception();
      }
    }
    refuse_misnamed_values(events->wanted_values());
    if (places_.empty() && (other_maps_.count > 0 || parser_.passed_content())) refuse_no_events();

    if (must_sort()) {
      recorder_.forget();
      read_in_order(events.emplace(recorder_));
    } else if (refusal) {
      std::rethrow_exception(refusal);
    }
    if (!events->has_results()) refuse_results_elsewhere();
    events->finish();
    warn();
  }

 private:
  enum Key : std::uint8_t { kProcess, kType, kFunction, kValue, kKey, kIndex, kTime };
  static constexpr std::array<std::string_view, 7> kKeys = {"process", "type",  "f",   "value",
                                                            "key",     "index", "time"};
  static constexpr std::int64_t kAbsent = -1;  // As Jepsen itself writes it.

  struct Place {
    DatumParser::Mark mark;
    std::int64_t index = kAbsent;
    std::int64_t time = kAbsent;
  };

  [[noreturn]] void refuse(Line line, const std::string& cause) const {
    recorder_.source().refuse(line, cause);
  }

  bool is_nemesis() const { return fields_[kProcess]->is_name("nemesis"); }

  std::int64_t counter(Key key) const {
    const Datum* datum = fields_[key];
    if (datum == nullptr || datum->kind == Datum::Kind::nil) return kAbsent;
    const std::optional<std::int64_t> number = whole_number<std::int64_t>(*datum);
    if (!number && key == kIndex) {
      refuse(datum->line, "an :index is a whole number, not " + excerpt(canonical(*datum)));
    }
    return std::max(kAbsent, number.value_or(kAbsent));
  }

  /// Checks the record's form and notes its place. False if it is no event.
  bool survey(const Datum& record) {
    for (const Datum* key : fields_.others()) {
      if (other_keys_.size() < kMostOtherKeys) other_keys_.insert(key->text);
    }
    const Datum* type = fields_[kType];
    if (fields_[kProcess] == nullptr) {
      if (type == nullptr || (fields_[kFunction] == nullptr && !event_type(type->text))) {
        other_maps_.add(record.line);
        return false;
      }
      refuse(record.line, "an event needs a :process" + other_keys_seen());
    }
    if (!is_nemesis()) survey_client(record);
    places_.push_back({parser_.record_mark(), counter(kIndex), counter(kTime)});
    return true;
  }

  void survey_client(const Datum& record) {
    const Datum* type = fields_[kType];
    if (type == nullptr) refuse(record.line, "an event needs a :type" + other_keys_seen());
    const std::optional<EventType> known = event_type(type->text);
    if (type->is_name("call") || type->is_name("return")) {
      refuse(type->line, R"(the header {"holdfast":"history","version":1} is missing)");
    }
    if (!known) {
      refuse(type->line, "unknown type " + excerpt(canonical(*type)) +
                             "; an event is :invoke, :ok, :fail or :info");
    }
    if (known != EventType::info &&
        (fields_[kFunction] == nullptr || !fields_[kFunction]->is_name())) {
      refuse(record.line, "an event needs an :f that names its operation" + other_keys_seen());
    }
    has_values_ |= fields_[kValue] != nullptr;
    if (fields_[kValue] != nullptr || known == EventType::info || known == EventType::fail) return;
    for (const Datum* key : fields_.others()) {
      if (misnamed_line_ != 0 || !may_mean_value(key->text)) continue;
      misnamed_line_ = record.line;
      misnamed_key_ = key->text;
    }
  }

  static bool may_mean_value(std::string_view key) {
    constexpr std::array<std::string_view, 10> kNames = {
        "v", "val", "arg", "args", "input", "output", "result", "ret", "return", "data"};
    return is_misspelling(key, "value") ||
           std::any_of(kNames.begin(), kNames.end(), [&](auto name) { return spells(key, name); });
  }

  std::string other_keys_seen() const {
    std::string list;
    for (const std::string_view key : other_keys_) {
      list += fmt::format("{}\"{}\"", list.empty() ? "" : ", ", shortened(printable(key), 40));
    }
    if (list.empty()) return "";
    return fmt::format(", and {} {} seen", list, other_keys_.size() == 1 ? "was" : "were");
  }

  void refuse_misnamed_values(bool wanted_values) const {
    if (!has_values_ && !other_keys_.empty() && (wanted_values || misnamed_line_ != 0)) {
      refuse(misnamed_line_ != 0 ? misnamed_line_ : places_.front().mark.line,
             "no event has a value" + other_keys_seen() + "; the key must be \"value\"");
    }
    if (misnamed_line_ != 0) {
      refuse(misnamed_line_, "this event has no value, and \"" + printable(misnamed_key_) +
                                 "\" was seen; the key must be \"value\"");
    }
  }

  void refuse_no_events() const {
    if (other_maps_.count == 0) return recorder_.refuse_any_content();
    refuse(other_maps_.first,
           "no event in any known format: an event needs the keys process, type, f and value" +
               other_keys_seen());
  }

  void add(JepsenEvents& events, const Datum& record) {
    const Datum* function = fields_[kFunction];
    const Datum* value = fields_[kValue];
    if (is_nemesis()) {
      events.add_nemesis(function != nullptr ? function->text : "nemesis",
                         value != nullptr ? canonical(*value) : "");
      return;
    }
    const EventType type = event_type(fields_[kType]->text).value_or(EventType::info);
    const std::string_view name = function != nullptr ? function->text : "";
    if (type == EventType::ok)
      fields_.refuse_other_result(value, !value && spells(name, "try-lock"));
    const std::size_t nil_results = events.nil_results();
    events.add({record.line, recorder_.name(*fields_[kProcess]), type, name, value, fields_[kKey]});
    if (!events.has_results()) watch_for_results(events.nil_results() != nil_results);
  }

  void watch_for_results(bool lacks_result) {
    for (const Datum* key : fields_.others()) {
      if (key->next()->kind == Datum::Kind::nil || key->is_name("error")) continue;
      Line& line = beside_nil_.try_emplace(key->text, key->line).first->second;
      if (!lacks_result) line = 0;
    }
  }

  /// In a file whose every result is nil, a key that comes only with those holds the real ones.
  void refuse_results_elsewhere() const {
    for (const auto& [key, line] : beside_nil_) {
      if (line == 0) continue;
      refuse(line, "no operation has a result, and " + excerpt(key) +
                       " stands where one is due; the key must be \"value\"");
    }
  }

  /// Whether :index gives another order than the file does.
  bool must_sort() {
    const Place* last = nullptr;
    const Place* without = nullptr;
    Line falls_at = 0;
    for (const Place& place : places_) {
      if (place.index == kAbsent) {
        without = without != nullptr ? without : &place;
        continue;
      }
      if (last != nullptr && place.index == last->index) repeated_indexes_.add(place.mark.line);
      if (last != nullptr && place.index < last->index && falls_at == 0) falls_at = place.mark.line;
      last = &place;
    }
    if (falls_at != 0 && without != nullptr) {
      refuse(without->mark.line,
             fmt::format("this event has no :index, and those of the others go back at line {}, so "
                         "its place is not known",
                         falls_at));
    }
    disorder_line_ = falls_at;
    return falls_at != 0;
  }

  void read_in_order(JepsenEvents& events) {
    std::stable_sort(places_.begin(), places_.end(),
                     [](const Place& a, const Place& b) { return a.index < b.index; });
    const auto twin = std::adjacent_find(places_.begin(), places_.end(),
                                         [](auto& a, auto& b) { return a.index == b.index; });
    if (twin != places_.end()) {
      refuse(twin[1].mark.line,
             fmt::format("the :index {} is also that of line {}; a file holds one history",
                         twin->index, twin->mark.line));
    }
    fields_.forget();
    for (const Place& place : places_) {
      const Datum& record = parser_.record_at(place.mark);
      fields_.read(record);
      add(events, record);
    }
    recorder_.warn(fmt::format(
        "the events were put in the order of :index, which goes back at line {}", disorder_line_));
  }

  void warn() {
    Tally late;
    std::int64_t time = kAbsent;
    for (const Place& place : places_) {
      if (place.time == kAbsent) continue;
      if (place.time < time) late.add(place.mark.line);
      time = place.time;
    }
    const bool has_indexes = !places_.empty() && places_.front().index != kAbsent;
    recorder_.warn(late, "event",
                   fmt::format("had a :time that goes back, and the order of {} counted",
                               has_indexes ? ":index" : "the file"));
    recorder_.warn(repeated_indexes_, "event",
                   "repeated an :index, and the order of the file counted");
    recorder_.warn(other_maps_, "map", "had no :process and :type, and went unread");
    recorder_.warn_of_unread(parser_.unread_events());
    fields_.warn_of_misspellings();
  }

  static constexpr std::size_t kMostOtherKeys = 8;

  Recorder& recorder_;
  DatumParser& parser_;
  Fields fields_;
  std::vector<Place> places_;
  std::set<std::string_view> other_keys_;
  std::map<std::string_view, Line> beside_nil_;  // 0 for a key that other events have too.
  bool has_values_ = false;
  Line misnamed_line_ = 0;
  std::string_view misnamed_key_;
  Line disorder_line_ = 0;
  Tally other_maps_;
  Tally repeated_indexes_;
};

}  // namespace

void read_jepsen_records(Recorder& recorder, DatumParser& parser, const Datum* record) {
  JepsenMapReader(recorder, parser).read(record);
}

}  // namespace holdfast::sim::detail::inline check
