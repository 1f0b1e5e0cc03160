/// What holds for every subject that is compiled from a user's files.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace holdfast::sim::detail::subjects {

inline std::vector<std::string> assumptions_of_flags(const std::vector<std::string>& flags) {
  const auto disables_assert = [](const std::string& flag) {
    return flag.starts_with("-DNDEBUG") || flag == "NDEBUG";
  };
  if (std::none_of(flags.begin(), flags.end(), disables_assert)) return {};
  return {"every assert holds, since NDEBUG leaves them out"};
}

}  // namespace holdfast::sim::detail::subjects
