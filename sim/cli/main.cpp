/// Parses the command line against the registered commands, and turns errors into exit statuses.

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <list>

#include "sim/base/error.hpp"
#include "sim/base/streams.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/command.hpp"

namespace holdfast::sim::detail::cli {
namespace {

constexpr int kBadUsage = 2;

bool is_positional(const Flag& flag) { return !flag.name.starts_with('-'); }

/// A command, and the values that the parser found for each of its flags.
class ParsedCommand {
 public:
  /// Teaching the parser a command's flags takes long, so that is left out unless it `is_named`.
  ParsedCommand(CLI::App& app, Command command, bool is_named)
      : command_(std::move(command)), parser_(app.add_subcommand(command_.name, command_.summary)) {
    if (!is_named) return;
    parser_->allow_extras();
    for (const Flag& flag : command_.flags) options_.push_back(add(flag));
    json_ = parser_->add_flag("--json")->description("Print one JSON document and nothing else");
    json_->disable_flag_override();
    std::string examples = "Examples:";
    for (const std::string& example : command_.examples) examples += "\n  " + example;
    parser_->footer(examples);
  }

  const std::string& name() const { return command_.name; }
  bool chosen() const { return parser_->parsed(); }

  const std::string& takes_the_rest() const { return command_.takes_the_rest; }

  /// `rest` are the words after `--`.
  int run(const std::vector<std::string>& rest) const {
    take_flags(rest);
    for (std::size_t i = 0; i < options_.size(); ++i) {
      const Flag& flag = command_.flags[i];
      if (is_positional(flag) && !flag.name.starts_with('[') && options_[i]->empty()) {
        throw InputError(name() + " needs a " + flag.name + ", as in: " + command_.examples.at(0));
      }
    }
    return command_.run(!json_->empty());
  }

  /// Leaves in the help only the flags that apply to what the command line names.
  void arrange_help() const {
    take_flags({});
    for (std::size_t i = 0; i < options_.size(); ++i)
      options_[i]->group(command_.flags[i].heading());
  }

 private:
  CLI::Option* add(const Flag& flag) const {
    if (flag.value.empty() && !is_positional(flag)) {
      return parser_->add_flag(flag.name)->description(flag.help)->disable_flag_override();
    }
    const bool bracketed = flag.name.starts_with('[');
    const std::string name = bracketed ? flag.name.substr(1, flag.name.size() - 2) : flag.name;
    CLI::Option* option = parser_->add_option(name)->description(flag.help);
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (!is_positional(flag)) return option->type_name(flag.value);
    return flag.repeats ? option->expected(1, -1)->allow_extra_args() : option;
  }

  /// In the order in which they were given, on which a compiler's flags depend.
  void take_flags(std::vector<std::string> rest) const {
    for (const std::string& extra : parser_->remaining()) {
      if (extra.starts_with("-std=") && !takes_the_rest().empty()) {
        rest.insert(rest.begin(), extra);
      } else if (extra != "--") {
        refuse(extra);
      }
    }
    std::vector<std::size_t> taken(options_.size());
    for (const CLI::Option* option : parser_->parse_order()) {
      const auto i = static_cast<std::size_t>(std::find(options_.begin(), options_.end(), option) -
                                              options_.begin());
      if (i < options_.size()) command_.flags[i].take(option->results().at(taken[i]++));
    }
    for (const Flag& flag : command_.flags) {
      if (flag.name == takes_the_rest()) std::for_each(rest.begin(), rest.end(), flag.take);
    }
  }

  [[noreturn]] void refuse(const std::string& extra) const {
    std::vector<std::string> known = {"--json", "--help"};
    for (const Flag& flag : command_.flags) {
      if (!is_positional(flag) && !flag.heading().empty()) known.push_back(flag.name);
    }
    const std::string help = " (see holdfast " + name() + " --help)";
    if (extra.starts_with('-')) throw InputError(unknown_name("flag", extra, known) + help);
    throw InputError("unexpected argument '" + printable(extra) + "'" + help);
  }

  Command command_;
  CLI::App* parser_;
  std::vector<CLI::Option*> options_;
  CLI::Option* json_ = nullptr;
};

int run_command_line(int count, char** arguments) {
  CLI::App app("Wait-free shared memory that survives bit flips, from the flip-flop up.",
               "holdfast");
  app.set_version_flag("--version", "holdfast " HOLDFAST_VERSION);
  app.require_subcommand(0, 1);
  app.allow_extras();
  app.get_formatter()->column_width(30);
  std::list<ParsedCommand> commands;
  const std::vector<std::string> words(arguments + 1, arguments + count);
  auto own_end = words.end();
  for (Command& known : all_commands()) {
    const bool is_named = std::find(words.begin(), words.end(), known.name) != words.end();
    const ParsedCommand& command = commands.emplace_back(app, std::move(known), is_named);
    if (count > 1 && command.name() == words[0] && !command.takes_the_rest().empty()) {
      own_end = std::find(words.begin(), words.end(), "--");
    }
  }
  app.footer(
      "Examples:\n"
      "  holdfast explore queue_test.cpp           every execution of your own program\n"
      "  holdfast run firmware.c --cores 2         your firmware, on the cores' RTL\n"
      "  holdfast inject sticky-byte --exhaustive  every flip in a built-in scenario\n\n"
      "Exit status: 0 holds, 1 violation, 2 bad usage or input, 3 undecided within the budget.");
  try {
    app.parse(std::vector<std::string>(std::reverse_iterator(own_end), words.rend()));
  } catch (const CLI::Success& request) {
    for (const ParsedCommand& command : commands) {
      if (command.chosen()) command.arrange_help();
    }
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(printable(error.what()));
  }

  std::vector<std::string> names;
  for (const ParsedCommand& command : commands) {
    if (command.chosen() && app.remaining().empty())
      return command.run({std::min(own_end, words.end() - 1) + 1, words.end()});
    names.push_back(command.name());
  }
  if (!app.remaining().empty())
    throw InputError(unknown_name("command", app.remaining()[0], names));
  std::fputs(app.help().c_str(), stderr);
  return kBadUsage;
}

int run_and_catch(int count, char** arguments) {
  try {
    return run_command_line(count, arguments);
  } catch (const std::bad_alloc&) {
    std::fputs("holdfast: out of memory, so there is no verdict; try a smaller size\n", stderr);
    return exit_status(Verdict::unknown);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "holdfast: %s\n", error.what());
    return kBadUsage;
  }
}

}  // namespace
}  // namespace holdfast::sim::detail::cli

int main(int count, char** arguments) {
  using namespace holdfast::sim::detail;
  catch_interrupts();
  return with_guarded_outputs([&] { return cli::run_and_catch(count, arguments); });
}
