/// Hashes of a type and of a value that are the same in every program, by which the openers of an
/// `Interprocess` are compared.
#pragma once

#include <memory>
#include <string_view>
#include <type_traits>
#include <typeinfo>

#include "holdfast/wait_free/digest.hpp"
#include "holdfast/wait_free/parts.hpp"

namespace holdfast::detail {

/// FNV-1a, which unlike `std::hash` is the same in every program.
constexpr Value stable_hash(std::string_view bytes) {
  Value hash = 0xCBF2'9CE4'8422'2325U;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100'0000'01B3U;
  return hash;
}

/// Of the name that GCC and Clang both give the type, or 0 if types have no names.
template <class V>
Value name_hash() {
#if __cpp_rtti
  return stable_hash(typeid(V).name());
#else
  return 0;
#endif
}

/// Of the size and kind of each part of a type, in order. With `kNamed`, the names of the parts
/// that have no parts count too.
template <bool kNamed, class V>
Value shape_hash() {
  Value hash = mix(sizeof(V), alignof(V));
  if constexpr (HasParts<V>) {
    [&]<class... Part>(Types<Part...> /*parts*/) {
      ((hash = mix(hash, shape_hash<kNamed, Part>())), ...);
    }(typename Parts<V>::List());
    return hash;
  } else {
    for (const bool trait : {std::is_integral_v<V>, std::is_signed_v<V>, std::is_enum_v<V>,
                             std::has_unique_object_representations_v<V>}) {
      hash = mix(hash, trait ? 1 : 0);
    }
    return kNamed ? mix(hash, name_hash<V>()) : hash;
  }
}

/// Of all the bytes that are not padding, or 0 if the compiler cannot tell which those are.
template <class V>
Value bytes_hash(const V& value) {
  const auto copy = std::make_unique<V>(value);
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(copy.get());
#else
  if (!std::has_unique_object_representations_v<V>) return 0;
#endif
  return stable_hash({reinterpret_cast<const char*>(copy.get()), sizeof(V)});
}

}  // namespace holdfast::detail
