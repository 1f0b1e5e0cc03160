/// Runs the tool on the programs of this folder, and on short ones that a test writes.
#pragma once

#include <cstdlib>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "sim/base/subprocess.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {

using Words = std::vector<std::string>;

inline std::string specimen(const std::string& name) {
  const bool is_benchmark = std::filesystem::exists(source_dir() / "sim/bench/programs" / name);
  return source_dir() / (is_benchmark ? "sim/bench/programs" : "tb/runtime/programs") / name;
}

struct Answer {
  int status = 0;
  std::string verdict;
  std::string failure;
  std::string reason;
  nlohmann::json json;
};

inline Answer ask(const std::string& command, const std::string& file, const Words& more = {}) {
  Words arguments = {command, file, "--json"};
  arguments.insert(arguments.end(), more.begin(), more.end());
  const ToolResult result = tool(arguments);
  INFO(result.err);
  REQUIRE(result.status != 2);
  const nlohmann::json json = nlohmann::json::parse(result.out);
  const auto text = [&json](const char* key) {
    return json.contains(key) && json[key].is_string() ? json[key].get<std::string>() : "";
  };
  return {result.status, text("verdict"), text("failure"), text("reason"), json};
}

inline Answer explore(const std::string& file, const Words& more = {}) {
  return ask("explore", file, more);
}

/// While it exists, the tool compiles with Clang.
class WithClang {
 public:
  WithClang() {
    // Debian gives the plain name only to its default version.
    std::string suffix;
    for (int version = 30; version >= 14 && !sim::detail::find_program("clang" + suffix);
         --version) {
      suffix = "-" + std::to_string(version);
    }
    found_ = sim::detail::find_program("clang" + suffix).has_value();
    setenv("CC", ("clang" + suffix).c_str(), 1);
    setenv("CXX", ("clang++" + suffix).c_str(), 1);
  }
  WithClang(const WithClang&) = delete;
  WithClang& operator=(const WithClang&) = delete;
  ~WithClang() {
    unsetenv("CC");
    unsetenv("CXX");
  }

  explicit operator bool() const { return found_; }

 private:
  bool found_ = false;
};

}  // namespace holdfast::test
