/// Each process as an automaton, learned from its source as the search needs it.
///
/// A fiber's stack can be neither copied nor hashed. But the next request of a process is a
/// function of the answers that it has had, so a node stands for those, and the fiber is run only
/// to find an edge that is new. Nodes are keyed by `Process::fingerprint`, which is how `merge`
/// joins them.
#pragma once

#include <string_view>
#include <vector>

#include "sim/engine/scenario/process.hpp"
#include "sim/verbs/explore/states/table.hpp"

namespace holdfast::sim::detail::states {

/// What moves a process from one node to the next.
struct Input {
  enum class Kind : std::uint8_t { call, answer, upset, recover };

  Kind kind = Kind::answer;
  /// The call's number, the answer, `join(site, bit)` in the kept state, or for a recovery
  /// `join(calls that have returned, the call's number)`.
  Value value = 0;

  bool operator==(const Input&) const = default;
};

struct Node {
  enum class End : std::uint8_t {
    none,
    finished,   ///< No operation is left.
    violation,  ///< `SimPort::stop`, with the reason in `text`.
    unknown,    ///< Likewise, or an operation too long to follow.
    refused,    ///< `SimPort::refuse`.
  };

  Request request;
  Value input = 0;  // With `via` and `parent`, one way of getting here.
  Id parent = kNoId;
  Id call = kNoId;          ///< Of the operation under way.
  Id text = 0;              ///< Between operations, the kept state; `kNoId` while it is scrambled.
  SiteId site = 0;          ///< Of an access; `kNoCell` if it breaks a port rule.
  std::uint32_t index = 0;  ///< Operations completed.
  std::uint32_t depth = 0;  ///< Inputs since the call, by way of `parent`.
  Input::Kind via = Input::Kind::call;
  End end = End::none;
  std::uint8_t process = 0;
  bool recovering = false;   ///< From a restart inside `call`. It is idle until that begins.
  std::uint32_t struck = 0;  ///< Of the operations completed, those that never returned.

  bool idle() const { return request.kind == Request::Kind::call; }
  /// Whether this is the way by which the node was first reached. All others pass a merge.
  bool first_reached_by(Id from, Input by) const {
    return parent == from && Input{via, input} == by;
  }
};

struct Arrow {
  Id to = kNoId;
  bool returns = false;
  bool struck = false;       ///< A recovery has found that its call never took effect.
  std::uint16_t fences = 0;  ///< On the way; see `Process::fences`.
  Value result = 0;

  bool operator==(const Arrow&) const = default;
};

/// What has been learned. All threads share it.
struct Trie {
  Table<Node> nodes;
  Table<Arrow> arrows;
  Table<Call> calls;
  Strings texts;
  Table<SourceLine> joining_merges;  ///< Those that have led a second path to a node.
  Table<> endless_loops;             ///< By a request that they repeat.

  static Key arrow_key(Id from, Input input) {
    return {join(static_cast<unsigned>(input.kind), from), input.value};
  }
  static Id source_of(const Key& arrow) { return static_cast<Id>(arrow.high); }
  static Input input_of(const Key& arrow) {
    return {static_cast<Input::Kind>(arrow.high >> 32), arrow.low};
  }

  const Node& operator[](Id node) const { return nodes[node].payload; }
  /// A kept state without the zeros at its end,
  static std::string_view kept_text(const std::vector<std::byte>& kept) {
    std::size_t size = kept.size();
    while (size > 0 && kept[size - 1] == std::byte{0}) --size;
    return {reinterpret_cast<const char*>(kept.data()), size};
  }
  /// and its number in `texts`.
  Id intern_kept(const std::vector<std::byte>& kept) {
    const std::string_view text = kept_text(kept);
    return text.empty() ? 0 : texts.intern(std::string(text));
  }
  std::size_t bytes() const { return nodes.bytes() + arrows.bytes() + texts.bytes(); }
};

}  // namespace holdfast::sim::detail::states
