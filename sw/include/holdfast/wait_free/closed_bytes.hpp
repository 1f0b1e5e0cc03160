/// What can be learnt of the bytes of a closed class by trying them in a constant expression.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace holdfast::detail {

/// A constant expression cannot make a pointer or a reference out of bytes, nor a union. GCC 12
/// overlooks pointers in an array.
template <class V>
concept MadeOfNumbers = std::is_trivially_copyable_v<V> &&(std::is_empty_v<V> || requires {
  typename std::bool_constant<(
      static_cast<void>(__builtin_bit_cast(V, std::array<char, sizeof(V)>{})), true)>;
});

inline constexpr std::size_t kChunks = 64;
inline constexpr std::uint64_t kAllChunks = ~std::uint64_t{0};

template <class V>
constexpr std::size_t chunk_start(std::size_t chunk) {
  return std::min(sizeof(V), chunk * ((sizeof(V) + kChunks - 1) / kChunks));
}

/// No constant expression if it meets padding, or a member that the constructor leaves unset.
template <class V>
constexpr bool sum_chunks(std::size_t first, std::size_t end) {
  V value;
  struct Bytes {
    unsigned char at[sizeof(V)];
  };
  const auto bytes = __builtin_bit_cast(Bytes, value);
  unsigned sum = 1;
  for (std::size_t i = chunk_start<V>(first); i < chunk_start<V>(end); ++i) sum += bytes.at[i];
  return sum != 0;
}

template <class V, std::size_t kFirst, std::size_t kEnd>
concept SetsChunks = std::is_default_constructible_v<V> && MadeOfNumbers<V> && requires {
  typename std::bool_constant<sum_chunks<V>(kFirst, kEnd)>;
};

/// A bit for each chunk of a `V` in which equal values have equal bytes.
template <class V, std::size_t kFirst = 0, std::size_t kCount = kChunks>
constexpr std::uint64_t set_chunks() {
  constexpr std::size_t kLargestTried = 1024;
  constexpr bool kIsDense = std::has_unique_object_representations_v<V>;
  // GCC takes the padding inside a `long double` to be set.
  if constexpr (sizeof(V) > kLargestTried || (!kIsDense && alignof(V) > alignof(double))) {
    return kIsDense ? kAllChunks : 0;
  } else if constexpr (kIsDense && sizeof(V) == std::alignment_of_v<V>) {
    return MadeOfNumbers<V> ? kAllChunks : 0;  // One number, such as a duration.
  } else if constexpr (SetsChunks<V, kFirst, kFirst + kCount>) {
    return kAllChunks >> (kChunks - kCount) << kFirst;
  } else if constexpr (kCount == 1 || !std::is_default_constructible_v<V> || !MadeOfNumbers<V>) {
    return 0;
  } else {
    constexpr std::size_t kHalf = kCount / 2;
    return set_chunks<V, kFirst, kHalf>() | set_chunks<V, kFirst + kHalf, kHalf>();
  }
}

}  // namespace holdfast::detail
