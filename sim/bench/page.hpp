/// A Markdown page whose tables come from the benchmarks.
#pragma once

#include <optional>
#include <string>

#include "sim/base/files.hpp"

namespace holdfast::bench {

/// A suite's block lies between the lines `<!-- bench NAME -->` and `<!-- end bench -->`. One that
/// opens with `<!-- bench NAME: METRIC, METRIC -->` shows only those metrics.
class Page {
 public:
  /// Throws `InputError` if the file cannot be read and written, or if a block has no end.
  explicit Page(const std::string& path);

  bool has_block(const std::string& suite) const { return marker_of(suite).has_value(); }
  bool shows(const std::string& suite, const std::string& metric) const;
  /// A suite that has no block gets a section at the end.
  void set_block(const std::string& suite, const std::string& content);
  /// Until this is called, the file is unchanged.
  void save() { file_.commit(text_); }

 private:
  std::optional<std::string> marker_of(const std::string& suite) const;

  std::string text_;
  sim::detail::OutputFile file_;
};

}  // namespace holdfast::bench
