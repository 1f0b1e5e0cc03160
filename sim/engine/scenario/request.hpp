/// What a process asks for when it cannot go on alone.
#pragma once

#include <cstdint>

#include "holdfast/cells.hpp"

namespace holdfast::sim::detail::inline scenario {

struct Request {
  enum class Kind : std::uint8_t {
    call,       ///< The process is between operations.
    access,     ///< A slow access takes two scheduling steps: this one opens it,
    commit,     ///< and this one ends it. Only the engine and the explorer use this kind.
    statement,  ///< A local statement that a quantum counts.
    delay,      ///< Wait `amount` times Δ.
    coin,       ///< Answer with a number below `amount`.
    stop,       ///< The process ends the run; see `SimPort::stop`.
    refuse,     ///< The process has come back and must not go on. It is then as if it had crashed.
  };

  Kind kind = Kind::call;
  unsigned amount = 0;
  Access access;

  bool operator==(const Request&) const = default;
};

}  // namespace holdfast::sim::detail::inline scenario
