/// The keys of a record that a reader knows, found in one pass.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sim/check/formats/recorder.hpp"

namespace holdfast::sim::detail::inline check {

class Fields {
 public:
  /// `names` are in lower case, and outlive this object.
  Fields(Recorder& recorder, std::span<const std::string_view> names)
      : recorder_(recorder), names_(names), values_(names.size()) {}

  /// Refuses a record that has a known key twice.
  void read(const Datum& record);

  /// The last record's value for `names[position]`, or null.
  const Datum* operator[](std::size_t position) const { return values_[position]; }
  /// The last record's other keys, each of which is followed by its value.
  const std::vector<const Datum*>& others() const { return others_; }

  /// Refuses the last record, a completion with this `value` or none, if another key seems to hold
  /// its result. With `any_false`, so does every key that is false.
  void refuse_other_result(const Datum* value, bool any_false = false) const;

  /// Warns of other keys that were one letter away from a known one which their record lacked.
  void warn_of_misspellings() const;

  /// Before the same records are read again.
  void forget() { misspelt_ = {}; }

 private:
  void note_misspelling(std::string_view key, Line line);

  Recorder& recorder_;
  std::span<const std::string_view> names_;
  std::vector<const Datum*> values_;
  std::vector<const Datum*> others_;
  Tally misspelt_;
  std::string first_misspelling_;
};

/// Whether `key` is `name` but for one wrong, missing or extra character.
bool is_misspelling(std::string_view key, std::string_view name);

}  // namespace holdfast::sim::detail::inline check
