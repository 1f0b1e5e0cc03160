#include "sim/base/subprocess.hpp"

#include <fmt/core.h>
#include <glib.h>
#include <sys/wait.h>

#include <csignal>

#include "sim/base/error.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {

Arguments operator+(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Finished run_subprocess(const Subprocess& subprocess) {
  std::vector<char*> arguments;
  for (const std::string& word : subprocess.arguments)
    arguments.push_back(const_cast<char*>(word.c_str()));
  arguments.push_back(nullptr);
  g_auto(GStrv) environment = g_get_environ();
  for (const std::string& entry : subprocess.environment) {
    const std::size_t equals = entry.find('=');
    environment =
        g_environ_setenv(environment, entry.substr(0, equals).c_str(), &entry[equals + 1], TRUE);
  }
  g_autofree char* output = nullptr;
  g_autofree char* errors = nullptr;
  g_autoptr(GError) error = nullptr;
  int status = 0;
  if (g_spawn_sync(subprocess.folder.empty() ? nullptr : subprocess.folder.c_str(),
                   arguments.data(), environment, G_SPAWN_SEARCH_PATH, nullptr, nullptr, &output,
                   &errors, &status, &error) == FALSE) {
    throw InputError(printable(error->message));
  }
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  return {signal != 0 ? 128 + signal : WEXITSTATUS(status), signal, output, errors};
}

Finished run_step(const Subprocess& step, const std::string& failure) {
  Finished finished = run_subprocess(step);
  if (interrupted() || finished.signal == SIGINT) {
    throw InputError(fmt::format("interrupted while '{}' ran", printable(step.arguments[0])));
  }
  if (finished.status == 0) return finished;
  std::string said = finished.errors + finished.output;
  while (said.ends_with('\n')) said.pop_back();
  if (said.empty())
    said = fmt::format("'{}' ended with status {}", printable(step.arguments[0]), finished.status);
  throw InputError(fmt::format("{}:\n{}", failure, said));
}

std::optional<std::filesystem::path> find_program(std::string_view name) {
  g_autofree char* path = g_find_program_in_path(std::string(name).c_str());
  return path != nullptr ? std::optional<std::filesystem::path>(path) : std::nullopt;
}

}  // namespace holdfast::sim::detail::inline base
