/// What a verb has found. Every report is written from this alone.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/base/json.hpp"
#include "sim/engine/subject/drawn_step.hpp"
#include "sim/engine/trace.hpp"

namespace holdfast::sim::detail::engine {

struct Fact {
  std::string name;   ///< "seed".
  std::string value;  ///< "17".
};

/// The trials of a campaign, by where and when their fault struck.
struct FaultMap {
  /// Trials that were masked, recovered, violated and hung, in that order.
  using Counts = std::array<std::uint64_t, 4>;

  /// Spots may repeat: a page adds them up, and merges cycles to fit its width.
  struct Spot {
    std::uint32_t cell = 0;  ///< A position in `cells`.
    std::uint64_t cycle = 0;
    Counts counts{};
    std::string command{};  ///< What repeats one of its failures, if known.
  };

  Counts totals{};
  std::vector<std::string> cells{};
  std::vector<Spot> spots{};
  std::map<std::uint64_t, std::uint64_t> recoveries{};  ///< Recovery time to number of trials.
  std::string time_unit = "cycle";                      ///< Of `Spot::cycle` and `recoveries`.
};

struct Outcome {
  std::string title{};  ///< What was done to what: "sticky-byte on rtl".
  /// Empty only if nothing was to be judged, as when firmware is only built.
  std::optional<Verdict> verdict = Verdict::unknown;
  std::string reason{};
  std::string failure{};  ///< The kind of a violation, in a word.
  /// Of the run that gave the verdict, if it is one of several.
  std::optional<std::uint64_t> seed{};
  std::string command{};  ///< What gives this outcome again, if anything does.

  std::vector<std::string> assumptions{};  ///< What the verdict takes for granted, a phrase each.
  std::vector<std::string> notes{};        ///< What else a reader must know of it.

  Json figures = Json::object();  ///< By their names,
  std::string summary{};          ///< the same in indented lines,
  std::vector<Fact> facts{};      ///< and the few that head a page.

  std::optional<Trace> trace{};
  std::optional<FaultMap> map{};
  std::string output{};                ///< What the subject printed.
  std::string elf{};                   ///< What it was built into,
  std::string hex{};                   ///< and that as words of a RAM.
  std::vector<DrawnStep> execution{};  ///< For a trace that is no history of an object.
  /// Of a subject that has several tests, each with a verdict of its own. The rest then sums them
  /// up, and has the trace of the first that fails.
  std::vector<Outcome> cases{};
};

}  // namespace holdfast::sim::detail::engine
