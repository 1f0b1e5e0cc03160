#include "sim/subjects/design/generated_code.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <regex>

#include "sim/base/files.hpp"

namespace holdfast::sim::detail::design {
namespace {

using Sources = std::map<std::string, std::string>;  // By their names.

bool runs_once(const std::string& file) {
  return file.ends_with("__Slow.cpp") || file.starts_with("Vtop__Syms") || file == "Vtop.cpp";
}

/// Whether `test` holds for the text before and after each use of the member `name`.
template <class Test>
bool holds_for_each_use(const Sources& sources, const std::string& name, Test test) {
  const auto is_letter = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) || c == '_';
  };
  for (const auto& [file, text] : sources) {
    if (!file.ends_with(".cpp")) continue;
    const std::string_view all = text;
    for (std::size_t at = 0; (at = all.find(name, at + 1)) != std::string_view::npos;) {
      const std::size_t end = at + name.size();
      const bool is_member = all[at - 1] == '>' || all[at - 1] == '.';
      if (is_member && !is_letter(text[end]) && !test(file, all.substr(0, at), all.substr(end))) {
        return false;
      }
    }
  }
  return true;
}

/// Whether the code only indexes the array, or takes its address at power-up.
bool is_only_indexed(const Sources& sources, const std::string& array) {
  return holds_for_each_use(
      sources, array, [](const std::string& file, std::string_view before, std::string_view after) {
        const std::size_t open = before.rfind('(');
        return after[after.find_first_not_of(" \n")] == '[' ||
               (runs_once(file) && before.substr(open - 1, 2) == "&(");
      });
}

/// Whether a pin occurs only in the code that looks for edges.
bool has_only_edges(const Sources& sources, const std::string& pin) {
  return holds_for_each_use(
      sources, pin, [](const std::string& file, std::string_view before, std::string_view) {
        const std::string_view function = before.substr(before.rfind("\n}\n") + 1);
        return runs_once(file) || function.find("eval_triggers__act(") != std::string_view::npos ||
               function.find("eval_debug_assertions(") != std::string_view::npos;
      });
}

void watch_arrays(Sources& sources, const Netlist& netlist) {
  static const std::regex member(R"( +(VlUnpacked<[^;\n]*>) (\w+);)");
  const auto is_memory = [&](const std::string& name) {
    return std::ranges::any_of(netlist.storage, [&](const Storage& storage) {
      return !storage.doubtful && name.ends_with(storage.identifier);
    });
  };
  for (auto& [file, text] : sources) {
    if (!file.ends_with(".h")) continue;
    for (std::size_t at = 0; (at = text.find("  VlUnpacked<", at + 1)) != std::string::npos;) {
      const std::string line = text.substr(at, text.find('\n', at) - at);
      std::smatch parts;
      if (std::regex_match(line, parts, member) && is_memory(parts[2]) &&
          is_only_indexed(sources, parts[2])) {
        text.replace(at, line.size(),
                     parts.format("  holdfast::sim::detail::design::Watched<$1> $2;"));
      }
    }
  }
}

/// Verilator cannot know when a public variable is set, so it would evaluate all logic twice more
/// in every cycle.
void settle_only_if_stale(std::string& text) {
  const std::size_t at = text.find("Vtop___024root___eval_ico(vlSelf);");
  if (at != std::string::npos) text.insert(at, "if (holdfast::sim::detail::design::is_stale) ");
}

std::string with_own_table(const std::string& symbols) {
  static const std::regex entry(
      R"((//UNSUP )?(\w+)\.varInsert\(__Vfinal,("[^"]*"), &\(([^)]*)\),.*)");
  return std::regex_replace(symbols, entry,
                            "holdfast::sim::detail::design::publish($2.name(), $3, $4);");
}

}  // namespace

void prepare_generated_code(const std::filesystem::path& folder, const Netlist& netlist) {
  Sources sources;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string file = entry.path().filename();
    if (file.ends_with(".cpp") || file.ends_with(".h")) sources[file] = read_bytes(entry.path());
  }
  watch_arrays(sources, netlist);

  Sources added = {{"start_up.cc", "#include \"model.cc\"\n"}, {"cycle.cc", ""}, {"pins.inc", ""}};
  for (const Pin& pin : netlist.pins) {
    const std::string renamed = "__SYM__" + pin.identifier;  // If it is a keyword of C++.
    const bool is_renamed = std::regex_search(sources["Vtop.h"], std::regex(renamed + "\\b"));
    const std::string& name = is_renamed ? renamed : pin.identifier;
    added["pins.inc"] += fmt::format("HF_PIN({}, {})\n", name, has_only_edges(sources, name));
  }
  for (auto& [file, text] : sources) {
    settle_only_if_stale(text);
    if (file.starts_with("Vtop__Syms")) text = with_own_table(text);
    if (!file.ends_with(".cpp")) continue;
    const bool is_cold = runs_once(file) && file != "Vtop.cpp";
    added[is_cold ? "start_up.cc" : "cycle.cc"] += fmt::format("#include \"{}\"\n", file);
  }
  sources.merge(added);
  for (const auto& [file, text] : sources) OutputFile((folder / file).string()).commit(text);
}

}  // namespace holdfast::sim::detail::design
