/// What a user names in order to say which subject is meant.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace holdfast::sim::detail::engine {

enum class SubjectKind : std::uint8_t { builtin, port, program, firmware, design };

/// As stored files have them.
inline constexpr std::array kSubjectKindNames = {"builtin", "port", "program", "firmware",
                                                 "design"};

struct Origin {
  SubjectKind kind = SubjectKind::builtin;
  std::vector<std::string> names{};           ///< The name of a scenario, or the user's files.
  std::vector<std::string> compiler_flags{};  ///< For those files.

  const std::string& name() const { return names.at(0); }
  bool has_files() const { return kind != SubjectKind::builtin && kind != SubjectKind::port; }
  bool operator==(const Origin&) const = default;
};

}  // namespace holdfast::sim::detail::engine
