#include "sim/cli/program_commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/outputs.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/junit.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/subjects/program/report.hpp"
#include "sim/subjects/program/scenario.hpp"

namespace holdfast::sim::detail::cli {
namespace {

constexpr const char* kProgramHelp =
    "A C or C++ program; -D, -I and all after -- go to the compiler, $CC or $CXX";

struct ProgramRequest {
  program::Source source;
  MemoryModel model = MemoryModel::rc11;
  Budget limits;
  OutputPaths outputs;
};

/// The files and the text that tell one execution of a program.
class ProgramReporter {
 public:
  explicit ProgramReporter(const OutputPaths& outputs)
      : wants_files_(!(outputs.paths.save + outputs.paths.html).empty()),
        files_(outputs.paths, Backend::model) {
    if (!outputs.junit.empty()) junit_.emplace(outputs.junit);
  }

  int report(const program::ProgramReport& report, bool json) {
    const program::Exploration& found = report.found;
    std::string text = report.text();
    if (found.verdict == Verdict::violation || report.replayed) {
      const program::SavedExecution saved{report.source, report.model, found.path, found.reason};
      text += files_.write(found.trace.run, report.heading(), nullptr, saved.text());
    } else if (wants_files_) {
      text += "  there is no counterexample, so no file of a run was written\n";
    }
    if (junit_) {
      junit_->commit(
          report::junit_text("holdfast", {{report.command(), found.verdict, found.reason, text}}));
    }
    fmt::print("{}", json ? report.json() : text);
    return exit_status(found.verdict);
  }

 private:
  bool wants_files_;
  report::RunFiles files_;
  std::optional<OutputFile> junit_;
};

/// An execution under RC11 is no run of the hardware, and no history of an object.
std::vector<Flag> with_execution_outputs(std::vector<Flag> flags, OutputPaths& outputs) {
  flags = with_output_flags(std::move(flags), outputs);
  for (Flag& flag : flags) {
    if (flag.name != "--wave" && flag.name != "--history") continue;
    flag.help = "Only for `holdfast run` of the program";
    flag.take = [name = flag.name](const std::string&) {
      throw InputError(fmt::format(
          "{} needs a run on the hardware, which `holdfast run` makes; --html draws an execution",
          name));
    };
  }
  return flags;
}

Flag input_flag(const char* help) {
  return {"FILE", "FILE", help, [](const std::string&) {}};
}

int explore_program(ProgramRequest& request, bool json) {
  ProgramReporter reporter(request.outputs);
  program::LoadedProgram program(request.source);
  const program::Exploration found = program.explore(request.model, request.limits);
  return reporter.report({request.source, request.model, found}, json);
}

Command explore_program_command(program::Source source) {
  const auto request = std::make_shared<ProgramRequest>(ProgramRequest{std::move(source)});
  Budget& limits = request->limits;
  std::vector<Flag> flags = {
      input_flag(kProgramHelp),
      {"--memory", "sc|rc11", "The memory model (default rc11)",
       [request](const std::string& name) {
         request->model = from_arguments({"--memory", name}).memory;
       }},
      {"--max-executions", "N", "Give up after N executions",
       [&limits](const std::string& text) {
         limits.executions = parse_number(text, "--max-executions", 1);
       }},
      {"--timeout", "S", "Give up after S seconds",
       [&limits](const std::string& text) { limits.seconds = timeout_seconds(text); }},
      {"--max-memory", "MB", "Give up at this much memory",
       [&limits](const std::string& text) {
         limits.bytes = parse_number(text, "--max-memory", 1, 1U << 30) << 20;
       }},
      {"--jobs", "N", "Processes (default: one on each core); the verdict does not depend on it",
       [&limits](const std::string& text) {
         limits.jobs = static_cast<unsigned>(parse_number(text, "--jobs", 1, 1024));
       }}};
  return {.name = "explore",
          .summary = "Try every execution that C and C++ allow a program",
          .examples = {"holdfast explore queue_test.cpp --save bug.replay",
                       "CC=clang holdfast explore stack.c -DN=3 -- -std=c11"},
          .flags = with_execution_outputs(std::move(flags), request->outputs),
          .run = [request](bool json) { return explore_program(*request, json); }};
}

Command replay_execution_command(const std::string& path, const program::SavedExecution& saved) {
  const auto outputs = std::make_shared<OutputPaths>();
  const auto play = [=](bool json) {
    ProgramReporter reporter(*outputs);
    try {
      program::LoadedProgram program(saved.source);
      const program::Exploration found = program.replay(saved.model, saved.path);
      return reporter.report({saved.source, saved.model, found, true}, json);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", printable(path), error.what()));
    }
  };
  return {.name = "replay",
          .summary = "Compile a program again, and play a saved execution of it",
          .examples = {"holdfast replay bug.replay --html bug.html"},
          .flags = with_execution_outputs({input_flag("What --save wrote")}, *outputs),
          .run = play};
}

Command native_run_command(const program::Source& source) {
  struct Request {
    std::uint64_t runs = 1;
    double seconds = 60;
    std::string junit;
  };
  const auto request = std::make_shared<Request>();
  const auto run = [=](bool json) {
    std::optional<OutputFile> junit;
    if (!request->junit.empty()) junit.emplace(request->junit);
    const auto result = program::run_natively(source, request->runs, request->seconds);
    const std::string text = program::native_text(source, result);
    const std::string name = command_line("run", program::scenario_name(source), {Backend::native});
    if (junit) {
      junit->commit(report::junit_text("holdfast", {{name, result.verdict, result.reason, text}}));
    }
    fmt::print("{}", json ? program::native_json(source, result) : text);
    return exit_status(result.verdict);
  };
  return {
      .name = "run",
      .summary = "Run a program on real threads",
      .examples = {"holdfast run queue_test.cpp --backend native --runs 100"},
      .flags = {input_flag(kProgramHelp),
                {"--backend", "native", "The others have more flags", [](const std::string&) {}},
                {"--runs", "N", "Run it N times, or until it fails",
                 [=](const std::string& text) { request->runs = parse_number(text, "--runs", 1); }},
                {"--timeout", "S", "Give up on a run after S seconds (default 60)",
                 [=](const std::string& text) { request->seconds = timeout_seconds(text); }},
                file_flag("--junit", "Write the verdict as JUnit XML", request->junit)},
      .run = run};
}

bool asks_for_native(const std::vector<std::string>& arguments) {
  std::string backend;
  for (std::size_t i = 1; i < arguments.size(); ++i) {
    if (arguments[i - 1] == "--backend") backend = arguments[i];
    if (arguments[i].starts_with("--backend="))
      backend = arguments[i].substr(arguments[i].find('=') + 1);
  }
  return lower_case(backend) == "native";
}

/// A command uses one scenario, and only one program can be loaded.
const Scenario* find_program_scenario(std::string_view name) {
  static std::optional<Scenario> loaded;
  const std::optional<program::Source> source = program::source_named(name);
  if (source && !loaded) loaded = program::program_scenario(*source);
  return source ? &*loaded : nullptr;
}

/// Takes out -D, -U and -I with their values, -std=, and all that follows `--`.
std::vector<std::string> take_compiler_flags(std::vector<std::string>& arguments) {
  std::vector<std::string> flags;
  std::vector<std::string> rest;
  for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
    const std::string start = argument->substr(0, 2);
    if (*argument == "--") {
      flags.insert(flags.end(), argument + 1, arguments.end());
      break;
    }
    if (start != "-D" && start != "-U" && start != "-I" && !argument->starts_with("-std=")) {
      rest.push_back(*argument);
    } else if (*argument != start) {
      flags.push_back(*argument);
    } else if (++argument != arguments.end()) {
      flags.push_back(start + *argument);
    } else {
      throw InputError(start + " needs a value");
    }
  }
  arguments = std::move(rest);
  return flags;
}

/// The first argument that `fits` and is not the value of a flag.
template <class Fits>
std::optional<std::string> positional(const std::vector<std::string>& arguments,
                                      const Command& command, Fits fits) {
  for (std::size_t i = 1; i < arguments.size() && arguments[i] != "--"; ++i) {
    const bool is_value = std::any_of(
        command.flags.begin(), command.flags.end(),
        [&](const Flag& flag) { return flag.name == arguments[i - 1] && !flag.value.empty(); });
    if (!is_value && !arguments[i].starts_with('-') && fits(arguments[i])) return arguments[i];
  }
  return {};
}

/// A flag that only the command for scenarios has is no slip of the keys, so it gets no suggestion.
void replace(Command& command, Command narrower, const std::vector<std::string>& arguments,
             std::string_view subject) {
  for (const std::string& argument : arguments) {
    const std::string name = argument.substr(0, argument.find('='));
    const auto is_given = [&](const Flag& flag) { return flag.name == name; };
    if (name.starts_with("--") &&
        std::any_of(command.flags.begin(), command.flags.end(), is_given) &&
        std::none_of(narrower.flags.begin(), narrower.flags.end(), is_given)) {
      throw InputError(fmt::format(
          "{} does not apply to {}; --help after the file lists the flags that do", name, subject));
    }
  }
  command = std::move(narrower);
}

}  // namespace

