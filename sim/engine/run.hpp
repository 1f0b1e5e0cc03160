/// The record of one run.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sim/backends/sites.hpp"
#include "sim/engine/scenario/program.hpp"

namespace holdfast::sim::detail::engine {

/// One event. A list of them, in order, decides a run on any simulated back end.
struct Step {
  enum class Kind : std::uint8_t {
    call,
    access,
    open,
    commit,
    statement,
    delay,
    coin,
    crash,
    upset,
    restart
  };

  Kind kind = Kind::access;
  unsigned process = 0;
  Call call;        ///< Of a `call`.
  Access access;    ///< Of an `access`, `open` or `commit`.
  Value value = 0;  ///< An access's answer, a coin's side, a delay's length in Δ.
  // For a `crash` or `restart`, `value` is 0, or i + 1 if it struck just as operation i was about
  // to return.
  Value noise = 0;  ///< What decided anything unpredictable; see cell_semantics.hpp.
  Upset upset;      ///< Of an `upset`. Those of a scrambled start come before any other step.
  std::uint64_t issued = 0;  ///< The cycle of its release,
  std::uint64_t cycle = 0;   ///< the cycle in which it took effect,
  std::uint64_t time = 0;    ///< and its logical time in the history.

  bool on_bus() const { return kind == Kind::access || kind == Kind::open || kind == Kind::commit; }
};

/// Which promise a run broke.
enum class Failure : std::uint8_t {
  none,
  property,       ///< The history is wrong, a figure is past its bound, or the scenario stopped.
  step_bound,     ///< An operation outran its bound.
  blocked,        ///< Nobody could finish.
  port_rule,      ///< A second writer, a third reader, no such cell, or too wide a value.
  disagreement,   ///< Between the RTL and the model.
  uncorrectable,  ///< An access met a word that the code could not repair, and was told so.
};

/// As reports name it; empty for `none`.
constexpr const char* to_string(Failure failure) {
  constexpr std::array kNames = {"",          "property",     "step-bound",   "blocked",
                                 "port-rule", "disagreement", "uncorrectable"};
  return kNames[static_cast<unsigned>(failure)];
}

struct Run {
  std::uint64_t seed = 0;
  Finding finding;
  Failure failure = Failure::none;
  std::string broken_assumption;  ///< Of the timing model, if any.

  History history;
  std::vector<Upset> upsets;   ///< Those applied, without a scrambled start.
  bool missed_upsets = false;  ///< The run ended before the cycle of one that was asked for.
  /// Interrupted calls that never took effect, and so are not in the history. Each `returned` when
  /// its recovery did.
  std::vector<Operation> struck;
  std::vector<Crash> refusals;  ///< Those of the history's crashes that are refused returns.
  bool cut_short = false;       ///< Something ended the run before its history was judged.
  std::vector<Figure> figures;
  std::vector<Step> steps;  ///< Only if asked for.
  std::string tape{};       ///< Only if it was asked for.

  std::uint64_t accesses = 0;
  std::array<std::uint64_t, kBanks> bank_accesses{};
  std::uint64_t restarts = 0;
  /// Calls that a restart left pending for ever. The history gives each to a process of its own,
  /// numbered after the real ones, which crashes.
  std::uint64_t abandoned = 0;

  std::uint64_t uncorrectable = 0;      ///< Errors that the hardware flagged and could not correct.
  std::uint64_t max_steps = 0;          ///< Accesses of the longest operation.
  std::uint64_t flipped_bits = 0;       ///< With those of a scrambled start.
  std::uint64_t corrections = 0;        ///< By triplication or the code.
  std::optional<std::uint64_t> cycles;  ///< Empty where there is no clock.

  Verdict verdict() const { return finding.verdict; }
  bool hung() const { return failure == Failure::step_bound || failure == Failure::blocked; }
};

}  // namespace holdfast::sim::detail::engine
