/// Learns a program's threads and atomic variables, since the hardware is laid out before a run.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sim/subjects/program/exploration.hpp"

namespace holdfast::sim::detail::program {

struct Survey {
  struct Variable {
    Address address = 0;
    std::size_t size = 0;
    Value initial = 0;
    std::string name;  ///< No two are alike.
  };

  unsigned threads = 1;
  std::vector<Variable> variables;
  std::uint64_t most_actions = 0;  ///< In one run.
};

/// Makes a few runs under random schedules. Another run may still meet more.
Survey survey(LoadedProgram& program);

}  // namespace holdfast::sim::detail::program
