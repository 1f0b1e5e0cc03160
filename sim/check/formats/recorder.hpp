/// What the readers share: the model, its names and values, and the pairing of calls with returns.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "sim/check/formats/datum.hpp"
#include "sim/check/formats/drain_expansion.hpp"
#include "sim/check/keyed_models.hpp"
#include "sim/check/reader.hpp"
#include "sim/check/registry.hpp"
#include "sim/check/text_table.hpp"

namespace holdfast::sim::detail::inline check {

class Recorder {
 public:
  Recorder(const Source& source, const ReadOptions& options)
      : source_(&source), options_(&options) {}

  const Source& source() const { return *source_; }
  const ReadOptions& options() const { return *options_; }
  History& history() { return recorded_.history; }
  /// Starts again, to record the same file in another order.
  void forget() { *this = Recorder(*source_, *options_); }
  /// Throws unless the file has only comments and blank lines. For a file with no event.
  void refuse_any_content() const;

  void warn(std::string warning) { recorded_.warnings.push_back(std::move(warning)); }
  /// "2 NOUNs WHAT (the first at line 7)", unless there were none.
  void warn(const Tally& tally, std::string_view noun, std::string_view what);
  void warn_of_unread(const Tally& lines);
  /// Notes a read of nil, and says whether it is checked.
  bool checks_nil_read(Line line);
  bool has_nil_reads() const { return !recorded_.nil_reads.empty(); }
  /// For an event with a key, under a model of one object. Throws if an earlier one had another.
  void expect_one_key(const Datum& key, Line line);
  [[noreturn]] void refuse_keys(Line line) const;

  /// What an object starts with if nobody says.
  enum class Start : std::uint8_t { nil, zero };

  /// The file names its model, which goes before the one in the options.
  void name_model(std::string_view model, Start start, Line line);
  /// The file names none, so that in the options applies, if there is one.
  void take_given_model(Start start, Line line);
  /// The model's name without its parameters. Throws if there is none for `operation`.
  const std::string& model(std::string_view operation, Line line);
  /// The model's function of that name, or of a usual other name.
  std::uint32_t function(std::string_view name, Line line);

  Value value(const Datum& datum);
  /// The value that is shown as `text`.
  Value text_value(const std::string& text);
  /// A process or a key, which may be any datum whatever values the model has.
  Value name(const Datum& datum);
  /// The register `key` of the independent test `group`.
  Value key_within(const Datum& group, const Datum& key);
  /// The value that stands for a transaction, which is shown as `text`.
  Value transaction(const std::string& text, Transaction parts);
  /// The value that stands for the members of a list or a set. `repeats` is set if one is there
  /// twice.
  Value set_value(const Datum& members, Line line, bool& repeats);
  /// The number of the process of that `name`.
  std::uint32_t process(Value name);
  /// Throws if the model cannot take these arguments.
  void check_arguments(const Call& call, Line line) const;

  /// `caller` is whatever pairs a call with its return. The time is the next, unless it is given.
  Operation& call(Value caller, std::uint32_t process, const Call& call, Line line,
                  std::optional<std::uint64_t> time = {});
  /// The caller's open operation, or null.
  Operation* open(Value caller);
  /// Ends the caller's open operation, and gives it. Throws if there is none.
  Operation& complete(Value caller, Line line, std::optional<std::uint64_t> time = {});
  /// The caller's open operation stays pending.
  void abandon(Value caller) { open_.erase(caller); }
  /// A completed operation never happened.
  void cancel(Operation& operation);
  /// The operation, a take, stands for all those of a drain,
  void drain(const Operation& operation) { drains_[position(operation)]; }
  /// which gave these values.
  void drain(const Operation& operation, const Datum& taken);
  bool is_drain(const Operation& operation) const { return drains_.contains(position(operation)); }
  /// The time of the last call or return.
  std::uint64_t now() const { return time_.value_or(0); }

  Recorded finish();

 private:
  void choose_model(const ModelName& name, Start start);
  std::optional<Value> initial_value(const ModelName& name, Start start);
  std::uint64_t tick(std::optional<std::uint64_t> time, Line line);
  void read_initial_values(const Datum& map);
  void settle_unset_value();
  std::string shown_name(Value name) const;
  std::size_t position(const Operation& operation) const {
    return static_cast<std::size_t>(&operation - recorded_.history.operations.data());
  }

  const Source* source_;
  const ReadOptions* options_;
  Recorded recorded_;
  std::string model_;
  bool has_given_initial_ = false;
  std::optional<Value> only_key_;
  Drains drains_;
  std::unordered_map<Value, std::uint32_t> named_processes_;
  TextTable text_numbers_;
  std::unordered_map<Value, std::size_t> open_;
  std::optional<std::uint64_t> time_;
};

}  // namespace holdfast::sim::detail::inline check
