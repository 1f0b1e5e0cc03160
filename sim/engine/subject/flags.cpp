#include "sim/engine/subject/flags.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::engine {

const Column& column_of(const Task& task) {
  const bool native = task.options.backend == Backend::native;
  return *std::find_if(columns().rbegin(), columns().rend(), [&](const Column& column) {
    return column.kind == task.origin.kind && (native || !column.native);
  });
}

bool TaskFlag::applies(Verb verb, const Column& column) const {
  return takers.at(static_cast<std::size_t>(verb)).find(column.letter) != std::string_view::npos;
}

const TaskFlag& task_flag(std::string_view name) {
  for (const TaskFlag& flag : task_flags()) {
    if (flag.name == name) return flag;
  }
  throw InputError(unknown_name("flag", name, {}));
}

std::string refusal(const Task& task) {
  const Column& column = column_of(task);
  const auto verb = static_cast<std::size_t>(task.verb);
  if (column.refusals.at(verb) == nullptr) return "";
  return fmt::format("{} does not apply to {}: {}", kVerbNames.at(verb), column.noun,
                     column.refusals.at(verb));
}

std::string refusal(const Task& task, const TaskFlag& flag) {
  const Column& column = column_of(task);
  if (flag.applies(task.verb, column)) return "";
  const bool is_recorded = task.verb == Verb::replay && flag.get;
  const bool is_for_one_run = task.verb == Verb::inject && flag.applies(Verb::run, column) &&
                              (column.letter == 'F' || column.letter == 'D');
  return fmt::format("{} does not apply to {} of {}: {}", flag.name,
                     kVerbNames.at(static_cast<std::size_t>(task.verb)), column.noun,
                     is_recorded ? "the file decides what is played"
                     : is_for_one_run
                         ? "each trial has one flip and nothing else; `run` takes this flag"
                         : flag.reason);
}

std::vector<std::string> idle_flags(const Task& task) {
  const Options& options = task.options;
  const bool flips = options.flips > 0 || task.verb == Verb::inject;
  std::vector<std::string> notes;
  if (!flips && options.burst != 1) notes.emplace_back("--burst does nothing without --flips");
  if (!flips && !options.targets.empty())
    notes.emplace_back("--targets does nothing without --flips");
  if (!options.scoreboard &&
      (options.backend == Backend::model || options.backend == Backend::native)) {
    notes.emplace_back("--no-scoreboard does nothing without the RTL");
  }
  return notes;
}

std::vector<std::string> to_arguments(const Task& task) {
  static const Task defaults;
  std::vector<std::string> arguments;
  for (const TaskFlag& flag : task_flags()) {
    if (!flag.get || flag.get(task) == flag.get(defaults)) continue;
    for (const std::string& value : flag.get(task)) {
      arguments.push_back(flag.name);
      if (!flag.value.empty()) arguments.push_back(value);
    }
  }
  return arguments;
}

void apply_arguments(const std::vector<std::string>& arguments, Task& task) {
  for (auto at = arguments.begin(); at != arguments.end(); ++at) {
    const TaskFlag& flag = task_flag(*at);
    if (!flag.get) throw InputError(flag.name + " is for the command line alone");
    if (!flag.value.empty() && ++at == arguments.end()) {
      throw InputError(flag.name + " lacks its value");
    }
    flag.set(task, *at);
  }
}

std::vector<std::string> to_arguments(const Options& options) {
  return to_arguments(Task{.options = options});
}

Options from_arguments(const std::vector<std::string>& arguments) {
  Task task;
  apply_arguments(arguments, task);
  return task.options;
}

std::string command_line(std::string_view verb, const Origin& origin,
                         const std::vector<std::string>& arguments) {
  if (origin.kind == SubjectKind::port) return "";
  std::string line = fmt::format("holdfast {}", verb);
  for (const std::string& name : origin.names) line += " " + shell_quote(name);
  for (const std::string& flag : origin.compiler_flags) {
    const bool is_own = flag.size() > 2 && (flag.starts_with("-D") || flag.starts_with("-I"));
    line += " " + shell_quote(is_own ? flag : "--cflag=" + flag);
  }
  for (const std::string& argument : arguments) line += " " + shell_quote(argument);
  return line;
}

std::string command_line(const Task& task) {
  return command_line(kVerbNames.at(static_cast<std::size_t>(task.verb)), task.origin,
                      to_arguments(task));
}

}  // namespace holdfast::sim::detail::engine
