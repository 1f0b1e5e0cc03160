/// The models read straight from their definitions: guess every graph, and keep those that the
/// axioms allow. It shares no reasoning with the search.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <set>
#include <vector>

#include "tb/weak/litmus.hpp"
#include "tb/weak/reruns.hpp"

namespace holdfast::test {

struct Relation {
  static constexpr unsigned kMost = 32;
  std::array<std::uint32_t, kMost> rows{};

  void add(unsigned from, unsigned to) { rows[from] |= 1U << to; }
  Relation operator|(const Relation& other) const {
    Relation both = *this;
    for (unsigned i = 0; i < kMost; ++i) both.rows[i] |= other.rows[i];
    return both;
  }
  Relation operator-(const Relation& other) const {
    Relation rest = *this;
    for (unsigned i = 0; i < kMost; ++i) rest.rows[i] &= ~other.rows[i];
    return rest;
  }
  Relation operator&(const Relation& other) const { return *this - (*this - other); }
  /// Composition.
  Relation operator*(const Relation& other) const {
    Relation path;
    for (unsigned i = 0; i < kMost; ++i) {
      for (std::uint32_t row = rows[i]; row != 0; row &= row - 1) {
        path.rows[i] |= other.rows[static_cast<unsigned>(__builtin_ctz(row))];
      }
    }
    return path;
  }
  Relation maybe() const {
    Relation reflexive = *this;
    for (unsigned i = 0; i < kMost; ++i) reflexive.add(i, i);
    return reflexive;
  }
  Relation plus() const {
    const Relation longer = *this | *this * *this;
    return longer.rows == rows ? longer : longer.plus();
  }
  bool irreflexive() const {
    for (unsigned i = 0; i < kMost; ++i) {
      if ((rows[i] >> i & 1) != 0) return false;
    }
    return true;
  }
  bool empty() const { return rows == Relation{}.rows; }
};

class Axioms {
 public:
  Axioms(const Litmus& program, MemoryModel model) : program_(program), model_(model) {
    for (unsigned location = 0; location < kLocations; ++location) {
      nodes_.push_back({Type::write, Order::relaxed, location, 0, kNoThread, 0});
    }
    guess_values(0, 0, 1, 0);
    const std::vector<bool> allowed = allowed_by_reruns(graphs_);
    for (std::size_t i = 0; i < graphs_.size(); ++i) {
      if (allowed[i]) count(graphs_[i]);
      thin_air += allowed[i] ? 0 : 1;
      buffering += allowed[i] && !is_acyclic(graphs_[i]) ? 1 : 0;
    }
  }

  std::set<Signature> finished;
  bool some_stuck = false;
  unsigned buffering = 0;  ///< Executions with a cycle that the model allows,
  unsigned thin_air = 0;   ///< and that only the axioms do.

 private:
  enum class Type : std::uint8_t { read, write, fence };
  static constexpr unsigned kLocations = 3;
  static constexpr unsigned kNoThread = 99;

  /// An update is a read and a write with one `index`.
  struct Node {
    Type type;
    Order order;
    unsigned location;
    Value value;
    unsigned thread;
    int index;
    bool stuck = false;  ///< The last turn of a spin that never ends.
    unsigned source = 0;
    int rank = 0;
  };

  /// No value above this can be written.
  Value largest(unsigned location) const {
    Value stored = 0;
    Value added = 0;
    for (const auto& thread : program_) {
      for (const auto& [action, skipped, spins, copies] : thread) {
        if (copies)
          stored = std::max<Value>(stored, 2);  // No program that copies has a larger value.
        if (action.location != location || action.kind == executions::Action::Kind::load) continue;
        if (action.modify != nullptr) added += action.operand;
        if (action.modify == nullptr) stored = std::max(stored, action.operand);
      }
    }
    return stored + added;
  }

  void guess_values(unsigned thread, std::size_t position, Value last_read, int index) {
    if (thread == program_.size()) return guess_sources(0);
    position = skip_to(program_[thread], position, last_read);
    if (position == program_[thread].size()) return guess_values(thread + 1, 0, 1, 0);
    executions::Action action = program_[thread][position].action;
    if (program_[thread][position].copies) action.operand = last_read;
    const std::size_t size = nodes_.size();
    const auto add = [&](Type type, Order order, Value value) {
      nodes_.push_back({type, order, action.location, value, thread, index + 1});
    };
    if (!action.reads()) {
      const bool fence = action.kind == executions::Action::Kind::fence;
      add(fence ? Type::fence : Type::write, action.order, action.operand);
      guess_values(thread, position + 1, last_read, index + 1);
      return nodes_.pop_back();
    }
    for (Value value = 0; value <= largest(action.location); ++value) {
      const bool update = action.kind == executions::Action::Kind::update;
      const bool writes = update && action.guard.admits(value);
      add(Type::read, update && !writes ? action.failure_order : action.order, value);
      if (writes) add(Type::write, action.order, action.updated(value));
      if (program_[thread][position].spins_on_zero && value == 0) {
        nodes_.back().stuck = true;
        guess_values(thread + 1, 0, 1, 0);
      } else {
        guess_values(thread, position + 1, value, index + 1);
      }
      nodes_.resize(size, nodes_[0]);
    }
  }

  void guess_sources(unsigned node) {
    if (node == nodes_.size()) return guess_ranks(0);
    if (nodes_[node].type != Type::read) return guess_sources(node + 1);
    for (unsigned write = 0; write < nodes_.size(); ++write) {
      if (nodes_[write].type != Type::write || nodes_[write].value != nodes_[node].value ||
          nodes_[write].location != nodes_[node].location) {
        continue;
      }
      nodes_[node].source = write;
      guess_sources(node + 1);
    }
  }

