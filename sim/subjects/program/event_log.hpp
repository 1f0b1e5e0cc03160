/// What is noted while one execution is played again, in order to tell it.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "sim/subjects/program/shadow.hpp"
#include "sim/subjects/program/thread.hpp"

namespace holdfast::sim::detail::program {

/// Why a thread did not go on.
struct Stop {
  enum class Kind : std::uint8_t {
    assertion,
    race,
    memory,
    unmodelled,  ///< No violation, but no `ok` either.
    new_facts,   ///< The search must start again; see spin.hpp.
  };

  Kind kind = Kind::assertion;
  std::string text;     ///< "{}" in it stands for the name of `address`, if that is set.
  Address address = 0;  ///< Of `size` bytes.
  std::size_t size = 0;
  Touching own{};
  std::optional<Touching> other{};
};

/// A call that `check::Recorder` wraps. Its ends are marks in the life of its thread.
struct Mark {
  executions::Clock clock;
  std::uint32_t epoch = 0;
  std::uint32_t thread = 0;
  Place place = 0;
};

struct RecordedCall {
  std::string text;
  Place place = 0;
};

struct EventLog {
  /// One frame of a call stack.
  struct Frame {
    Address code = 0;    ///< Within the instruction that was running.
    Address top = 0;     ///< The frame lies below this address,
    Address bottom = 0;  ///< down to this one.
    Address frame_pointer = 0;

    auto operator<=>(const Frame&) const = default;  // NOLINT(modernize-use-nullptr)
  };
  using Stack = std::vector<Frame>;  ///< The innermost first.

  struct Request {
    Place place = 0;
    Purpose purpose = Purpose::atomic;
    bool has_limit = false;  ///< Of time.
    Address address = 0;
    std::size_t size = 0;
    std::optional<Value> expected{};
    Place owner = 0;  ///< If `address` is on a stack, where the thread that owns it was.
  };
  struct Block {
    Address address = 0;
    std::size_t size = 0;
    Place place = 0;
  };

  /// Finding a place is slow, and a run on hardware needs only that of its failure.
  bool only_stops = false;
  /// So of plain accesses, only those to these bytes get one. A stop adds those that two accesses
  /// fought over, and the execution is then played once more.
  std::vector<std::pair<Address, std::size_t>> disputed{};
  std::tuple<Address, std::size_t, Touch, unsigned, unsigned> last_placed{};
  bool is_lost = false;          ///< Walking the stack has faulted, so the next place is not known.
  std::vector<Stack> stacks{1};  ///< By `Place`.
  std::map<Stack, Place> places{};
  std::array<Request, executions::kMaxThreads> pending{};
  std::map<executions::EventId, Request> requests{};
  std::vector<Block> blocks{};
  std::vector<RecordedCall> rejected_calls{};
  std::string output{};

  /// Where the running thread is.
  Place here(const Image& image);
  /// Whether the access is to disputed bytes, and is no mere repeat of the last, as in a spin.
  bool needs_place(Address address, std::size_t size, const Touching& touching);
};

}  // namespace holdfast::sim::detail::program
