/// The limit of a wait, in the program's virtual time.
#pragma once

#include <cstdint>
#include <ctime>

#include "sim/subjects/program/thread.hpp"

namespace holdfast::sim::detail::program {

/// A limit of a second or more is a *guard*: it is reached only when nothing else can run. A
/// shorter one may also be reached at once.
class TimeLimit {
 public:
  /// No limit, which is also what a null time means.
  TimeLimit() = default;
  /// These read the program's memory.
  static TimeLimit at(const timespec* time);
  static TimeLimit after(const timespec* duration);
  static bool is_valid(const timespec* time);
  /// For a time that the runtime holds.
  static TimeLimit at_own(const timespec& time);

  /// For a sleep of the running thread.
  static void sleep_until(std::uint64_t end);

  /// Ask once, before waiting: whether this is an execution in which the wait ends at once.
  bool is_up() const;
  /// Makes a blocking access to a word of 32 bits. False if the limit was reached first.
  bool await(void* word, const executions::Action& action, Purpose purpose) const;

 private:
  explicit TimeLimit(std::uint64_t end);

  std::uint64_t end_ = 0;
  std::uint64_t length_ = 0;
  bool is_guard_ = false;
};

/// Call at the start of the program.
void choose_kind_of_sleep();

}  // namespace holdfast::sim::detail::program
