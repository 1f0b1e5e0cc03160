#include "sim/check/formats/recorder.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/formats/number.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

constexpr std::uint32_t kCancelled = ~std::uint32_t{0};

using NamePair = std::pair<std::string_view, std::string_view>;

/// Other names for the functions of the built-in models.
constexpr std::array<NamePair, 22> kAliases = {{{"add", "enqueue"},
                                                {"enq", "enqueue"},
                                                {"offer", "enqueue"},
                                                {"remove", "dequeue"},
                                                {"deq", "dequeue"},
                                                {"poll", "dequeue"},
                                                {"add", "push"},
                                                {"remove", "pop"},
                                                {"lock", "acquire"},
                                                {"try-lock", "acquire"},
                                                {"try_lock", "acquire"},
                                                {"trylock", "acquire"},
                                                {"insert", "add"},
                                                {"unlock", "release"},
                                                {"r", "read"},
                                                {"w", "write"},
                                                {"compare-and-set", "cas"},
                                                {"read", "get"},
                                                {"write", "put"},
                                                {"incr", "add"},
                                                {"inc", "add"},
                                                {"increment", "add"}}};

/// The model that an operation's name suggests.
constexpr std::array<NamePair, 15> kLikelyModels = {{{"read", "cas-register"},
                                                     {"write", "cas-register"},
                                                     {"cas", "cas-register"},
                                                     {"txn", "multi-register"},
                                                     {"acquire", "mutex"},
                                                     {"release", "mutex"},
                                                     {"get", "kv"},
                                                     {"put", "kv"},
                                                     {"append", "kv"},
                                                     {"enqueue", "queue"},
                                                     {"dequeue", "queue"},
                                                     {"drain", "queue"},
                                                     {"push", "stack"},
                                                     {"pop", "stack"},
                                                     {"add", "counter or --model set"}}};

std::string suggest_model(std::string_view operation) {
  for (const auto& [name, model] : kLikelyModels) {
    if (spells(operation, name)) return "; try --model " + std::string(model);
  }
  return "";
}

bool has_initial_value(std::string_view model) {
  return model == "register" || model == "cas-register" || model == "multi-register" ||
         model == "kv" || model == "counter";
}

}  // namespace

void Recorder::refuse_any_content() const {
  for (Lines lines(source_->text); lines.next();) {
    if (is_comment(lines.text())) continue;
    source_->refuse(lines.number(),
                    "no event in any known format (Holdfast JSON Lines, Jepsen log or EDN, Violin "
                    "log); the file starts with " +
                        excerpt(lines.text()));
  }
}

void Recorder::warn(const Tally& tally, std::string_view noun, std::string_view what) {
  if (tally.count == 0) return;
  warn(counted(tally.count, noun) + " " + std::string(what) + " (" + tally.where() + ")");
}

void Recorder::warn_of_unread(const Tally& lines) {
  warn(lines, "line", "looked like an event, but went unread");
}

bool Recorder::checks_nil_read(Line line) {
  recorded_.nil_reads.push_back(line);
  return options_->nil == NilRead::checked;
}

void Recorder::expect_one_key(const Datum& key, Line line) {
  if (only_key_.value_or(name(key)) != name(key)) refuse_keys(line);
  only_key_ = name(key);
}

void Recorder::refuse_keys(Line line) const {
  const bool has_keyed_model = model_ == "register" || model_ == "cas-register";
  source_->refuse(line, "the operations have keys, but the " + model_ + " model is one object; " +
                            (has_keyed_model ? "try --model multi-register or --model kv"
                                             : "check the history of each key apart"));
}

void Recorder::name_model(std::string_view model, Start start, Line line) {
  try {
    choose_model(ModelName(model), start);
  } catch (const InputError& error) {
    source_->refuse(line, error.what());
  }
  history().model = printable(model);
  if (!options_->model.empty() && ModelName(options_->model).base() != model_) {
    warn("the file names the model " + model_ + ", so --model " + printable(options_->model) +
         " does not apply to it");
  }
}

void Recorder::take_given_model(Start start, Line line) {
  if (!options_->model.empty()) name_model(options_->model, start, line);
}

