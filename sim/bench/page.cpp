#include "sim/bench/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::bench {
namespace {

constexpr std::string_view kBlockStart = "<!-- bench ";
constexpr std::string_view kBlockEnd = "<!-- end bench -->";

}  // namespace

Page::Page(const std::string& path) : text_(sim::detail::read_text(path)), file_(path) {
  for (std::size_t start = text_.find(kBlockStart); start != std::string::npos;) {
    const std::size_t next = text_.find(kBlockStart, start + 1);
    if (text_.find(kBlockEnd, start) >= next) {
      const std::string_view before(text_.data(), start);
      throw sim::detail::InputError(
          fmt::format("{}:{}: this block has no '{}'", sim::detail::printable(path),
                      1 + std::count(before.begin(), before.end(), '\n'), kBlockEnd));
    }
    start = next;
  }
}

std::optional<std::string> Page::marker_of(const std::string& suite) const {
  for (const char* after : {" -->", ":"}) {
    const std::size_t start = text_.find(fmt::format("{}{}{}", kBlockStart, suite, after));
    if (start != std::string::npos) return text_.substr(start, text_.find('>', start) + 1 - start);
  }
  return std::nullopt;
}

bool Page::shows(const std::string& suite, const std::string& metric) const {
  const std::string marker = marker_of(suite).value_or("");
  const auto has = [&](const std::string& part) { return marker.find(part) != std::string::npos; };
  return !has(":") || has(" " + metric + ",") || has(" " + metric + " -->");
}

void Page::set_block(const std::string& suite, const std::string& content) {
  const std::string marker = marker_of(suite).value_or(fmt::format("{}{} -->", kBlockStart, suite));
  if (!has_block(suite)) text_ += fmt::format("\n## {}\n\n{}{}\n", suite, marker, kBlockEnd);
  const std::size_t start = text_.find(marker) + marker.size();
  text_.replace(start, text_.find(kBlockEnd, start) - start, "\n\n" + content + "\n");
}

}  // namespace holdfast::bench