void adapt_to_program(std::vector<std::string>& arguments, std::vector<Command>& commands) {
  const auto command = std::find_if(commands.begin(), commands.end(), [&](const Command& known) {
    return !arguments.empty() && known.name == arguments[0];
  });
  if (command == commands.end()) return;
  if (command->name == "soc") {
    for (const std::string& flag : take_compiler_flags(arguments)) {
      arguments.push_back("--cflag=" + flag);
    }
    return;
  }
  if (command->name != "list") builtin::find_also_with(find_program_scenario);
  if (command->name == "replay") {
    // A pipe can be read only once, and that is left to the command.
    const auto path = positional(arguments, *command, [](const std::string& name) {
      std::error_code ignored;
      return std::filesystem::is_regular_file(name, ignored);
    });
    if (!path) return;
    if (auto saved = program::SavedExecution::read(*path)) {
      *command = replay_execution_command(*path, *saved);
    }
    return;
  }
  if (command->name != "explore" && command->name != "run" && command->name != "inject") return;
  const auto name = positional(arguments, *command, [](const std::string& argument) {
    return program::source_named(argument).has_value();
  });
  if (!name) return;
  program::Source source = *program::source_named(*name);
  for (std::string& flag : take_compiler_flags(arguments)) source.flags.push_back(std::move(flag));
  const auto is_further_source = [&](const std::string& argument) {
    return argument != *name && is_source_file(argument);
  };
  while (const auto further = positional(arguments, *command, is_further_source)) {
    source.flags.push_back(*further);
    std::erase(arguments, *further);
  }
  if (command->name == "explore") {
    replace(*command, explore_program_command(source), arguments, "the search of a program");
  } else if (command->name == "run" && asks_for_native(arguments)) {
    replace(*command, native_run_command(source), arguments, "a program on native threads");
  } else {
    Flag& scenario = command->flags.front();
    scenario = {"FILE", "FILE", kProgramHelp, [take = scenario.take, source](const std::string&) {
                  take(program::scenario_name(source));
                }};
    // The program is loaded once, so its trials take turns. `--shard` spreads them over cores.
    if (command->name == "inject") arguments.insert(arguments.end(), {"--jobs", "1"});
  }
}

}  // namespace holdfast::sim::detail::cli
