/// What a value is made of, as far as C++20 can tell: the items of a container, what a pair, tuple,
/// optional or variant holds, the members of an open struct, and what a class lists itself. Any
/// other class is closed.
#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <optional>
#include <queue>
#include <ranges>
#include <stack>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "holdfast/wait_free/members.hpp"

namespace holdfast::detail {

/// How deep a search of parts goes. A type may be a part of itself.
inline constexpr unsigned kDeepestPart = 12;

template <class V, template <class...> class Template>
inline constexpr bool kIsA = false;
template <template <class...> class Template, class... Argument>
inline constexpr bool kIsA<Template<Argument...>, Template> = true;

/// A type that exists to be followed. Any other pointer may be a mere item to store.
template <class V>
concept View = std::is_same_v<V, const char*> || std::is_same_v<V, char*> ||
    std::is_reference_v<V> || kIsA<V, std::reference_wrapper> || kIsA<V, std::initializer_list> ||
    std::is_same_v<V, std::vector<bool>::reference> ||
    (std::is_class_v<V> && !kIsA<V, std::optional> &&
     (std::ranges::enable_view<V> || requires { typename V::iterator_category; }));

/// It has a member such as `auto holdfast_parts() const { return std::tie(first_, second_); }`.
template <class V>
concept ListsItsParts = requires(const V& value) {
  value.holdfast_parts();
};

template <class V>
concept Container =
    !View<V> && !ListsItsParts<V> && !std::is_pointer_v<V> && std::ranges::forward_range<const V> &&
    !std::is_same_v<std::ranges::range_value_t<const V>, V>;

/// `List` has the types of the parts, and `each` calls a visitor with those of a value.
template <class V>
struct Parts {
  using List = Types<>;
};

template <Container V>
struct Parts<V> {
  using List = Types<std::ranges::range_value_t<const V>>;
  static void each(const V& items, const auto& visit) {
    for (const std::ranges::range_value_t<const V>& item : items) visit(item);
  }
};

template <class V>
requires(!Container<V> && !View<V> && !ListsItsParts<V> && OpenStruct<V>) struct Parts<V> {
  using List = decltype(MembersOf<V>::types(std::declval<const V&>()));
  static void each(const V& value, const auto& visit) {
    MembersOf<V>::visit(value, [&](const auto&... member) { (visit(member), ...); });
  }
};

template <ListsItsParts V>
struct Parts<V> {
  template <class... Part>
  static Types<std::remove_cvref_t<Part>...> types(const std::tuple<Part...>&);
  using List = decltype(types(std::declval<const V&>().holdfast_parts()));
  static void each(const V& value, const auto& visit) {
    std::apply([&](const auto&... part) { (visit(part), ...); }, value.holdfast_parts());
  }
};

template <template <class...> class Template, class... Argument>
Types<std::remove_cv_t<Argument>...> arguments_of(const Template<Argument...>&);

template <class V>
requires(kIsA<V, std::pair> || kIsA<V, std::tuple> || kIsA<V, std::variant> ||
         (kIsA<V, std::optional> && !Container<V>)) struct Parts<V> {
  using List = decltype(arguments_of(std::declval<V>()));
  static void each(const V& value, const auto& visit) {
    if constexpr (kIsA<V, std::variant>) {
      if (!value.valueless_by_exception()) std::visit(visit, value);
    } else if constexpr (kIsA<V, std::optional>) {
      if (value) visit(*value);
    } else {
      std::apply([&](const auto&... part) { (visit(part), ...); }, value);
    }
  }
};

template <class V>
requires(kIsA<V, std::stack> || kIsA<V, std::queue> ||
         kIsA<V, std::priority_queue>) struct Parts<V> {
  using List = Types<typename V::container_type>;
  static void each(const V& adaptor, const auto& visit) {
    struct Opened : V {
      using V::c;
    };
    visit(adaptor.*&Opened::c);
  }
};

template <class V>
concept HasParts = !std::is_same_v<typename Parts<V>::List, Types<>>;

/// Whether `Test<Part>::value` holds for `V` or for any part of it.
template <template <class> class Test, class V, unsigned kDepth = kDeepestPart>
constexpr bool any_part() {
  if constexpr (Test<V>::value || kDepth == 0) {
    return Test<V>::value;
  } else {
    return []<class... Part>(Types<Part...> /*parts*/) {
      return (std::bool_constant<any_part<Test, Part, kDepth - 1>()>() || ...);
    }(typename Parts<V>::List());
  }
}

}  // namespace holdfast::detail
