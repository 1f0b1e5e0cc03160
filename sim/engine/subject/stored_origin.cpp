#include "sim/engine/subject/stored_origin.hpp"

#include "sim/base/error.hpp"
#include "sim/base/source_files.hpp"

namespace holdfast::sim::detail::engine {
namespace {

/// Version 1 gave a program with flags as the words of a shell command: "'my stack.c' -DN=4".
Origin origin_of_version_1(const std::string& scenario) {
  std::vector<std::string> words(1);
  bool quoted = false;
  for (std::size_t i = 0; i < scenario.size(); ++i) {
    if (scenario[i] == '\'') {
      quoted = !quoted;
    } else if (scenario[i] == ' ' && !quoted) {
      words.emplace_back();
    } else {
      if (scenario[i] == '\\' && !quoted && i + 1 < scenario.size()) ++i;
      words.back() += scenario[i];
    }
  }
  if (words.size() > 1 && is_source_file(words[0])) {
    return {SubjectKind::program, {words[0]}, {words.begin() + 1, words.end()}};
  }
  if (is_source_file(scenario)) return {SubjectKind::program, {scenario}};
  // No built-in scenario has a space in its name, and every test of Port code had.
  return {words.size() > 1 ? SubjectKind::port : SubjectKind::builtin, {scenario}};
}

}  // namespace

Json origin_members(const Origin& origin) {
  return {{"kind", kSubjectKindNames.at(static_cast<std::size_t>(origin.kind))},
          {"names", origin.names},
          {"flags", origin.compiler_flags}};
}

Origin read_origin(const Record& header) {
  if (header.number("version") == 1) return origin_of_version_1(header.text("scenario"));
  Origin origin{static_cast<SubjectKind>(header.choice("kind", kSubjectKindNames)),
                header.texts("names"), header.texts("flags")};
  if (origin.names.empty()) throw InputError("\"names\" is empty");
  return origin;
}

}  // namespace holdfast::sim::detail::engine
