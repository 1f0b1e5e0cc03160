#include "sim/report/junit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::report {
namespace {

/// The length of the character that `text` starts with, or 0 if XML 1.0 in UTF-8 cannot hold it.
std::size_t xml_character_length(std::string_view text) {
  const std::string_view character = text.substr(0, character_size(text));
  const bool is_control = character < " " && character != "\n" && character != "\t";
  return is_control || character == "\uFFFE" || character == "\uFFFF" ? 0 : character.size();
}

std::string xml_escaped(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = xml_character_length(text);
    if (text.starts_with("\x1B[") && text.find('m') <= 4) {  // The terminal's colour.
      text.remove_prefix(text.find('m') + 1);
      continue;
    }
    if (std::string_view("<>&\"").find(text[0]) != std::string_view::npos) {
      safe += fmt::format("&#{};", int{text[0]});
    } else {
      safe += length == 0 ? "\uFFFD" : text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return safe;
}

}  // namespace

std::string junit_text(const std::string& suite, const std::vector<JunitCase>& cases) {
  const auto count = [&](Verdict verdict) {
    return std::count_if(cases.begin(), cases.end(),
                         [&](const JunitCase& one) { return one.verdict == verdict; });
  };
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\">\n",
      xml_escaped(suite), cases.size(), count(Verdict::violation), count(Verdict::unknown));
  for (const JunitCase& one : cases) {
    text += fmt::format(R"(    <testcase classname="{}" name="{}")", xml_escaped(suite),
                        xml_escaped(one.name));
    if (one.verdict == Verdict::ok) {
      text += fmt::format(">\n      <system-out>{}</system-out>\n    </testcase>\n",
                          xml_escaped(one.details));
      continue;
    }
    text += fmt::format(">\n      <{0} type=\"{1}\" message=\"{2}\">{3}</{0}>\n    </testcase>\n",
                        one.verdict == Verdict::violation ? "failure" : "error",
                        to_string(one.verdict), xml_escaped(one.message), xml_escaped(one.details));
  }
  return text + "  </testsuite>\n</testsuites>\n";
}

}  // namespace holdfast::sim::detail::report
