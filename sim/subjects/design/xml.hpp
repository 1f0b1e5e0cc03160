/// A tree of XML elements, without their text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::design {

struct Element {
  std::string tag;
  std::vector<std::pair<std::string, std::string>> attributes;
  std::vector<Element> children;

  /// The value of an attribute, or an empty text.
  const std::string& operator[](std::string_view name) const;
  /// The first child with that tag, or null.
  const Element* child(std::string_view child_tag) const;
};

/// The outermost element. Throws `InputError`.
Element parse_xml(std::string_view text);

}  // namespace holdfast::sim::detail::design
