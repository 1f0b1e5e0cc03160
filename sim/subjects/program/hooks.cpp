#include "sim/subjects/program/hooks.hpp"

#include <fmt/core.h>

#include <sstream>

#include "sim/base/error.hpp"

namespace holdfast::sim::detail::program {
namespace {

[[noreturn]] void call_without_model() {
  const std::string name = demangled(world().image().import_name(world().import_called()));
  give_up(fmt::format("a call of {}, which has no model", name));
}

const Hooks& all_hooks() {
  static const Hooks all = [] {
    Hooks hooks;
    for (const auto add_hooks : {add_access_hooks, add_thread_hooks, add_lock_hooks, add_wait_hooks,
                                 add_library_hooks, add_time_hooks, add_system_hooks,
                                 add_string_hooks, add_container_hooks, add_recorder_hooks}) {
      add_hooks(hooks);
    }
    return hooks;
  }();
  return all;
}

}  // namespace

void Hooks::ignore(std::initializer_list<const char*> names) {
  for (const char* name : names)
    plain(
        name, +[] { return 0L; });
}

void Hooks::pass(std::string_view names) {
  std::istringstream words{std::string(names)};
  for (std::string name; words >> name;) hooks_[name] = {};
}

const Hooks::Hook* Hooks::find(const std::string& name) const {
  const auto found = hooks_.find(name);
  return found == hooks_.end() ? nullptr : &found->second;
}

std::vector<std::string> wrapped_functions() {
  constexpr std::string_view kPrefix = "__wrap_";
  std::vector<std::string> names;
  for (const auto& [name, hook] : all_hooks().by_name()) {
    if (name.starts_with(kPrefix)) names.push_back(name.substr(kPrefix.size()));
  }
  return names;
}

void refuse_undefined(const std::string& name) {
  const std::string plain = demangled(name);
  const bool is_google = plain.find("testing::") != std::string::npos;
  throw InputError(fmt::format(
      "the program does not link: nothing defines {}; {}", plain,
      is_google ? "add '-- -lgtest', and for mocks -lgmock" : "name all its source files"));
}

Binding bind(const Image::Import& import, const Binary& binary, Caller& caller) {
  const Hooks::Hook* hook = all_hooks().find(import.name);
  if (hook != nullptr && hook->function != 0) {
    return {hook->function, hook->notes_caller ? &caller : nullptr};
  }
  const Address system = system_symbol(import.name);
  const bool only_computes = import.name.starts_with("_Unwind_") || is_mathematical(import.name);
  if (system != 0 && (hook != nullptr || import.is_data || only_computes)) return {system};
  if (system == 0 && import.is_weak) return {};
  if (system == 0 && !binary.names_libraries() && !import.name.starts_with("__tsan_")) {
    refuse_undefined(import.name);
  }
  return {address_of(call_without_model), &caller};
}

}  // namespace holdfast::sim::detail::program
