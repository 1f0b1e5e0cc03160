/// A hash of what a value holds, by which replicas are compared. It leaves out whatever may rightly
/// differ between them, such as addresses and padding, and whatever cannot be seen.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <ranges>
#include <type_traits>

#include "holdfast/cells.hpp"
#include "holdfast/wait_free/closed_bytes.hpp"
#include "holdfast/wait_free/parts.hpp"

namespace holdfast::detail {

inline constexpr const char* kDiverged =
    "holdfast: the replicas of a shared object differ. An update must depend only on its "
    "arguments and the object, and change only the object: it may not read a clock, a global or "
    "unset memory, write through a shared_ptr, or be called read-only";

constexpr Value mix(Value hash, Value word) {
  const Value product = (hash ^ word ^ 0x9E37'79B9'7F4A'7C15U) * 0xBF58'476D'1CE4'E5B9U;
  return product ^ product >> 29;
}

class Digest {
 public:
  /// Each sees more than the one before.
  enum class Sight : std::uint8_t {
    parts,    ///< The same under every compiler. `Interprocess` stores it.
    bytes,    ///< Also the bytes of a closed class that are known to be set.
    targets,  ///< Also what a smart pointer points to.
  };

  explicit Digest(Sight sight) : sight_(sight) {}

  /// About how many items the calls of `of` have visited.
  std::size_t work() const { return work_; }

  template <class V>
  requires std::is_volatile_v<V>
  static Value of(const V& /*value*/, unsigned /*depth*/) { return 0; }

  template <class V>
  Value of(const V& value, unsigned depth = kDeepestPart) {
    ++work_;
    if constexpr (kIsNumber<V>) {
      Value word = 0;
      std::memcpy(&word, &value, sizeof(V));
      return word;
    } else if constexpr (kIsA<V, std::shared_ptr> || kIsA<V, std::unique_ptr>) {
      return of_pointer(value, depth);
    } else if constexpr (kIsRow<V>) {
      return of_row(std::ranges::data(value), length_of(value));
    } else if constexpr (HasParts<V>) {
      return depth == 0 ? 0 : of_parts(value, depth - 1);
    } else if constexpr (std::is_class_v<V> && !View<V> && std::is_trivially_copyable_v<V> &&
                         std::is_copy_constructible_v<V>) {
      return sight_ == Sight::parts ? 0 : of_bytes(value);
    } else {
      return 0;
    }
  }

 private:
  template <class V>
  static constexpr bool kIsNumber = [] {
    if constexpr (std::is_arithmetic_v<V> || std::is_enum_v<V>) return sizeof(V) <= sizeof(Value);
    return false;
  }();
  template <class V>
  static constexpr bool kIsRow = requires {
    requires Container<V> && std::ranges::contiguous_range<const V> &&
        std::ranges::sized_range<const V> && kIsNumber<std::ranges::range_value_t<const V>>;
  };

  /// What follows the text in an array of `char` is often left unset.
  template <class V>
  static std::size_t length_of(const V& row) {
    const auto* first = std::ranges::data(row);
    const std::size_t size = std::ranges::size(row);
    if constexpr (std::is_aggregate_v<V> && std::is_same_v<decltype(first), const char*>) {
      return static_cast<std::size_t>(std::find(first, first + size, '\0') - first);
    }
    return size;
  }

  /// A sum, so that the processor works on several words at once.
  template <class V>
  Value of_row(const V* first, std::size_t count) {
    const auto* bytes = reinterpret_cast<const unsigned char*>(first);
    const std::size_t size = count * sizeof(V);
    work_ += size / 32;
    Value sum = size;
    std::size_t done = 0;
    for (Value word = 0; done + sizeof word <= size; done += sizeof word) {
      std::memcpy(&word, bytes + done, sizeof word);
      sum += mix(done << 32, word);
    }
    for (; done < size; ++done) sum = mix(sum, bytes[done]);
    return sum;
  }

  template <class V>
  Value of_bytes(const V& value) {
    constexpr std::uint64_t kSet = set_chunks<V>();
    const auto* bytes = reinterpret_cast<const unsigned char*>(std::addressof(value));
    Value hash = 0;
    // Each turn takes the lowest run of ones.
    for (std::uint64_t left = kSet; left != 0; left &= (left | (left - 1)) + 1) {
      const auto first = static_cast<std::size_t>(std::countr_zero(left));
      const auto count = static_cast<std::size_t>(std::countr_one(left >> first));
      const std::size_t start = chunk_start<V>(first);
      hash = mix(hash, of_row(bytes + start, chunk_start<V>(first + count) - start));
    }
    return hash;
  }

  template <class V>
  Value of_parts(const V& value, unsigned depth) {
    // Equal hash tables may hold their items in different orders.
    constexpr bool kIsOrdered =
        !Container<V> || std::ranges::random_access_range<const V> || requires {
      value.front();
    };
    Value sum = 0;
    Value place = 0;
    if constexpr (kIsA<V, std::variant>) place = value.index() << 32;
    Parts<V>::each(value, [&](const auto& part) {
      sum += mix(place, of(part, depth));
      if constexpr (kIsOrdered) place += Value{1} << 32;
    });
    return sum;
  }

  /// One step only, or a graph could take for ever. What cannot be copied may hold a lock, under
  /// which its owners change it.
  template <class Pointer>
  Value of_pointer(const Pointer& pointer, unsigned depth) {
    using Target = typename Pointer::element_type;
    if constexpr (requires {
                    sizeof(*pointer);
                    requires std::is_copy_constructible_v<Target>;
                  }) {
      if (sight_ == Sight::targets && pointer) {
        sight_ = Sight::bytes;
        const Value hash = of(*pointer, depth);
        sight_ = Sight::targets;
        return mix(1, hash);
      }
    }
    return pointer ? 1 : 0;
  }

  std::size_t work_ = 0;
  Sight sight_;
};

template <class V>
Value digest(const V& value) {
  return Digest(Digest::Sight::bytes).of(value);
}

}  // namespace holdfast::detail