  void guess_ranks(unsigned location) {
    if (location == kLocations) return judge();
    std::vector<unsigned> writes;
    for (unsigned i = kLocations; i < nodes_.size(); ++i) {
      if (nodes_[i].type == Type::write && nodes_[i].location == location) writes.push_back(i);
    }
    do {
      int rank = 0;
      for (const unsigned write : writes) nodes_[write].rank = ++rank;
      if (own_writes_in_order(writes)) guess_ranks(location + 1);
    } while (std::next_permutation(writes.begin(), writes.end()));
  }

  /// Only saves time: coherence implies it.
  bool own_writes_in_order(const std::vector<unsigned>& writes) const {
    for (std::size_t i = 1; i < writes.size(); ++i) {
      const bool one_thread = nodes_[writes[i - 1]].thread == nodes_[writes[i]].thread;
      if (one_thread && writes[i - 1] > writes[i]) return false;
    }
    return true;
  }

  template <class Holds>
  Relation pairs(Holds holds) const {
    Relation relation;
    for (unsigned a = 0; a < nodes_.size(); ++a) {
      for (unsigned b = 0; b < nodes_.size(); ++b) {
        if (holds(nodes_[a], nodes_[b])) relation.add(a, b);
      }
    }
    return relation;
  }
  template <class Holds>
  Relation those(Holds holds) const {
    Relation identity;
    for (unsigned a = 0; a < nodes_.size(); ++a) {
      if (holds(nodes_[a])) identity.add(a, a);
    }
    return identity;
  }

  bool consistent() const {
    using N = const Node&;
    const Relation sb = pairs([](N a, N b) { return a.thread == b.thread && &a < &b; }) -
                        pairs([](N a, N) { return a.thread == kNoThread; });
    const Relation loc =
        pairs([](N a, N b) { return a.type != Type::fence && a.location == b.location; });
    const Relation rmw = sb & pairs([](N a, N b) { return a.index == b.index; });
    const Relation rf =
        pairs([&](N a, N b) { return b.type == Type::read && &nodes_[b.source] == &a; });
    const Relation mo =
        loc & pairs([](N a, N b) { return a.type == Type::write && a.rank < b.rank; });
    const Relation rb =
        pairs([&](N a, N b) { return a.type == Type::read && &nodes_[a.source] == &b; }) * mo;
    if (!(rmw & rb * mo).empty()) return false;
    if (model_ == MemoryModel::sc) return (sb | rf | mo | rb).plus().irreflexive();
    if (model_ == MemoryModel::rc11 && !(sb | rf).plus().irreflexive()) return false;

    const Relation writes = those([](N a) { return a.type == Type::write; });
    const Relation fences = those([](N a) { return a.type == Type::fence; });
    const Relation releasing =
        those([](N a) { return a.type != Type::read && executions::releases(a.order); });
    const Relation acquiring =
        those([](N a) { return a.type != Type::write && executions::acquires(a.order); });
    const Relation own_later = model_ == MemoryModel::rc11 ? sb & loc : Relation{};
    const Relation rs = writes * own_later.maybe() * writes * (rf * rmw).plus().maybe();
    const Relation sw =
        releasing * (fences * sb).maybe() * rs * rf * (sb * fences).maybe() * acquiring;
    const Relation hb = (sb | sw).plus();
    const Relation eco = (rf | mo | rb).plus();
    if (!(hb * eco.maybe()).irreflexive()) return false;

    const Relation sc = those([](N a) { return a.order == Order::sequential; });
    const Relation sc_fences = sc & fences;
    const Relation scb = sb | (sb - loc) * hb * (sb - loc) | (hb & loc) | mo | rb;
    const Relation base = (sc | sc_fences * hb.maybe()) * scb * (sc | hb.maybe() * sc_fences);
    return (base | sc_fences * (hb | hb * eco * hb) * sc_fences).plus().irreflexive();
  }

  void judge() {
    if (!consistent()) return;
    Graph& graph = graphs_.emplace_back(program_.size());
    std::vector<int> release_fences(program_.size());
    for (const Node& node : nodes_) {
      if (node.thread == kNoThread) continue;
      graph[node.thread].resize(static_cast<std::size_t>(node.index));
      Access& access = graph[node.thread].back();
      const Node& source = nodes_[node.source];
      access.location = node.location;
      access.release_fences = release_fences[node.thread];
      access.releases = executions::releases(node.order);
      if (node.type == Type::fence && access.releases) ++release_fences[node.thread];
      if (node.type == Type::write) access.rank = node.rank;
      if (node.type == Type::write) access.written = node.value;
      if (node.type != Type::read) continue;
      access.source = source.thread == kNoThread ? Name{} : Name{source.thread, source.index};
      access.stuck = node.stuck;
      access.stale = std::any_of(nodes_.begin(), nodes_.end(), [&](const Node& write) {
        return write.location == node.location && write.rank > source.rank;
      });
    }
  }

  /// A spin is stuck only on the last value.
  void count(const Graph& graph) {
    Signature signature;
    bool stuck = false;
    for (const std::vector<Access>& thread : graph) {
      auto& events = signature.emplace_back();
      for (const Access& access : thread) {
        if (access.stuck && access.stale) return;
        stuck |= access.stuck;
        const Name source = access.source.value_or(Name{});
        events.push_back({static_cast<int>(source.thread), source.index, access.rank});
      }
    }
    some_stuck |= stuck;
    if (!stuck) finished.insert(signature);
  }

  const Litmus& program_;
  MemoryModel model_;
  std::vector<Node> nodes_;
  std::vector<Graph> graphs_;
};

}  // namespace holdfast::test
