/// All that a user asks of a verb.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "sim/base/budget.hpp"
#include "sim/engine/scenario/options.hpp"
#include "sim/engine/subject/origin.hpp"
#include "sim/engine/trace.hpp"

namespace holdfast::sim::detail::engine {

enum class Verb : std::uint8_t { run, inject, explore, replay };

inline constexpr std::array kVerbNames = {"run", "inject", "explore", "replay"};

/// What decides a run of firmware, besides `Options`.
struct SocOptions {
  std::optional<unsigned> cores{};
  Cpu cpu = Cpu::picorv32;
  bool exact = false;  ///< Simulate the smallest block that holds the firmware.
  std::string model{};
  std::vector<std::string> reset{};  ///< "CORE@CYCLE".
  std::optional<unsigned> jitter{};
  std::optional<std::uint64_t> max_cycles{};
};

struct CampaignOptions {
  bool exhaustive = false;
  std::optional<std::uint64_t> trials{};
  std::optional<std::uint64_t> runs{};  ///< `Options::runs`, if it was given.
  bool prune = true;
  std::string shard{};  ///< "I/N".
  std::optional<double> upset_rate{};
};

struct ExploreOptions {
  bool forever = false;
  bool reduce = true;
  std::optional<std::uint64_t> bound{};    ///< The most turns of a loop that are followed.
  std::optional<std::uint64_t> samples{};  ///< Random executions, in place of all.
  std::vector<std::string> tolerate{};     ///< Variables or functions whose races are known.
  std::string test_case{};                 ///< Of a test framework; empty for all.
  std::vector<std::string> arguments{};    ///< For a program's `main`.
};

/// How a user's own hardware is driven and watched.
struct DesignOptions {
  std::string top{};
  std::optional<std::uint64_t> cycles{};
  std::string clock{};
  std::string reset_pin{};
  std::vector<std::string> alarms{};
};

/// An empty path asks for no file.
struct OutputPaths {
  std::string wave{};
  std::string history{};
  std::string save{};
  std::string html{};
  std::string junit{};
  std::string out{};  ///< A campaign's results.
  std::string elf{};
  std::string hex{};

  Needs needs() const { return {!save.empty(), !html.empty(), wave}; }
};

struct Task {
  Verb verb = Verb::run;
  Origin origin{};
  Options options{};
  SocOptions soc{};
  DesignOptions design{};
  CampaignOptions campaign{};
  ExploreOptions explore{};
  Budget budget{};
  OutputPaths outputs{};
  bool only_build = false;  ///< Make no run.
};

}  // namespace holdfast::sim::detail::engine
