/// The one table of what each subject can do. Parsing, help, completion and refusals come from it.
#pragma once

#include <functional>

#include "sim/engine/subject/arguments.hpp"
#include "sim/engine/subject/task.hpp"

namespace holdfast::sim::detail::engine {

/// A subject on those of its back ends that take the same flags.
struct Column {
  char letter;
  SubjectKind kind;
  bool native;       ///< Only on `native`, where it takes other flags than elsewhere.
  const char* noun;  ///< "a program".
  /// For each `Verb`, null if it can do that, and otherwise why not.
  std::array<const char*, kVerbNames.size()> refusals;
};

const std::vector<Column>& columns();
const Column& column_of(const Task& task);

struct TaskFlag {
  std::string name;
  std::string value;  ///< Its placeholder in help; empty for a switch.
  std::string help;
  /// Throws `InputError` on a bad value.
  std::function<void(Task&, const std::string&)> set;
  /// The values that a task gives the flag, each of which `set` accepts. Only the flags that decide
  /// a verdict have this, and only those are stored in files.
  std::function<std::vector<std::string>(const Task&)> get{};
  bool repeats = false;
  std::vector<std::string> choices{};
  /// For each `Verb`, the letters of the columns that take it.
  std::array<std::string_view, kVerbNames.size()> takers{};
  const char* reason = "";  ///< Why the others do not.

  bool applies(Verb verb, const Column& column) const;
};

const std::vector<TaskFlag>& task_flags();
const TaskFlag& task_flag(std::string_view name);

/// Why the subject cannot do the task's verb, or empty if it can.
std::string refusal(const Task& task);
/// Why the flag does not apply to the task, or empty if it does.
std::string refusal(const Task& task, const TaskFlag& flag);

/// A phrase for each flag of the task that does nothing without another.
std::vector<std::string> idle_flags(const Task& task);

/// The stored flags of a task, without those that repeat a default.
std::vector<std::string> to_arguments(const Task& task);
/// The inverse. Throws `InputError`.
void apply_arguments(const std::vector<std::string>& arguments, Task& task);

/// The command that does the task again.
std::string command_line(const Task& task);

}  // namespace holdfast::sim::detail::engine
