/// Which graphs with a cycle the model `standard` allows, by the rule of docs/exploring.md, applied
/// to whole graphs until it adds no more.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "holdfast/cells.hpp"

namespace holdfast::test {

/// An access by its thread and its position there, from 1. Position 0 is the initial value.
struct Name {
  unsigned thread = 0;
  int index = 0;

  auto operator<=>(const Name&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Access {
  unsigned location = 0;
  std::optional<Name> source{};
  std::optional<Value> written{};
  int rank = 0;
  int release_fences = 0;  ///< Before it in its thread.
  bool releases = false;
  bool stuck = false;
  bool stale = false;
};
using Graph = std::vector<std::vector<Access>>;
using Names = std::set<Name>;

inline const Access* find(const Graph& graph, Name name) {
  const auto position = static_cast<std::size_t>(name.index - 1);
  return position < graph[name.thread].size() ? &graph[name.thread][position] : nullptr;
}

inline Names accesses_of(const Graph& graph) {
  Names names;
  for (unsigned thread = 0; thread < graph.size(); ++thread) {
    for (int index = 1; index <= std::ssize(graph[thread]); ++index) names.insert({thread, index});
  }
  return names;
}

/// Adds the access and all that it depends on.
inline void add_causes(const Graph& graph, Name name, Names& names) {
  if (name.index == 0 || !names.insert(name).second) return;
  add_causes(graph, {name.thread, name.index - 1}, names);
  if (const auto& source = find(graph, name)->source) add_causes(graph, *source, names);
}

/// Whether the rest can be added one by one, each after its source, if `early` can be read at once.
inline bool is_acyclic(const Graph& graph, const Names& early = {}) {
  Names rest = accesses_of(graph);
  const auto is_ready = [&](Name name) {
    const Name source = find(graph, name)->source.value_or(Name{});
    return !rest.contains({name.thread, name.index - 1}) &&
           (!rest.contains(source) || early.contains(source));
  };
  for (auto next = rest.begin();
       (next = std::find_if(rest.begin(), rest.end(), is_ready)) != rest.end();) {
    rest.erase(next);
  }
  return rest.empty();
}

/// If `to` is `from` with the load run again, gives what is then settled.
inline std::optional<Names> settled_by_rerun(const Graph& from, const Names& settled, Name load,
                                             Name store, const Graph& to) {
  const Access& old_load = *find(from, load);
  const auto runs_again = [&](Name name) {
    return name.thread == load.thread && name.index >= load.index;
  };
  Names kept = settled;
  add_causes(from, store, kept);
  if (!kept.contains(load) || runs_again(store)) return {};
  std::erase_if(kept, runs_again);
  if (find(to, load) == nullptr || find(to, load)->source != store) return {};

  std::map<Name, Name> same;  // What each kept access and each repeated store is in `to`.
  std::vector<Name> unchecked(kept.begin(), kept.end());
  for (const Name name : kept) same[name] = name;
  while (!unchecked.empty()) {
    const Name name = unchecked.back();
    unchecked.pop_back();
    const Access& before = *find(from, name);
    const Access* after = find(to, same[name]);
    if (after == nullptr || after->written != before.written ||
        after->source.has_value() != before.source.has_value()) {
      return {};
    }
    for (const Access* repeated : {&before, after}) {
      if (runs_again(name) && (repeated->releases || repeated->location == old_load.location ||
                               repeated->release_fences != old_load.release_fences)) {
        return {};
      }
    }
    if (!before.source) continue;
    if (!runs_again(*before.source)) {
      if (after->source != before.source) return {};
      continue;
    }
    const auto [entry, added] = same.emplace(*before.source, *after->source);
    if (entry->second != *after->source || !runs_again(entry->second)) return {};
    if (added) unchecked.push_back(entry->first);
  }

  Names early;
  Names now_settled;
  add_causes(to, load, now_settled);
  for (const auto& [name, image] : same) {
    for (const auto& [other, other_image] : same) {
      const Access& a = *find(from, name);
      const Access& b = *find(from, other);
      const bool ordered = a.written && b.written && a.location == b.location && a.rank < b.rank;
      if (ordered && find(to, image)->rank >= find(to, other_image)->rank) return {};
    }
    early.insert(image);
    add_causes(to, image, now_settled);
  }
  return is_acyclic(to, early) ? std::optional(now_settled) : std::nullopt;
}

/// `graphs` are all that satisfy the axioms.
inline std::vector<bool> allowed_by_reruns(const std::vector<Graph>& graphs) {
  using Allowed = std::pair<std::size_t, Names>;  // A graph, and what is settled in it.
  std::vector<bool> allowed;
  std::vector<std::size_t> cyclic;
  std::vector<Allowed> waiting;
  for (std::size_t i = 0; i < graphs.size(); ++i) {
    allowed.push_back(is_acyclic(graphs[i]));
    if (allowed.back()) waiting.push_back({i, {}});
    if (!allowed.back()) cyclic.push_back(i);
  }
  std::set<Allowed> known;
  while (!waiting.empty()) {
    const auto [number, settled] = waiting.back();
    waiting.pop_back();
    for (const Name load : cyclic.empty() ? Names{} : accesses_of(graphs[number])) {
      const Access& read = *find(graphs[number], load);
      if (!read.source || settled.contains(load)) continue;
      for (const std::size_t other : cyclic) {
        const Access* again = find(graphs[other], load);
        const Name store = again != nullptr ? again->source.value_or(Name{}) : Name{};
        const Access* write = find(graphs[number], store);
        if (write == nullptr || !write->written || write->location != read.location) continue;
        const auto found = settled_by_rerun(graphs[number], settled, load, store, graphs[other]);
        if (!found || !known.insert({other, *found}).second) continue;
        allowed[other] = true;
        waiting.emplace_back(other, *found);
      }
    }
  }
  return allowed;
}

}  // namespace holdfast::test
