/// What tests share: the trees, scratch folders, the tool, and sweeps of built-in scenarios.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/engine/runner.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::test {

std::filesystem::path source_dir();
std::filesystem::path build_dir();

/// A fresh folder that is removed with the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(const std::string& name) const { return (folder_ / name).string(); }
  /// Returns the path.
  std::string write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path folder_;
};

std::string file_bytes(const std::string& path);

/// Each byte as a character of UTF-16, little-endian and after a byte-order mark.
std::string as_utf16(const std::string& text);

struct ToolResult {
  int status = 0;
  std::string out;
  std::string err;
};

/// Runs build/holdfast with these arguments.
ToolResult tool(const std::vector<std::string>& arguments, const std::string& input = "");

inline sim::detail::engine::Sweep sweep(const std::string& scenario,
                                        const sim::detail::Options& options) {
  return sim::detail::engine::sweep(sim::detail::builtin::find_scenario(scenario), options);
}

}  // namespace holdfast::test
