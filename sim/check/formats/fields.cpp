#include "sim/check/formats/fields.hpp"

#include <algorithm>
#include <array>

namespace holdfast::sim::detail::inline check {

bool is_misspelling(std::string_view key, std::string_view name) {
  while (!key.empty() && !name.empty() && spells(key.substr(0, 1), name.substr(0, 1))) {
    key.remove_prefix(1);
    name.remove_prefix(1);
  }
  const auto tail = [](std::string_view text) { return text.substr(text.empty() ? 0 : 1); };
  return spells(tail(key), tail(name)) || spells(tail(key), name) || spells(key, tail(name));
}

void Fields::read(const Datum& record) {
  std::fill(values_.begin(), values_.end(), nullptr);
  others_.clear();
  for (const Datum* key = record.first(); key != record.next(); key = key->next()->next()) {
    const auto known = std::find_if(names_.begin(), names_.end(), [&](std::string_view name) {
      return key->text.size() == name.size() && key->is_name(name);
    });
    if (known == names_.end()) {
      others_.push_back(key);
      continue;
    }
    const Datum*& value = values_[static_cast<std::size_t>(known - names_.begin())];
    if (value != nullptr) {
      recorder_.source().refuse(key->line, "an event has the key " + excerpt(*known) + " twice");
    }
    value = key->next();
  }
  for (const Datum* key : others_) note_misspelling(key->text, record.line);
}

void Fields::refuse_other_result(const Datum* value, bool any_false) const {
  constexpr std::array<std::string_view, 12> kResults = {"v",   "val",    "result",   "res",
                                                         "ret", "return", "returned", "retval",
                                                         "out", "output", "response", "answer"};
  const bool lacks_value = value == nullptr || value->kind == Datum::Kind::nil;
  for (const Datum* key : others_) {
    const Datum& held = *key->next();
    const bool is_result = is_misspelling(key->text, "value") ||
                           std::any_of(kResults.begin(), kResults.end(),
                                       [&](std::string_view name) { return key->is_name(name); });
    const bool denies = held.is_false() && (lacks_value || !value->is_false()) &&
                        (is_result || any_false || key->is_name("ok") || key->is_name("success"));
    if (denies || (is_result && lacks_value && held.kind != Datum::Kind::nil)) {
      recorder_.source().refuse(key->line, "this event's result seems to be under " +
                                               excerpt(key->text) + "; the key must be \"value\"");
    }
  }
}

void Fields::note_misspelling(std::string_view key, Line line) {
  for (std::size_t i = 0; i < names_.size(); ++i) {
    // Every key of one letter is one letter away from "f".
    if (values_[i] != nullptr || names_[i].size() == 1 || !is_misspelling(key, names_[i])) continue;
    if (misspelt_.count == 0) first_misspelling_ = excerpt(key) + " for " + excerpt(names_[i]);
    misspelt_.add(line);
    return;
  }
}

void Fields::warn_of_misspellings() const {
  recorder_.warn(misspelt_, "key", "went unread and may be misspelt: " + first_misspelling_);
}

}  // namespace holdfast::sim::detail::inline check