const std::string& Recorder::model(std::string_view operation, Line line) {
  if (!model_.empty()) return model_;
  take_given_model(Start::nil, line);
  if (model_.empty()) {
    source_->refuse(line,
                    "the file names no model, so it needs --model" + suggest_model(operation));
  }
  return model_;
}

void Recorder::choose_model(const ModelName& name, Start start) {
  model_ = name.base();
  history().signed_values = model_ == "counter";
  has_given_initial_ = options_->initial || name.has("initial");
  ModelName full = name;
  if (const std::optional<Value> initial = initial_value(name, start)) {
    full.set("initial", recorded_.initial.usual = *initial);
  } else if (options_->initial) {
    warn("--initial does not apply to the " + printable(model_) + " model");
  }
  recorded_.property = find_property(full);
  history().functions = recorded_.property->functions();
}

std::optional<Value> Recorder::initial_value(const ModelName& name, Start start) {
  if (!has_initial_value(model_)) return std::nullopt;
  if (!options_->initial) {
    if (start == Start::zero || model_ == "counter") return name.number("initial", 0);
    return name.number("initial", model_ == "kv" ? text_value("\"\"") : kNil);
  }
  const Source flag{"--initial", trimmed(*options_->initial)};
  const bool is_json =
      flag.text.starts_with("{\"") && flag.text.find("\":") != std::string_view::npos;
  DatumParser parser(flag, is_json ? Dialect::json : Dialect::edn);
  std::string_view rest = flag.text;
  const Datum* datum = rest.empty() ? nullptr : &parser.take(rest, 1);
  // The shell has taken a string's quotes.
  const Datum bare{.kind = Datum::Kind::string, .text = flag.text};
  if (datum == nullptr || datum->kind == Datum::Kind::symbol || !rest.empty()) datum = &bare;
  if (history().signed_values && datum->kind != Datum::Kind::number) {
    throw InputError("a counter's --initial is a whole number, not " + excerpt(flag.text));
  }
  if (datum->kind == Datum::Kind::map && (model_ == "multi-register" || model_ == "kv")) {
    read_initial_values(*datum);
    return model_ == "kv" ? text_value("\"\"") : kNil;
  }
  if (datum->kind == Datum::Kind::number && !canonical_number(datum->text, false)) datum = &bare;
  return spells(flag.text, "null") ? kNil : value(*datum);
}

void Recorder::read_initial_values(const Datum& map) {
  std::unordered_map<Value, Value>& of_key = recorded_.initial.of_key;
  for (const Datum* key = map.first(); key != map.next(); key = key->next()->next()) {
    const Value initial = value(*key->next());
    of_key[value(*key)] = initial;
    if (!key->is_name()) continue;
    // What EDN calls :x or 1, JSON calls "x" or "1" when it is a key.
    for (const Datum::Kind kind : {Datum::Kind::keyword, Datum::Kind::string}) {
      of_key.try_emplace(value({.kind = kind, .text = key->text}), initial);
    }
    if (const auto number = parsed<std::uint32_t>(key->text)) of_key.try_emplace(*number, initial);
  }
}

std::uint32_t Recorder::function(std::string_view name, Line line) {
  model(name, line);
  const std::vector<Function>& functions = history().functions;
  for (std::uint32_t i = 0; i < functions.size(); ++i) {
    if (spells(name, functions[i].name)) return i;
  }
  for (const auto& [alias, usual] : kAliases) {
    if (!spells(name, alias)) continue;
    for (std::uint32_t i = 0; i < functions.size(); ++i) {
      if (functions[i].name == usual) return i;
    }
  }
  std::string names;
  for (const Function& known : functions) names += (names.empty() ? "" : ", ") + known.name;
  source_->refuse(line, "unknown operation " + excerpt(name) + " for the " + model_ +
                            " model, which has " + names + suggest_model(name));
}

