#include "sim/subjects/design/xml.hpp"

#include <glib.h>

#include "sim/base/error.hpp"

namespace holdfast::sim::detail::design {

const std::string& Element::operator[](std::string_view name) const {
  static const std::string absent;
  for (const auto& [key, value] : attributes) {
    if (key == name) return value;
  }
  return absent;
}

const Element* Element::child(std::string_view child_tag) const {
  for (const Element& one : children) {
    if (one.tag == child_tag) return &one;
  }
  return nullptr;
}

Element parse_xml(std::string_view text) {
  using Open = std::vector<Element>;
  GMarkupParser parser{};
  parser.start_element = [](GMarkupParseContext*, const char* tag, const char** names,
                            const char** values, void* open, GError**) {
    Element& element = static_cast<Open*>(open)->emplace_back();
    element.tag = tag;
    for (; *names != nullptr; ++names, ++values) element.attributes.emplace_back(*names, *values);
  };
  parser.end_element = [](GMarkupParseContext*, const char*, void* data, GError**) {
    Open& open = *static_cast<Open*>(data);
    open[open.size() - 2].children.push_back(std::move(open.back()));
    open.pop_back();
  };
  Open open(1);
  g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&parser, {}, &open, nullptr);
  g_autofree char* valid = g_utf8_make_valid(text.data(), static_cast<gssize>(text.size()));
  g_autoptr(GError) error = nullptr;
  if (!g_markup_parse_context_parse(context, valid, -1, &error) ||
      !g_markup_parse_context_end_parse(context, &error)) {
    throw InputError(std::string("cannot read what Verilator wrote: ") + error->message);
  }
  return std::move(open[0].children.at(0));
}

}  // namespace holdfast::sim::detail::design
