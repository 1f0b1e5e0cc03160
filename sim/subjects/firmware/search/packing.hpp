/// Values as the bytes of a string, so that equal states are equal strings.
#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

namespace holdfast::sim::detail::firmware {

template <class T>
void pack(std::string& text, const T& value) {
  static_assert(std::has_unique_object_representations_v<T>);
  text.append(reinterpret_cast<const char*>(&value), sizeof value);
}

/// Takes it from the front of `text`.
template <class T>
T unpack(std::string_view& text) {
  T value;
  std::memcpy(&value, text.data(), sizeof value);
  text.remove_prefix(sizeof value);
  return value;
}

}  // namespace holdfast::sim::detail::firmware
