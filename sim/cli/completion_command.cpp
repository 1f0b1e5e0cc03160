/// Shell completion, written from the same tables that the parser uses.

#include <fmt/format.h>

#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/json.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/command.hpp"

namespace holdfast::sim::detail::cli {
namespace {

/// The arguments of `compgen` that offer a flag's values.
std::string offer(const Flag& flag) {
  return (flag.value == "FILE" ? "-f -W " : "-W ") +
         shell_quote(fmt::format("{}", fmt::join(flag.choices, " ")));
}

std::string bash_script(const std::vector<Command>& commands) {
  std::string names;
  std::string cases;
  for (const Command& command : commands) {
    names += command.name + " ";
    std::string flags = "--help --json";
    std::string positional = "-W ''";
    for (const Flag& flag : command.flags) {
      if (!flag.name.starts_with('-')) {
        positional = offer(flag);
        continue;
      }
      if (flag.heading().empty()) continue;
      flags += " " + flag.name;
      if (flag.value.empty()) continue;
      cases += fmt::format("    '{} {} '*) set -- {} ;;\n", command.name, flag.name, offer(flag));
    }
    cases += fmt::format("    '{0} '*' -'*) set -- -W '{1}' ;;\n    '{0} '*) set -- {2} ;;\n",
                         command.name, flags, positional);
  }
  return fmt::format(R"script(_holdfast() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} offered
  set -- -W '{}--help --version'
  [ "$COMP_CWORD" -eq 1 ] || case "${{COMP_WORDS[1]}} ${{COMP_WORDS[COMP_CWORD-1]}} $word" in
{}  esac
  COMPREPLY=()
  while IFS= read -r offered; do COMPREPLY+=("$offered"); done < <(compgen "$@" -- "$word")
}}
complete -o filenames -F _holdfast holdfast
)script",
                     names, cases);
}

std::string completion_script(const std::string& shell) {
  if (shell == "bash") return bash_script(all_commands());
  if (shell != "zsh") throw InputError(unknown_name("shell", shell, {"bash", "zsh"}));
  return "autoload -U +X bashcompinit && bashcompinit\n" + bash_script(all_commands());
}

Command completion_command() {
  const auto shell = std::make_shared<std::string>();
  return {.name = "completion",
          .summary = "Print a script that completes commands, scenarios and flags",
          .examples = {"source <(holdfast completion bash)"},
          .flags = {{"SHELL",
                     "SHELL",
                     "bash or zsh",
                     [shell](const std::string& name) { *shell = lower_case(name); },
                     false,
                     {"bash", "zsh"}}},
          .run = [shell](bool json) {
            const std::string script = completion_script(*shell);
            fmt::print("{}", json ? json_document({{"script", script}}) : script);
            return 0;
          }};
}

const CommandEntry kCompletionCommand(100, completion_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