Value Recorder::value(const Datum& datum) {
  const std::optional<std::int64_t> number = whole_number<std::int64_t>(datum);
  if (number && (*number >= 0 || history().signed_values)) return static_cast<Value>(*number);
  if (history().signed_values) {
    source_->refuse(datum.line, "a counter needs whole numbers, not " + excerpt(canonical(datum)) +
                                    (datum.is_collection() ? "; for a set, try --model set" : ""));
  }
  if (datum.kind == Datum::Kind::number && !canonical_number(datum.text, datum.is_json)) {
    source_->refuse(datum.line, excerpt(datum.text) + " is not a number");
  }
  return datum.kind == Datum::Kind::nil ? kNil : text_value(canonical(datum));
}

Value Recorder::name(const Datum& datum) {
  const std::optional<std::int64_t> number = whole_number<std::int64_t>(datum);
  return number && *number >= 0 ? static_cast<Value>(*number) : text_value(canonical(datum));
}

Value Recorder::key_within(const Datum& group, const Datum& key) {
  const Value joined = text_value("[" + canonical(group) + " " + canonical(key) + "]");
  InitialValues& initial = recorded_.initial;
  if (!initial.of_key.empty()) initial.of_key.try_emplace(joined, initial.of(value(key)));
  return joined;
}

Value Recorder::transaction(const std::string& text, Transaction parts) {
  const Value name = text_value(text);
  recorded_.transactions[name] = std::move(parts);
  return name;
}

Value Recorder::set_value(const Datum& members, Line line, bool& repeats) {
  if (members.kind != Datum::Kind::list && members.kind != Datum::Kind::set &&
      members.kind != Datum::Kind::nil) {
    source_->refuse(line,
                    "a read of a set gives a set or a list, not " + excerpt(canonical(members)));
  }
  std::vector<Value> values;
  for (const Datum* item = members.first(); item != members.next(); item = item->next()) {
    values.push_back(value(*item));
  }
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  repeats = values.size() != members.size;
  std::string text;
  for (const Value member : values) {
    text += (text.empty() ? "" : " ") + describe_value(history(), member);
  }
  const Value set = text_value("#{" + text + "}");
  recorded_.sets.try_emplace(set, std::move(values));
  return set;
}

std::uint32_t Recorder::process(Value name) {
  if (name < kFirstNamedProcess) return static_cast<std::uint32_t>(name);
  std::vector<std::string>& names = history().process_names;
  const auto [at, added] = named_processes_.try_emplace(name, kFirstNamedProcess + names.size());
  if (added) names.push_back(shown_name(name));
  return at->second;
}

std::string Recorder::shown_name(Value name) const {
  return name < kFirstText ? std::to_string(name) : recorded_.history.texts[name - kFirstText];
}

Value Recorder::text_value(const std::string& text) {
  std::vector<std::string>& texts = history().texts;
  const std::uint32_t number = text_numbers_.number(
      text, [&](std::uint32_t known) -> std::string_view { return texts[known]; });
  if (number == texts.size()) texts.push_back(text);
  return kFirstText + number;
}

void Recorder::check_arguments(const Call& call, Line line) const {
  if (call.function == 0 && call.arguments[0] == kNil && (model_ == "queue" || model_ == "stack")) {
    source_->refuse(line, "a " + model_ + " cannot hold nil, which means that it is empty");
  }
  if (model_ == "multi-register" && !recorded_.transactions.contains(call.arguments[0])) {
    source_->refuse(line, "the multi-register model reads only Jepsen's formats");
  }
  if (call.function == 2 && model_ == "kv") {
    const std::string suffix = describe_value(recorded_.history, call.arguments[1]);
    if (suffix[0] != '"') source_->refuse(line, "append needs a string, not " + excerpt(suffix));
  }
}

std::uint64_t Recorder::tick(std::optional<std::uint64_t> time, Line line) {
  if (time && time_ && *time < *time_) {
    source_->refuse(line, "time goes back from " + std::to_string(*time_) + " to " +
                              std::to_string(*time) + "; events must be in the order of time");
  }
  time_ = time ? *time : time_.value_or(0) + 1;
  return *time_;
}

