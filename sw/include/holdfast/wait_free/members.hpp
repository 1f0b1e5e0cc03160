/// The members of a struct, which C++20 shows only to a structured binding of the right length.
#pragma once

#include <cstddef>
#include <string_view>
#include <type_traits>
#include <utility>

namespace holdfast::detail {

template <class... V>
struct Types {};

namespace members {

inline constexpr std::size_t kMost = 24;

/// `kTakes` says whether a `V` can be made from so many pairs of braces, and then the `Next`.
/// Braces count an array as one member.
template <std::size_t kCount>
struct Arity {
  template <class V, class... Next>
  static constexpr bool kTakes = requires {
    V{Next{}...};
  };
};

// clang-format off
#define HOLDFAST_LIST_1(item) item(1)
#define HOLDFAST_LIST_2(item) HOLDFAST_LIST_1(item), item(2)
#define HOLDFAST_LIST_3(item) HOLDFAST_LIST_2(item), item(3)
#define HOLDFAST_LIST_4(item) HOLDFAST_LIST_3(item), item(4)
#define HOLDFAST_LIST_5(item) HOLDFAST_LIST_4(item), item(5)
#define HOLDFAST_LIST_6(item) HOLDFAST_LIST_5(item), item(6)
#define HOLDFAST_LIST_7(item) HOLDFAST_LIST_6(item), item(7)
#define HOLDFAST_LIST_8(item) HOLDFAST_LIST_7(item), item(8)
#define HOLDFAST_LIST_9(item) HOLDFAST_LIST_8(item), item(9)
#define HOLDFAST_LIST_10(item) HOLDFAST_LIST_9(item), item(10)
#define HOLDFAST_LIST_11(item) HOLDFAST_LIST_10(item), item(11)
#define HOLDFAST_LIST_12(item) HOLDFAST_LIST_11(item), item(12)
#define HOLDFAST_LIST_13(item) HOLDFAST_LIST_12(item), item(13)
#define HOLDFAST_LIST_14(item) HOLDFAST_LIST_13(item), item(14)
#define HOLDFAST_LIST_15(item) HOLDFAST_LIST_14(item), item(15)
#define HOLDFAST_LIST_16(item) HOLDFAST_LIST_15(item), item(16)
#define HOLDFAST_LIST_17(item) HOLDFAST_LIST_16(item), item(17)
#define HOLDFAST_LIST_18(item) HOLDFAST_LIST_17(item), item(18)
#define HOLDFAST_LIST_19(item) HOLDFAST_LIST_18(item), item(19)
#define HOLDFAST_LIST_20(item) HOLDFAST_LIST_19(item), item(20)
#define HOLDFAST_LIST_21(item) HOLDFAST_LIST_20(item), item(21)
#define HOLDFAST_LIST_22(item) HOLDFAST_LIST_21(item), item(22)
#define HOLDFAST_LIST_23(item) HOLDFAST_LIST_22(item), item(23)
#define HOLDFAST_LIST_24(item) HOLDFAST_LIST_23(item), item(24)
#define HOLDFAST_BRACES(i) {}
#define HOLDFAST_MEMBER(i) member##i
#define HOLDFAST_TYPE(i) std::remove_cv_t<decltype(member##i)>
#define HOLDFAST_ARITY(count)                                                                     \
  template <>                                                                                     \
  struct Arity<count> {                                                                           \
    template <class V, class... Next>                                                             \
    static constexpr bool kTakes = requires { V{HOLDFAST_LIST_##count(HOLDFAST_BRACES), Next{}...}; }; \
    static auto types(const auto& value) {                                                        \
      [[maybe_unused]] const auto& [HOLDFAST_LIST_##count(HOLDFAST_MEMBER)] = value;              \
      return Types<HOLDFAST_LIST_##count(HOLDFAST_TYPE)>();                                       \
    }                                                                                             \
    static void visit(const auto& value, const auto& visitor) {                                   \
      const auto& [HOLDFAST_LIST_##count(HOLDFAST_MEMBER)] = value;                               \
      visitor(HOLDFAST_LIST_##count(HOLDFAST_MEMBER));                                            \
    }                                                                                             \
  };
HOLDFAST_ARITY(1) HOLDFAST_ARITY(2) HOLDFAST_ARITY(3) HOLDFAST_ARITY(4)
HOLDFAST_ARITY(5) HOLDFAST_ARITY(6) HOLDFAST_ARITY(7) HOLDFAST_ARITY(8)
HOLDFAST_ARITY(9) HOLDFAST_ARITY(10) HOLDFAST_ARITY(11) HOLDFAST_ARITY(12)
HOLDFAST_ARITY(13) HOLDFAST_ARITY(14) HOLDFAST_ARITY(15) HOLDFAST_ARITY(16)
HOLDFAST_ARITY(17) HOLDFAST_ARITY(18) HOLDFAST_ARITY(19) HOLDFAST_ARITY(20)
HOLDFAST_ARITY(21) HOLDFAST_ARITY(22) HOLDFAST_ARITY(23) HOLDFAST_ARITY(24)
    // clang-format on

    struct Anything {
  template <class V>
  operator V() const;
};

struct AnyReference {
  template <class V>
  operator V&() const;
};

/// GCC and Clang show it only in how they spell the type.
template <class V>
constexpr bool is_unnamed() {
  const std::string_view name = __PRETTY_FUNCTION__;
  return name.find("unnamed struct") != name.npos || name.find("anonymous struct") != name.npos;
}

/// Converts to what a structured binding may refuse: a base class of `Whole`, or a member that
/// could be an anonymous union or struct.
template <class Whole>
struct Unbindable {
  template <class V>
  requires(std::is_union_v<V> || is_unnamed<V>() ||
           (std::is_base_of_v<V, Whole> && !std::is_same_v<V, Whole>))
  operator V() const;
};

/// 0 if there is any doubt, since a binding of the wrong length would not compile.
template <class V, std::size_t kCount = 0>
constexpr std::size_t count() {
  if constexpr (Arity<kCount>::template kTakes<V, Unbindable<V>>) {
    return 0;
  } else if constexpr (kCount < kMost && Arity<kCount + 1>::template kTakes<V>) {
    return count<V, kCount + 1>();
  } else {
    using Counted = Arity<kCount>;
    constexpr bool kHasValue = Counted::template kTakes<V, Anything>;
    constexpr bool kHasReference = Counted::template kTakes<V, AnyReference>;
    return kHasValue || kHasReference ? 0 : kCount;
  }
}

}  // namespace members

/// A struct with no base, constructor or private member, and up to 24 members.
template <class V>
concept OpenStruct = std::is_class_v<V> && std::is_aggregate_v<V> && !requires {
  std::tuple_size<V>::value;
}
&&members::count<V>() != 0;

template <OpenStruct V>
using MembersOf = members::Arity<members::count<V>()>;

}  // namespace holdfast::detail
