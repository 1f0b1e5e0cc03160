/// `run`, `soc`, `inject`, `explore` and `replay`: the table of flags as commands.
#include <fmt/format.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/command.hpp"
#include "sim/cli/printing.hpp"
#include "sim/cli/subjects.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim::detail::cli {
namespace {

using engine::SubjectKind;
using engine::Task;
using engine::TaskFlag;
using engine::Verb;

/// What the parser has found.
struct Given {
  Task task;
  std::vector<const TaskFlag*> flags;

  void refuse_what_does_not_apply() const {
    std::string why = refusal(task);
    for (const TaskFlag* flag : flags) why = why.empty() ? refusal(task, *flag) : why;
    if (!why.empty()) throw InputError(why);
  }
};

int perform(Given given, bool json) {
  Task& task = given.task;
  task.origin.kind = kind_of(task);
  given.refuse_what_does_not_apply();
  report::Writer writer(task.outputs, task.origin.names);
  const auto verb = task.verb == Verb::run      ? verbs::run
                    : task.verb == Verb::inject ? verbs::inject
                                                : verbs::explore;
  engine::Outcome outcome = verb(*open_subject(task), task);
  for (std::string& note : idle_flags(task)) outcome.notes.push_back(std::move(note));
  return print(writer, std::move(outcome), task.origin, json);
}

/// The file's flags for the compiler are vetted, unless the user has given them too.
std::vector<std::string> vetted_flags(const std::vector<std::string>& stored,
                                      std::vector<std::string> given) {
  std::vector<std::string> unconfirmed = stored;
  for (const std::string& flag : given) std::erase(unconfirmed, flag);
  refuse_unsafe_flags(unconfirmed);
  for (const std::string& flag : stored) std::erase(given, flag);
  given.insert(given.begin(), stored.begin(), stored.end());
  return given;
}

int play(Given given, bool json) {
  Task& task = given.task;
  const std::string path = task.origin.name();
  report::Writer writer(task.outputs, {path});
  const engine::ReplayFile file(path);
  if (file.origin().has_files()) report::protect_files(task.outputs, file.origin().names);
  try {
    const Task asked = task;
    apply_arguments(file.arguments(), task);
    task.options.backend = asked.options.backend;
    if (std::count(given.flags.begin(), given.flags.end(), &engine::task_flag("--cpu")) > 0) {
      task.soc.cpu = asked.soc.cpu;
    }
    task.origin = {file.origin().kind, file.origin().names,
                   vetted_flags(file.origin().compiler_flags, task.origin.compiler_flags)};
    given.refuse_what_does_not_apply();
    return print(writer, verbs::replay(*open_subject(task), task, file), task.origin, json);
  } catch (const InputError& error) {
    if (std::string_view(error.what()).starts_with(printable(path) + ":")) throw;
    throw InputError(fmt::format("{}: {}", printable(path), error.what()));
  }
}

/// The columns that help speaks of: that of the subject if one is named, and else all that can do
/// the verb.
std::vector<const engine::Column*> columns_in_help(Task task) {
  if (task.options.backend == Backend::soc ||
      (!task.origin.names.empty() && task.verb != Verb::replay)) {
    task.origin.kind = kind_of(task);
    if (const std::string why = refusal(task); !why.empty()) throw InputError(why);
    return {&column_of(task)};
  }
  std::vector<const engine::Column*> all;
  for (const engine::Column& column : engine::columns()) {
    const bool can = column.refusals.at(static_cast<std::size_t>(task.verb)) == nullptr;
    if (can && column.kind != SubjectKind::port) all.push_back(&column);
  }
  return all;
}

/// The heading under which help lists a flag, or nothing if it does not apply.
std::string heading_of(const Task& task, const TaskFlag& flag) {
  const std::vector<const engine::Column*> columns = columns_in_help(task);
  std::vector<const char*> nouns;
  for (const engine::Column* column : columns) {
    if (flag.applies(task.verb, *column)) nouns.push_back(column->noun);
  }
  if (nouns.size() == columns.size()) return "Options";
  return nouns.empty() ? "" : fmt::format("For {}", fmt::join(nouns, " or "));
}

Command verb_command(Command command, Flag positional, const Task& start) {
  const auto given = std::make_shared<Given>(Given{start});
  positional.take = [given](const std::string& name) { given->task.origin.names.push_back(name); };
  command.flags.push_back(std::move(positional));
  for (const TaskFlag& flag : engine::task_flags()) {
    const auto take = [given, &flag](const std::string& value) {
      flag.set(given->task, value);
      given->flags.push_back(&flag);
    };
    command.flags.push_back({flag.name, flag.value, flag.help, take, flag.repeats, flag.choices,
                             [given, &flag] { return heading_of(given->task, flag); }});
  }
  command.takes_the_rest = "--cflag";
  command.run = [given](bool json) {
    return (given->task.verb == Verb::replay ? play : perform)(*given, json);
  };
  return command;
}

Flag subject_argument() {
  Flag flag{"SUBJECT", "FILE",
            "Your own C, C++ or Verilog files, or a scenario that `holdfast list` shows", nullptr,
            true};
  for (const Scenario& known : builtin::all_scenarios()) flag.choices.push_back(known.name);
  return flag;
}

Command run_command() {
  return verb_command(
      {.name = "run",
       .summary = "Run your program, your firmware or a scenario, and judge what happened",
       .examples = {"holdfast run queue_test.cpp --runs 1000 --save bug.replay",
                    "holdfast run queue_test.cpp --backend native",
                    "holdfast run firmware.c --cores 2", "holdfast run sticky-byte --wave race.fst",
                    "holdfast run stabilizing-bit --flip bit@12"}},
      subject_argument(), {Verb::run});
}

Command soc_command() {
  return verb_command(
      {.name = "soc",
       .summary = "Run firmware on RISC-V cores: short for `run --backend soc`",
       .examples = {"holdfast soc counter.c", "holdfast soc counter.c --cpu vexriscv --cores 2",
                    "holdfast soc queue.cpp --model queue --crash 1 --runs 100 --html queue.html",
                    "holdfast soc counter.c --no-run --set RamBytes=4096 --hex firmware.hex"}},
      {"FILE", "FILE", "Sources in C, C++ or assembly, or one ELF file", nullptr, true},
      {.verb = Verb::run, .options = {Backend::soc}});
}

Command inject_command() {
  return verb_command(
      {.name = "inject",
       .summary = "Flip bits in many runs, and count what follows",
       .examples =
           {"holdfast inject queue_test.cpp --protect ecc",
            "holdfast inject fifo.sv --top fifo --cycles 1000 --exhaustive",
            "holdfast inject sticky-byte --exhaustive --protect tmr",
            "holdfast inject stabilizing-unary --scramble random --trials 10000",
            "holdfast inject universal-cas --trials 1000000 --shard 2/8 --out part2.jsonl"}},
      subject_argument(), {Verb::inject});
}

Command explore_command() {
  return verb_command(
      {.name = "explore",
       .summary = "Try every execution of your program or firmware, or of a small scenario",
       .examples = {"holdfast explore queue_test.cpp --save bug.replay",
                    "CC=clang holdfast explore stack.c -DN=3 -- -std=c11",
                    "holdfast explore firmware.c --cores 2 --model counter --restart 1",
                    "holdfast explore sticky-byte --procs 3 --ops 1",
                    "holdfast explore spinlock --procs 2 --ops 1 --crash 1"}},
      subject_argument(), {Verb::explore});
}

Command replay_command() {
  return verb_command({.name = "replay",
                       .summary = "Play a saved run again, step for step",
                       .examples = {"holdfast replay bug.replay --wave bug.fst",
                                    "holdfast replay bug.replay --backend model --html bug.html"}},
                      {"FILE", "FILE", "What --save wrote", nullptr}, {Verb::replay});
}

const CommandEntry kRunCommand(20, run_command);
const CommandEntry kInjectCommand(30, inject_command);
const CommandEntry kExploreCommand(40, explore_command);
const CommandEntry kReplayCommand(55, replay_command);
const CommandEntry kSocCommand(65, soc_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
