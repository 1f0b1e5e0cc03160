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
  CampaignOptions campaign{};
  ExploreOptions explore{};
  Budget budget{};
  OutputPaths outputs{};
  bool only_build = false;  ///< Make no run.
};

}  // namespace holdfast::sim::detail::engine
