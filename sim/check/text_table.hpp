/// Numbers texts from 0, in the order in which they first come. The caller keeps the texts.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <utility>
#include <vector>

namespace holdfast::sim::detail::inline check {

class TextTable {
 public:
  /// `text_of` gives the text of an earlier number. A new text gets the count of those.
  template <class TextOf>
  std::uint32_t number(std::string_view text, TextOf text_of) {
    if (std::size_t{size_} * 2 >= slots_.size()) grow();
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>{}(text));
    Slot& slot = find(hash, [&](std::uint32_t number) { return text_of(number) == text; });
    if (slot.number == kFree) slot = {hash, size_++};
    return slot.number;
  }

  std::size_t bytes() const { return slots_.size() * sizeof(Slot); }

 private:
  static constexpr std::uint32_t kFree = ~std::uint32_t{0};

  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t number = kFree;
  };

  template <class IsIt>
  Slot& find(std::uint32_t hash, IsIt is_it) {
    for (std::size_t at = hash;; ++at) {
      Slot& slot = slots_[at & (slots_.size() - 1)];
      if (slot.number == kFree || (slot.hash == hash && is_it(slot.number))) return slot;
    }
  }

  void grow() {
    for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (old.number != kFree) find(old.hash, [](std::uint32_t) { return false; }) = old;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(32);
  std::uint32_t size_ = 0;
};

}  // namespace holdfast::sim::detail::inline check
