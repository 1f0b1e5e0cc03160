#include "sim/cli/command.hpp"

#include "sim/base/ranked.hpp"
#include "sim/engine/subject/flags.hpp"

namespace holdfast::sim::detail::cli {

using Commands = Ranked<Command (*)()>;

CommandEntry::CommandEntry(int rank, Command (*make)()) { Commands::add(rank, make); }

std::vector<Command> all_commands() {
  std::vector<Command> commands;
  for (const auto& [rank, make] : Commands::all()) commands.push_back(make());
  return commands;
}

Flag shared_flag(std::string_view name, engine::Task& task, const char* help) {
  const engine::TaskFlag& flag = engine::task_flag(name);
  return {flag.name, flag.value, help != nullptr ? help : flag.help,
          [&flag, &task](const std::string& value) { flag.set(task, value); }};
}

}  // namespace holdfast::sim::detail::cli
