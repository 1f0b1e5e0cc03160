#include "sim/subjects/program/frameworks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "sim/base/elf_file.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::program {
namespace {

/// Each suite, as in "Queue.", is followed by its indented cases. Either may have a comment.
std::vector<TestCase> read_google_list(const std::vector<std::string>& lines) {
  std::vector<TestCase> cases;
  std::string suite;
  for (const std::string& whole : lines) {
    const std::string line = whole.substr(0, whole.find("  # "));
    if (!line.starts_with("  ")) {
      suite = line.ends_with('.') && line.find(' ') == line.npos ? line : "";
      continue;
    }
    const std::string name = suite + line.substr(2);
    const bool disabled = name.starts_with("DISABLED_") || name.find(".DISABLED_") != name.npos ||
                          name.find("/DISABLED_") != name.npos;
    if (suite.empty() || disabled) continue;
    cases.push_back({name, {"--gtest_filter=" + name, "--gtest_brief=1", "--gtest_print_time=0"}});
  }
  return cases;
}

/// One name on each line. A name that matches no case makes the program fail.
template <int kVersion>
std::vector<TestCase> read_catch_list(const std::vector<std::string>& lines) {
  std::vector<TestCase> cases;
  for (std::string name : lines) {
    if (name.empty()) continue;
    if (name.starts_with("\"#") && name.ends_with('"')) name = name.substr(1, name.size() - 2);
    std::string filter;
    for (const char c : name) {
      const bool special = filter.empty() ? c == '-' || c == '/' || c == '~' : false;
      if (special || std::string_view("\\,[]\"").find(c) != name.npos) filter += '\\';
      filter += c;
    }
    cases.push_back({name, kVersion == 2 ? Arguments{filter, "--warn", "NoTests"}
                                         : Arguments{filter, "--rng-seed", "1"}});
  }
  return cases;
}

/// The names stand between two rules, and the cases are chosen by their numbers.
std::vector<TestCase> read_doctest_list(const std::vector<std::string>& lines) {
  const auto is_rule = [](const std::string& line) { return line.starts_with("=========="); };
  std::vector<TestCase> cases;
  auto line = std::find_if(lines.begin(), lines.end(), is_rule);
  while (line != lines.end() && ++line != lines.end() && !is_rule(*line)) {
    const std::size_t number = cases.size() + 1;
    cases.push_back({*line,
                     {fmt::format("--dt-first={}", number), fmt::format("--dt-last={}", number),
                      "--dt-minimal", "--dt-no-exitcode=false"}});
  }
  return cases;
}

}  // namespace

const Framework* framework_of(const std::filesystem::path& binary) {
  static const std::array<Framework, 4> kFrameworks = {
      {{"_ZN7testing8internal12UnitTestImpl", {"--gtest_list_tests"}, read_google_list},
       {"_ZN5Catch5clara", {"--list-test-names-only"}, read_catch_list<2>},
       {"_ZN5Catch7Session",
        {"--list-tests", "--verbosity", "quiet", "--rng-seed", "1"},
        read_catch_list<3>},
       {"_ZN7doctest7Context", {"--dt-list-test-cases"}, read_doctest_list}}};
  const ElfFile file(read_bytes(binary));
  const Framework* found = kFrameworks.end();
  for (const Elf64_Shdr& section : file.sections()) {
    if (section.sh_type != SHT_SYMTAB) continue;
    for (const Elf64_Sym& symbol : file.entries<Elf64_Sym>(section)) {
      const std::string name = file.name(section, symbol);
      found = std::find_if(kFrameworks.begin(), found, [&](const Framework& framework) {
        return name.starts_with(framework.symbol);
      });
    }
  }
  return found != kFrameworks.end() ? found : nullptr;
}

std::string failed_expectation(const std::string& output) {
  constexpr std::size_t kLongest = 200;
  std::istringstream lines(output);
  for (std::string line; std::getline(lines, line);) {
    for (const std::string_view mark : {": Failure", ": FAILED:", ": ERROR:", ": FATAL ERROR:"}) {
      const std::size_t at = line.find(mark);
      if (at == line.npos) continue;
      const std::string place = std::filesystem::path(line.substr(0, at)).filename();
      std::string rest = line.substr(at + mark.size());
      while (std::getline(lines, line) && !line.empty() && !line.starts_with('[') &&
             line.find(mark) == line.npos) {
        rest += " " + line;
      }
      std::istringstream words(rest);
      std::string text;
      for (std::string word; text.size() < kLongest && words >> word;) text += " " + word;
      return printable(fmt::format("expectation failed:{} ({})", text, place));
    }
  }
  return "";
}

}  // namespace holdfast::sim::detail::program
