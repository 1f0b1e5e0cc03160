#include "sim/subjects/program/llvm_ir.hpp"

#include <fmt/core.h>

#include <set>
#include <utility>
#include <vector>

namespace holdfast::sim::detail::program {
namespace {

/// Where `volatile` would stand in a plain load or store, or 0.
std::size_t after_plain_access(std::string_view line) {
  const std::size_t load = line.starts_with("  %") ? line.find(" = load ") : line.npos;
  const std::size_t after = line.starts_with("  store ") ? 8 : load != line.npos ? load + 8 : 0;
  const std::string_view rest = line.substr(after);
  return rest.starts_with("atomic ") || rest.starts_with("volatile ") ? 0 : after;
}

std::string_view name_at(std::string_view line, std::size_t start) {
  return line.substr(start, line.find_first_of(" ,)]", start) - start);
}

/// Of a load or store.
std::size_t pointer_position(std::string_view line) {
  return line.rfind(' ', line.rfind(", align ")) + 1;
}

/// Such as ", !dbg !7".
std::string_view place_of(std::string_view line) {
  const std::size_t place = line.find(", !dbg ");
  return place == line.npos ? "" : line.substr(place, line.find(',', place + 1) - place);
}

/// The sanitizer would leave the load itself behind its hook, where it looks like a plain one. The
/// line is as in "%1 = load atomic i32, ptr %0 acquire, align 4, !dbg !7".
std::string call_in_place_of_load(std::string_view line, std::set<std::string>& declarations) {
  const std::size_t end = line.rfind(", align ");
  const std::size_t comma = line.find(", ");
  const std::string_view type = name_at(line, line.rfind(' ', comma) + 1);
  const std::size_t space = line.rfind(' ', end);
  const std::string_view pointer = line.substr(comma + 2, space - comma - 2);
  const std::string_view order = name_at(line, space + 1);
  declarations.insert(
      fmt::format("declare {0} @{1}{0}({2}, i32)\n", type, kLoadHooks, name_at(pointer, 0)));
  return fmt::format("  {0} = call {1} @{2}{1}({3}, i32 {4}) nounwind{5}", name_at(line, 2), type,
                     kLoadHooks, pointer,
                     order == "seq_cst"   ? __ATOMIC_SEQ_CST
                     : order == "acquire" ? __ATOMIC_ACQUIRE
                                          : __ATOMIC_RELAXED,
                     place_of(line));
}

/// Where the text that begins at `start` ends: at a comma or closing bracket outside any of its
/// own.
std::size_t end_of_argument(std::string_view line, std::size_t start) {
  constexpr std::string_view kOpening = "([{<";
  constexpr std::string_view kClosing = ")]}>";
  for (int depth = 0; start < line.size(); ++start) {
    if (line[start] == '"') start = line.find('"', start + 1);
    if (kOpening.find(line[start]) != line.npos) ++depth;
    if (kClosing.find(line[start]) != line.npos) --depth;
    if (depth < 0 || (depth == 0 && line[start] == ',')) break;
  }
  return start;
}

/// A struct in memory is copied by the call itself, and inlining would drop what is not used of it.
/// The argument is as in "ptr noundef byval(%struct.Item) align 8 @item".
std::string reads_of_arguments(std::string_view line) {
  constexpr std::string_view kByValue = " byval(";
  std::string reads;
  for (std::size_t at = 0; (at = line.find(kByValue, at)) != line.npos;) {
    at += kByValue.size();
    const std::string type(line.substr(at, end_of_argument(line, at) - at));
    const std::size_t value = line.find(' ', line.find(") align ", at) + 8);
    const bool is_typed = line.find(type + "* ") != line.npos;  // As before Clang 15.
    reads += fmt::format(
        "  call void (...) @__tsan_read_range({1}{2}, i64 ptrtoint ({1} getelementptr ({0}, {1} "
        "null, i32 1) to i64)) nounwind{3}\n",
        type, is_typed ? type + "*" : "ptr",
        line.substr(value, end_of_argument(line, value) - value), place_of(line));
  }
  return reads;
}

void prepare_function(const std::vector<std::string_view>& lines, std::string& prepared,
                      std::set<std::string>& declarations) {
  std::set<std::string_view> unshared;
  for (const std::string_view line : lines) {
    if (line.find(" = alloca ") != line.npos) {
      unshared.insert(name_at(line, 2));
    } else if (line.find("@llvm.dbg.") == line.npos && line.find("#dbg_") == line.npos) {
      const std::size_t pointer = after_plain_access(line) != 0 ? pointer_position(line) : 0;
      for (std::size_t at = 0; (at = line.find('%', at + 1)) != line.npos;) {
        if (at != pointer) unshared.erase(name_at(line, at));
      }
    }
  }
  std::string success;  // How the success of the last weak compare-and-swap is asked for.
  for (const std::string_view line : lines) {
    std::string changed(line);
    if (line.starts_with("  ")) prepared += reads_of_arguments(line);
    const std::size_t after = after_plain_access(line);
    const std::size_t steady = line.rfind(", i1 false)");
    if (after != 0 && !unshared.contains(name_at(line, pointer_position(line)))) {
      changed.insert(after, "volatile ");
    } else if (line.starts_with("  call void @llvm.mem") && steady != line.npos) {
      changed.replace(steady, 11, ", i1 true)");
    } else if (line.find(" = load atomic ") != line.npos) {
      changed = call_in_place_of_load(line, declarations);
    } else if (line.find(" = cmpxchg weak ") != line.npos) {
      prepared += fmt::format("  call void @{}() nounwind\n", kWeakHook);
      success = fmt::format("i1 }} {}, 1", name_at(line, 2));
    } else if (!success.empty() && line.find(success) != line.npos) {
      changed =
          fmt::format("  {} = call zeroext i1 @{}() nounwind", name_at(line, 2), kExchangedHook);
    }
    prepared.append(changed).push_back('\n');
  }
}

}  // namespace

std::string prepare_llvm_ir(std::string_view text) {
  std::string prepared;
  std::vector<std::string_view> function;
  std::set<std::string> declarations = {"declare void @__tsan_read_range(...)\n",
                                        fmt::format("declare void @{}()\n", kWeakHook),
                                        fmt::format("declare zeroext i1 @{}()\n", kExchangedHook)};
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    if (function.empty() && !line.starts_with("define ")) {
      prepared.append(line).push_back('\n');
      continue;
    }
    function.push_back(line);
    if (line == "}") prepare_function(std::exchange(function, {}), prepared, declarations);
  }
  for (const std::string& declaration : declarations) prepared += declaration;
  return prepared;
}

}  // namespace holdfast::sim::detail::program
