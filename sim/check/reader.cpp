#include "sim/check/reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/check/formats/formats.hpp"
#include "sim/check/formats/lookalike.hpp"
#include "sim/check/origins.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

enum class Format : std::uint8_t { none, jepsen_log, violin, edn, json };

/// By the first line that only one format has. A log may print any data before its events, so data
/// after a message of Jepsen's counts only if no event of a log follows.
Format detect_format(std::string_view text) {
  constexpr std::size_t kEnough = 4096;
  Format data = Format::none;
  bool in_log = false;
  bool has_damaged_event = false;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text().substr(0, kEnough);
    if (!in_log && is_violin_line(line)) return Format::violin;
    const bool is_tagged = line.starts_with('#') && line.find("{:") != std::string_view::npos &&
                           line.find(' ') + 1 >= line.find("{:");
    if (is_comment(line) && !is_tagged) continue;
    const bool opens =
        is_tagged || line.starts_with('{') || line.starts_with("[{") || line.starts_with("({");
    if (!opens) {
      const LogLine::Kind kind = classify_log_line(line, lines.indented()).kind;
      if (kind == LogLine::Kind::event) return Format::jepsen_log;
      has_damaged_event |= kind == LogLine::Kind::damaged;
      in_log |= data == Format::none && mentions(line, "jepsen.");
    }
    if (opens || line.starts_with('[') || line.starts_with('(')) {
      const bool is_json = line.starts_with("{\"") || line.starts_with("[{\"");
      if (data != Format::json) data = is_json ? Format::json : Format::edn;
    }
    if (data == Format::none) continue;
    const bool has_edn_event = mentions(line, ":process");
    if (!has_edn_event && !mentions(line, "\"holdfast\"") && !mentions(line, "\"process\""))
      continue;
    data = has_edn_event ? Format::edn : Format::json;
    if (!in_log) return data;
  }
  return data == Format::none && has_damaged_event ? Format::jepsen_log : data;
}

/// Gives the format's name.
const char* read_data(Recorder& recorder, Dialect dialect) {
  DatumParser parser(recorder.source(), dialect);
  const Datum* record = parser.next_record();
  if (record != nullptr && record->find("holdfast") != nullptr) {
    read_holdfast(recorder, parser, *record);
    return "holdfast";
  }
  read_jepsen_records(recorder, parser, record);
  return dialect == Dialect::edn ? "jepsen-edn" : "jepsen-json";
}

const char* read_events(Recorder& recorder) {
  const Format format = detect_format(recorder.source().text);
  if (format == Format::jepsen_log) {
    read_jepsen_log(recorder);
    return "jepsen-log";
  }
  if (format == Format::violin) {
    read_violin(recorder);
    return "violin";
  }
  if (format == Format::none) {
    recorder.refuse_any_content();
    return "none";
  }
  return read_data(recorder, format == Format::json ? Dialect::json : Dialect::edn);
}

/// Of the reads of nil, one in the `conflict`, or else the last before its end, or else the first.
std::string decisive_read(const Recorded& recorded, const std::vector<std::size_t>& conflict) {
  const History& history = recorded.history;
  std::vector<std::uint32_t> lines = recorded.nil_reads;
  std::sort(lines.begin(), lines.end());
  std::uint32_t end = lines.front();
  std::uint32_t line = 0;
  for (const std::size_t i : conflict) {
    const std::uint32_t returned = history.operations[i].returned_line;
    end = std::max(end, returned);
    if (std::binary_search(lines.begin(), lines.end(), returned)) line = std::max(line, returned);
  }
  if (line == 0) line = *std::prev(std::upper_bound(lines.begin(), lines.end(), end));
  const auto read = std::find_if(history.operations.begin(), history.operations.end(),
                                 [&](const Operation& one) { return one.returned_line == line; });
  return fmt::format("{} by {} at line {}", describe(history, *read),
                     describe_process(history, read->process), line);
}

}  // namespace

Finding Recorded::judge(const Budget& budget) const {
  if (history.operations.empty()) return {Verdict::ok, "nothing to check"};
  Finding finding = property->judge(history, budget);
  if (finding.verdict == Verdict::violation) trace_origins(*this, finding);
  return finding;
}

std::string describe_lines(const Operation& operation) {
  const std::string called = std::to_string(operation.called_line);
  if (operation.pending()) return "line " + called;
  return "lines " + called + "-" + std::to_string(operation.returned_line);
}

Recorded read_history(const std::string& name, std::string_view text, const ReadOptions& options) {
  const Source source{name, text};
  Recorder recorder(source, options);
  const char* format = read_events(recorder);
  Recorded recorded = recorder.finish();
  recorded.format = format;
  return recorded;
}

Checked check_history(const std::string& name, std::string_view text, ReadOptions options,
                      const Budget& budget) {
  std::unique_ptr<const Deadline> deadline;  // One for both meanings, from when the file is read.
  const auto checked_with = [&](NilRead nil) {
    options.nil = nil;
    Checked checked{read_history(name, text, options)};
    if (!deadline) deadline.reset(new Deadline(deadline_to_judge(budget)));
    checked.finding = checked.recorded.judge(budget);
    return checked;
  };
  if (options.nil != NilRead::unsaid) return checked_with(options.nil);

  // An order that explains the reads of nil is one without them too.
  std::optional<Checked> strict;
  try {
    strict = checked_with(NilRead::checked);
    if (strict->finding.verdict == Verdict::ok || strict->recorded.nil_reads.empty()) {
      return std::move(*strict);
    }
  } catch (const InputError&) {
    strict.reset();  // A counter cannot be nil. Any other cause is met again below.
  }
  Checked lenient = checked_with(NilRead::any);
  if (lenient.finding.verdict != Verdict::ok || lenient.recorded.nil_reads.empty()) return lenient;

  Checked& told = strict ? *strict : lenient;
  told.recorded.warnings = lenient.recorded.warnings;
  told.recorded.unchecked_reads = lenient.recorded.unchecked_reads;
  Finding& finding = told.finding;
  finding.reason =
      finding.verdict == Verdict::unknown
          ? finding.reason + " while checking the reads of nil; with --any-nil it is linearizable"
          : fmt::format(
                "the verdict depends on what nil means in {}: pass --check-nil if the read saw "
                "nil, or --any-nil if its result is not known",
                decisive_read(told.recorded, finding.conflict));
  finding.verdict = Verdict::unknown;
  finding.order.clear();
  return std::move(told);
}

}  // namespace holdfast::sim::detail::inline check
