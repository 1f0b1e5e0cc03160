/// Finds values that point to memory which they do not own. Other threads apply an operation again
/// after its call has returned, a result outlives the replica that gave it, and an address means
/// nothing in another process.
#pragma once

#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "holdfast/wait_free/closed_bytes.hpp"
#include "holdfast/wait_free/parts.hpp"

namespace holdfast {

/// Marks an operation or a lambda whose pointers are safe: see `trusted`.
template <class Call>
struct Trusted {
  Call call;
};

/// Lets `call` and its result hold pointers. The caller promises that whatever `call` reads through
/// one stays unchanged as long as the shared object lives, and that the result does not point into
/// the object.
template <class Call>
Trusted<Call> trusted(Call call) {
  return {std::move(call)};
}

/// Specialize it as true for a class that is wrongly taken to hold a pointer. Among private
/// members, a union or a `std::optional` cannot be told from one.
template <class V>
inline constexpr bool kHoldsNoPointer = false;

namespace detail {

template <class V>
using IsView = std::bool_constant<View<V>>;
template <class V>
using IsAddress =
    std::bool_constant<View<V> || std::is_pointer_v<V> || std::is_member_function_pointer_v<V>>;

/// For a struct that is not open: whether `Test` holds for one of its first members.
template <template <class> class Test>
struct Probe {
  template <class V, std::enable_if_t<Test<V>::value, bool> = true>
  operator V() const;
  /// Or a string, which can be made from a view, would pass for one.
  template <class V, std::enable_if_t<!Test<V>::value && !std::is_aggregate_v<V>, int> = 0>
  operator V() const = delete;

  template <class V, class... Before>
  static constexpr bool finds() {
    if constexpr (!std::is_aggregate_v<V> || HasParts<V> || sizeof...(Before) == members::kMost) {
      return false;
    } else {
      return requires { V{Before{}..., Probe{}}; }
      || finds<V, Before..., members::Anything>();
    }
  }
};

template <class V>
constexpr bool constructs() {
  [[maybe_unused]] const V value = V();
  return true;
}
template <class V>
concept MadeAtCompileTime = std::is_default_constructible_v<V> && requires {
  typename std::bool_constant<constructs<V>()>;
};

/// Clang can look into such a class, and GCC cannot.
struct MadeAtRunTime {
  MadeAtRunTime();
  int number;
};

template <class V>
constexpr bool is_closed_with_pointer() {
  if constexpr (std::is_class_v<V> && !std::is_aggregate_v<V> && !HasParts<V>) {
    if constexpr (alignof(V) >= alignof(void*) && std::is_trivially_copyable_v<V>) {
      return (MadeOfNumbers<MadeAtRunTime> || MadeAtCompileTime<V>)&&!MadeOfNumbers<V>;
    }
  }
  return false;
}

template <class V>
using ShowsView = std::bool_constant<View<V> || Probe<IsView>::finds<V>()>;
template <class V>
using ShowsAddress = std::bool_constant<!kHoldsNoPointer<V> &&
                                        (IsAddress<V>::value || Probe<IsAddress>::finds<V>() ||
                                         is_closed_with_pointer<V>())>;

template <class V>
inline constexpr bool kHoldsView = any_part<ShowsView, V>();
template <class V>
inline constexpr bool kHoldsAddress = any_part<ShowsAddress, V>();

/// A result may hold a pointer of a type that one of the `Stores` holds: that is a stored item.
template <class... Stores>
struct Escape {
  template <class Pointer>
  struct Stored {
    template <class V>
    using Is = std::is_same<V, Pointer>;
  };
  template <class V>
  static constexpr bool is_loose() {
    if constexpr (std::is_pointer_v<V>) {
      return !std::is_function_v<std::remove_pointer_t<V>> &&
             !(any_part<Stored<V>::template Is, Stores>() || ...);
    } else {
      return ShowsView<V>::value;
    }
  }
  template <class V>
  using IsLoose = std::bool_constant<is_loose<V>()>;
};

template <class Result, class... Stores>
constexpr bool check_result() {
  if constexpr (!std::is_void_v<Result>) {
    static_assert(!any_part<Escape<Stores...>::template IsLoose, Result>(),
                  "holdfast: this result is or holds a pointer, a view or an iterator, which would "
                  "point into a replica that other calls change; return a copy (std::string for "
                  "std::string_view), or use holdfast::trusted() if it points elsewhere");
  }
  return true;
}

/// Nothing can be seen of a lambda that also captures a string or the like.
template <class Function>
inline constexpr bool kIsOpaque = !std::is_trivially_copyable_v<Function>;
template <class Function>
inline constexpr bool kBorrows =
    std::is_class_v<Function> && !kIsOpaque<Function> && !MadeOfNumbers<Function>;

/// More than any update may keep.
inline constexpr std::size_t kUnknownBytes = std::size_t{1} << 20;

/// About how much memory a value owns beside its own. It is `kUnknownBytes` or more unless the
/// value is all numbers, strings and vectors, and so holds on to nothing else.
template <class V>
std::size_t owned_bytes(const V& value) {
  if constexpr (std::is_trivially_copyable_v<V>) {
    return kHoldsAddress<V> ? kUnknownBytes : 0;
  } else if constexpr (kIsA<V, std::basic_string> || kIsA<V, std::vector> ||
                       (HasParts<V> && !Container<V> && std::is_copy_assignable_v<V>)) {
    std::size_t bytes = 0;
    if constexpr (Container<V>) bytes = value.capacity() * sizeof(typename V::value_type);
    Parts<V>::each(value, [&](const auto& part) {
      if (bytes < kUnknownBytes) bytes += owned_bytes(part);
    });
    return bytes;
  } else {
    return kUnknownBytes;
  }
}

}  // namespace detail
}  // namespace holdfast
