/// The fibers behind a trie, and the errors for code that does not follow it.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "sim/engine/experiment.hpp"
#include "sim/verbs/explore/states/trie.hpp"

namespace holdfast::sim::detail::states {

/// Runs the source of a process along the arrows of a trie.
class Driver {
 public:
  Driver(const engine::Experiment& experiment, const Trie& trie)
      : experiment_(experiment), trie_(trie), processes_(experiment.procs()) {}

  /// Brings the process to `node` by the first path that reached it. Throws as `diverged` does.
  Process& replay(Id node, bool wipe_stack = false);
  /// As the last `replay` left it, with what it was fed since.
  Process& process(unsigned id) { return *processes_[id]; }
  void feed(Process& process, Input input) const;

  /// Throws `InputError`: the code does different things for the same inputs.
  [[noreturn]] void diverged(const Node& node) const;
  /// Throws `InputError`: `second` has just come to the node `joined` by a second path, which
  /// behaves differently at `node`. `difference` completes "p0 ...".
  [[noreturn]] void blame(const Process& second, Id joined, const Node& node,
                          const std::string& difference);
  /// "does 'read top'".
  std::string doing(const Request& request) const;

 private:
  std::string operation_at(const Node& node) const;

  const engine::Experiment& experiment_;
  const Trie& trie_;
  std::vector<std::unique_ptr<Process>> processes_;
  std::vector<Id> path_;
};

/// "stack.hpp:12".
std::string line_text(const SourceLine& line);

}  // namespace holdfast::sim::detail::states
