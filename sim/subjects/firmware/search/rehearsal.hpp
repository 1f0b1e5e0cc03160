/// Plays turns on the models of the cores, under the judge that watches their RTL. That gives the
/// verdict on the turns, their story, and the cues with which the RTL plays them too.
#pragma once

#include "sim/subjects/firmware/disturbances.hpp"
#include "sim/subjects/firmware/search/core_states.hpp"
#include "sim/subjects/firmware/search/turns.hpp"

namespace holdfast::sim::detail::firmware {

struct Rehearsal {
  /// What follows the turns, unless a core has failed.
  enum class Ending : std::uint8_t {
    none,
    runs_on,  ///< The cores run on one by one, until they end or only wait.
    waits,    ///< The same, and it is known that they will not all end.
  };

  SocRun outcome;
  Turns turns;  ///< As they were played, with those of `runs_on` that led to the outcome.
  // These leave out the ending.
  std::vector<Cue> cues;
  std::vector<std::string> story;
};

/// Throws `InputError` if the firmware's marks make no sense.
Rehearsal rehearse(const SearchScope& scope, const Turns& turns, Rehearsal::Ending ending,
                   bool tells);

/// Turns that fail in the same way as `turns`, with as few changes of core, interrupts and faults
/// as it can find.
Turns shrink(const SearchScope& scope, const Turns& turns);

}  // namespace holdfast::sim::detail::firmware
