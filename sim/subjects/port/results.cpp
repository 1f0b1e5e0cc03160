#include "holdfast/sim/results.hpp"

#include <algorithm>

namespace holdfast::sim::detail {

Value ResultTable::word_for(const Rendering& result) {
  const std::lock_guard lock(mutex_);
  const auto [entry, added] = words_.try_emplace(result.key, texts_.size());
  if (added) texts_.push_back(result.text);
  has_loose_bytes_ |= result.has_loose_bytes;
  return entry->second;
}

std::string ResultTable::text_of(Value word) const {
  const std::lock_guard lock(mutex_);
  return word < texts_.size() ? texts_[word] : "?";
}

bool ResultTable::has_loose_bytes() const {
  const std::lock_guard lock(mutex_);
  return has_loose_bytes_;
}

// Nothing can be hashed so as to agree with an unknown `==`, so a new value meets every class.
std::size_t ResultTable::class_of(const void* type, Equal equal, const std::string& structure,
                                  std::shared_ptr<const void> value) {
  const std::lock_guard lock(mutex_);
  auto& [by_structure, members] = classes_[type];
  if (const auto known = by_structure.find(structure); known != by_structure.end()) {
    return known->second;
  }
  const auto same = std::find_if(members.begin(), members.end(), [&](const auto& member) {
    return equal(member.get(), value.get());
  });
  const auto number = static_cast<std::size_t>(same - members.begin());
  if (same == members.end()) members.push_back(std::move(value));
  if (!structure.empty()) by_structure.emplace(structure, number);
  return number;
}

}  // namespace holdfast::sim::detail