Operation& Recorder::call(Value caller, std::uint32_t process, const Call& call, Line line,
                          std::optional<std::uint64_t> time) {
  std::vector<Operation>& operations = history().operations;
  if (operations.size() == kMaxFileOperations) {
    source_->refuse(line,
                    "the file is past the limit of " + counted(kMaxFileOperations, "operation"));
  }
  ++recorded_.calls;
  const auto [at, added] = open_.try_emplace(caller, operations.size());
  if (!added) {
    source_->refuse(line, "a second call by " + shown_name(caller) + ", whose call at line " +
                              std::to_string(operations[at->second].called_line) +
                              " has no completion yet");
  }
  operations.push_back(
      {.process = process, .call = call, .called = tick(time, line), .called_line = line});
  return operations.back();
}

Operation* Recorder::open(Value caller) {
  const auto at = open_.find(caller);
  return at == open_.end() ? nullptr : &history().operations[at->second];
}

Operation& Recorder::complete(Value caller, Line line, std::optional<std::uint64_t> time) {
  Operation* operation = open(caller);
  if (operation == nullptr) {
    source_->refuse(line,
                    "a completion with no call: " + shown_name(caller) + " has no operation open");
  }
  open_.erase(caller);
  operation->returned = tick(time, line);
  operation->returned_line = line;
  return *operation;
}

void Recorder::cancel(Operation& operation) {
  drains_.erase(position(operation));
  recorded_.failures.push_back(operation);
  operation.call.function = kCancelled;
}

void Recorder::drain(const Operation& operation, const Datum& taken) {
  if (taken.kind != Datum::Kind::list && taken.kind != Datum::Kind::set &&
      taken.kind != Datum::Kind::nil) {
    source_->refuse(taken.line,
                    "a drain gives a list of what it took, not " + excerpt(canonical(taken)));
  }
  Drain& drain = drains_[position(operation)];
  drain.is_ordered = taken.kind == Datum::Kind::list;
  for (const Datum* item = taken.first(); item != taken.next(); item = item->next()) {
    drain.taken.push_back(value(*item));
    check_arguments({0, {drain.taken.back()}}, item->line);
  }
}

/// Stores differ in what they give for a key that was never set. Unless the user says, it is
/// whichever of the usual answers the history has.
void Recorder::settle_unset_value() {
  const std::vector<Operation>& operations = history().operations;
  const auto is_result = [&](Value value) {
    const auto has = [&](std::uint32_t function, auto is_it) {
      return std::any_of(operations.begin(), operations.end(), [&](const Operation& operation) {
        return operation.call.function == function && is_it(operation);
      });
    };
    return has(0,
               [&](auto& get) {
                 return !get.pending() && !get.any_result && get.result == value;
               }) &&
           !has(1, [&](auto& put) { return put.call.arguments[1] == value; });
  };
  for (const Value unset : {recorded_.initial.usual, kNil, text_value("\"\"")}) {
    if (!is_result(unset)) continue;
    recorded_.initial.usual = unset;
    return;
  }
}

Recorded Recorder::finish() {
  std::vector<Operation>& operations = history().operations;
  if (!drains_.empty()) operations = with_drains_expanded(operations, drains_);
  std::erase_if(operations,
                [](const Operation& operation) { return operation.call.function == kCancelled; });
  if (has_nil_reads() && options_->nil != NilRead::checked) {
    const Tally reads{recorded_.nil_reads.size(), recorded_.nil_reads.front()};
    recorded_.unchecked_reads = reads.count;
    warn(reads, "read", reads.count == 1 ? "of nil was not checked" : "of nil were not checked");
  }
  if (recorded_.operations() == 0) warn("the file has no operations");
  if (model_ == "kv") {
    if (!has_given_initial_) settle_unset_value();
    recorded_.property = linearizable(kv_spec(recorded_.initial, history().texts));
  } else if (model_ == "multi-register") {
    recorded_.property =
        linearizable(multi_register_spec(recorded_.initial, recorded_.transactions, operations));
  } else if (model_ == "set") {
    recorded_.property = linearizable(set_spec(recorded_.sets));
  }
  return std::move(recorded_);
}

}  // namespace holdfast::sim::detail::inline check
