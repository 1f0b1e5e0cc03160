/// The work and the results that the jobs of one search share.
#pragma once

#include <cstdint>
#include <optional>

#include "sim/verbs/explore/executions/search.hpp"

namespace holdfast::sim::detail::executions {

/// A piece of work is a path: all the executions that begin with it. The pool lives in shared
/// memory, so the jobs may be threads or forked processes. It starts with the empty path.
class Pool {
 public:
  Pool();
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool();

  /// Whether a job waits for work, and there is room to give it some.
  bool is_hungry() const;
  void offer(const Path& path);
  /// Ignores a path that was offered in this way before, or else one with the same `hash`.
  void offer_once(const Path& path);
  void offer_once(const Path& path, std::uint64_t hash);

  enum class Take : std::uint8_t { work, later, over };
  /// After `work`, the job calls `finish`. `waiting` is the job's own record of being counted idle.
  Take take(Path& path, bool& waiting);
  void finish();

  /// Ends the search, unless it has ended already.
  void stop(Result::End end, const Path& counterexample = {});
  bool stopped() const;
  void note_cut(const Path& path);
  void note_endless(const Path& path);
  /// Whether either was noted.
  bool has_cut() const;

  /// Gives the new totals.
  Counts add(const Counts& counts);
  Result result() const;

 private:
  struct Shared;

  void push(const Path& path);

  Shared* shared_;
};

}  // namespace holdfast::sim::detail::executions
