/// One execution told step by step.
#pragma once

#include <string>
#include <vector>

#include "sim/engine/subject/drawn_step.hpp"
#include "sim/subjects/program/names.hpp"

namespace holdfast::sim::detail::program {

struct Account {
  std::string failure;  ///< "assertion", "race", "memory", "deadlock" or "blocked"; else empty.
  std::string reason;   ///< Of the failure, or else of a cut.
  std::vector<std::string> details;  ///< The accesses, threads or calls that the reason is about.
  std::vector<std::string> remarks;  ///< On what is no failure, and yet may be a fault.
  std::vector<std::string> steps;
  bool is_tolerated = false;  ///< It is a race that will be no failure in the next search.
  std::string output;         ///< What the program printed.
  std::vector<engine::DrawnStep> drawn;  ///< The steps again, for a page.
};

/// `world` is at the end of the execution. In a search, its tolerance learns from a race.
Account tell(World& world, const executions::Replay& replay, const EventLog& event_log,
             const Names& names);

/// Adds those of its remarks that are not in `remarks` yet.
void add_remarks(const Account& account, std::vector<std::string>& remarks);

/// Adds what the models took for granted in the executions so far.
void add_assumptions(const World& world, MemoryModel model, std::vector<std::string>& assumptions);

}  // namespace holdfast::sim::detail::program
