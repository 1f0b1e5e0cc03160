/// Experiments written as on the command line.
#pragma once

#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include "sim/engine/subject/arguments.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {

inline std::vector<std::string> words_of(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

/// Of "SCENARIO FLAG...".
inline sim::detail::engine::Experiment experiment_of(const std::string& command) {
  const std::vector<std::string> words = words_of(command);
  return {sim::detail::builtin::find_scenario(words.at(0)),
          sim::detail::engine::from_arguments({words.begin() + 1, words.end()})};
}

}  // namespace holdfast::test
