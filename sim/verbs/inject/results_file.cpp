#include "sim/verbs/inject/results_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/streams.hpp"
#include "sim/base/text.hpp"
#include "sim/check/history_writer.hpp"

namespace holdfast::sim::detail::inject {
namespace {

using Json = nlohmann::json;

constexpr const char* kFormat = "holdfast-campaign";
constexpr std::uint64_t kVersion = 1;
constexpr int kMaxNesting = 16;

// Lines are written without a JSON tree, which would cost as much as a short trial.

template <class Items, class Each>
std::string comma_separated(const Items& items, Each each) {
  std::string text;
  for (const auto& item : items) text.append(text.empty() ? "" : ",").append(each(item));
  return text;
}

std::string header_line(const CampaignResults& results) {
  const CampaignIdentity& campaign = results.campaign;
  return fmt::format(
      R"({{"format":"{}","version":{},"scenario":{},"arguments":[{}],"exhaustive":{},"trials":{},)"
      R"("fingerprint":"{}","shard":"{}"}})"
      "\n",
      kFormat, kVersion, json_string(campaign.scenario),
      comma_separated(campaign.arguments, json_string), campaign.exhaustive, campaign.trials,
      campaign.fingerprint, results.shard.name());
}

std::string histogram_members(const Histogram& histogram) {
  return comma_separated(histogram, [](const auto& entry) {
    return fmt::format(R"("{}":{})", entry.first, entry.second);
  });
}

std::string cell_member(const std::pair<const std::string, CellTally>& cell) {
  const std::string cycles = comma_separated(cell.second, [](const auto& entry) {
    return fmt::format("[{},{}]", entry.first, fmt::join(entry.second, ","));
  });
  return fmt::format("{}:[{}]", json_string(cell.first), cycles);
}

std::string failure_object(const std::pair<const std::uint64_t, FailedTrial>& entry) {
  const FailedTrial& failure = entry.second;
  return fmt::format(
      R"({{"trial":{},"outcome":"{}","undecided":{},"cell":{},"cycle":{},"reason":{},"command":{}}})",
      entry.first, to_string(failure.outcome), failure.undecided, json_string(failure.cell),
      failure.cycle, json_string(failure.reason), json_string(failure.command));
}

// The functions that read one line throw `InputError` without the place, which the reader adds.

const Json& member(const Json& object, const char* key, Json::value_t type) {
  const auto found = object.find(key);
  if (found == object.end() || found->type() != type) {
    throw InputError(fmt::format("\"{}\" is missing or of the wrong type", key));
  }
  return *found;
}

std::uint64_t count_member(const Json& object, const char* key, std::uint64_t most) {
  const auto count = member(object, key, Json::value_t::number_unsigned).get<std::uint64_t>();
  if (count > most) throw InputError(fmt::format("\"{}\" is {}, above {}", key, count, most));
  return count;
}

std::string text_member(const Json& object, const char* key) {
  return member(object, key, Json::value_t::string).get<std::string>();
}

CampaignResults parse_header(const Json& json) {
  const std::uint64_t version = count_member(json, "version", UINT64_MAX);
  if (version != kVersion) {
    throw InputError(fmt::format("the file has version {}, and this holdfast reads version {}{}",
                                 version, kVersion, version > kVersion ? "; upgrade it" : ""));
  }
  CampaignResults results;
  results.campaign = {.scenario = text_member(json, "scenario"),
                      .exhaustive = member(json, "exhaustive", Json::value_t::boolean).get<bool>(),
                      .trials = count_member(json, "trials", kMaxTrials),
                      .fingerprint = text_member(json, "fingerprint")};
  for (const Json& argument : member(json, "arguments", Json::value_t::array)) {
    if (!argument.is_string()) throw InputError("\"arguments\" must hold strings");
    results.campaign.arguments.push_back(argument.get<std::string>());
  }
  results.shard = Shard::parse(text_member(json, "shard"));
  return results;
}

Histogram parse_histogram(const Json& json, const char* key, std::uint64_t most) {
  Histogram histogram;
  const Json& times = member(json, key, Json::value_t::object);
  for (auto entry = times.begin(); entry != times.end(); ++entry) {
    const std::uint64_t value = parse_number(entry.key(), fmt::format("a key of \"{}\"", key));
    histogram[value] = count_member(times, entry.key().c_str(), most);
  }
  return histogram;
}

void parse_failure(const Json& json, TrialRange range, Tally& tally) {
  const std::uint64_t trial = count_member(json, "trial", range.end - 1);
  const std::string outcome = text_member(json, "outcome");
  if (trial < range.first || (outcome != "violated" && outcome != "hung")) {
    throw InputError(fmt::format("trial {} is no failure of this line", trial));
  }
  tally.failures[trial] = {outcome == "hung" ? TrialOutcome::hung : TrialOutcome::violated,
                           member(json, "undecided", Json::value_t::boolean).get<bool>(),
                           text_member(json, "reason"),
                           text_member(json, "command"),
                           text_member(json, "cell"),
                           count_member(json, "cycle", UINT64_MAX)};
}

CellTally parse_cell(const Json& entries) {
  CellTally cell;
  const auto is_count = [](const Json& number) { return number.is_number_unsigned(); };
  for (const Json& entry : entries) {
    if (!entry.is_array() || entry.size() != 1 + kTrialOutcomeNames.size() ||
        !std::all_of(entry.begin(), entry.end(), is_count)) {
      throw InputError("an entry of \"cells\" must be a cycle and four counts");
    }
    OutcomeCounts& counts = cell[entry[0].get<std::uint64_t>()];
    for (std::size_t i = 0; i < counts.size(); ++i) counts[i] = entry[i + 1].get<std::uint64_t>();
  }
  return cell;
}

Tally parse_tally(const Json& json, TrialRange range) {
  Tally tally;
  for (std::size_t i = 0; i < tally.outcomes.size(); ++i) {
    tally.outcomes[i] = count_member(json, kTrialOutcomeNames[i].data(), range.size());
  }
  tally.undecided = count_member(json, "undecided", tally.count(TrialOutcome::hung));
  tally.corrected = count_member(json, "corrected", range.size());
  tally.already_failing = count_member(json, "already_failing", tally.failed());
  const auto optional_count = [&](const char* key, std::uint64_t most, std::uint64_t if_absent) {
    return json.contains(key) ? count_member(json, key, most) : if_absent;
  };
  tally.detected = optional_count("detected", tally.failed(), 0);
  tally.simulated = optional_count("simulated", range.size(), range.size());
  tally.live_bits = optional_count("live_bits", UINT64_MAX, 0);
  tally.unmeasured = json.contains("live_bits") ? 0 : range.size();
  const std::uint64_t recovered = tally.count(TrialOutcome::recovered);
  tally.recovery_operations = parse_histogram(json, "recovery_operations", recovered);
  tally.recovery_cycles = parse_histogram(json, "recovery_cycles", recovered);
  const Json& cells = member(json, "cells", Json::value_t::object);
  for (auto cell = cells.begin(); cell != cells.end(); ++cell) {
    tally.cells[cell.key()] = parse_cell(member(cells, cell.key().c_str(), Json::value_t::array));
  }
  for (const Json& failure : member(json, "failures", Json::value_t::array)) {
    parse_failure(failure, range, tally);
  }
  if (tally.trials() != range.size() || tally.failures.size() != tally.failed()) {
    throw InputError(fmt::format("the counts do not add up to {}", counted(range.size(), "trial")));
  }
  return tally;
}

void parse_record(const Json& json, CampaignResults& results) {
  const TrialRange range{count_member(json, "first", kMaxTrials),
                         count_member(json, "end", results.range().end)};
  if (range.first < results.range().first || range.first >= range.end) {
    throw InputError(fmt::format("trials {} up to {} are no part of shard {}", range.first,
                                 range.end, results.shard.name()));
  }
  Tally tally = parse_tally(json, range);
  if (!results.done.insert(range)) {
    throw InputError(fmt::format("an earlier line has some of the trials from {} up to {} too",
                                 range.first, range.end));
  }
  results.tally.add(std::move(tally));
}

/// A file as `ResultsFile` writes it is read line by line, and so may be of any size.
bool is_plain_file(const std::string& path) {
  struct stat status {};
  if (path == "-" || stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return false;
  std::string start(4096, ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start.starts_with("{\"") && start.find('\r') == std::string::npos;
}

struct Reading {
  CampaignResults results;
  std::uint64_t good_bytes = 0;  ///< Up to the end of the last whole line.
  bool ends_line = true;         ///< Whether that has its line feed.
};

Json parse_line(const std::string& line) {
  const auto limit_nesting = [](int depth, Json::parse_event_t /*event*/, Json& /*json*/) {
    if (depth > kMaxNesting) throw InputError("the line is nested too deeply");
    return true;
  };
  return Json::parse(line, limit_nesting, false);
}

Reading read_lines(std::istream& input, const std::string& path) {
  Reading reading;
  bool has_header = false;
  std::uint64_t number = 1;
  try {
    for (std::string line; std::getline(input, line); ++number) {
      if (line.find_first_not_of(" \t\r") != std::string::npos) {
        const Json json = parse_line(line);
        if (!has_header) {
          const auto format = json.find("format");
          if (format == json.end() || *format != kFormat) break;
          reading.results = parse_header(json);
          has_header = true;
        } else if (!json.is_discarded()) {
          parse_record(json, reading.results);
        } else if (input.eof()) {
          break;
        } else {
          throw InputError("the line is not JSON; delete it, and resume the campaign to redo it");
        }
      }
      reading.ends_line = !input.eof();
      reading.good_bytes += line.size() + (reading.ends_line ? 1 : 0);
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}:{}: {}", printable(path), number, error.what()));
  }
  if (input.bad()) throw InputError(fmt::format("cannot read {}", printable(path)));
  if (!has_header) {
    throw InputError(fmt::format("{} is not a results file, as `holdfast inject --out` writes them",
                                 printable(path)));
  }
  return reading;
}

/// `decoded` gets the text of a file that is not plain.
Reading read_file(const std::string& path, std::string& decoded) {
  if (is_plain_file(path)) {
    std::ifstream input(path, std::ios::binary);
    return read_lines(input, path);
  }
  decoded = read_text(path);
  std::istringstream input(decoded);
  return read_lines(input, path);
}

}  // namespace

CampaignResults read_results(const std::string& path) {
  std::string decoded;
  return read_file(path, decoded).results;
}

ResultsFile::Descriptor::~Descriptor() {
  if (number >= 0) close(number);
}

ResultsFile::ResultsFile(std::string path, CampaignResults& results) : path_(std::move(path)) {
  if (open_and_lock() == 0) {
    append(header_line(results));
  } else {
    resume(results);
  }
}

std::uint64_t ResultsFile::open_and_lock() {
  struct stat status {};
  if (own_descriptor(path_) || (stat(path_.c_str(), &status) == 0 && !S_ISREG(status.st_mode))) {
    throw InputError(fmt::format(
        "--out must name a regular file that gets nothing else, from which to resume, not {}",
        printable(path_)));
  }
  if (file_.number >= 0) close(file_.number);
  file_.number = open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file_.number < 0) cannot_write();
  // Some cluster file systems have no locks; there a second writer shows when the file is read.
  if (flock(file_.number, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(fmt::format("another campaign is writing {}; give each shard its own --out",
                                 printable(path_)));
  }
  if (fstat(file_.number, &status) != 0) cannot_write();
  return static_cast<std::uint64_t>(status.st_size);
}

void ResultsFile::resume(CampaignResults& results) {
  std::string decoded;
  Reading found = read_file(path_, decoded);
  const std::string difference = results.campaign.difference(found.results.campaign);
  if (!difference.empty()) {
    throw InputError(fmt::format("{} holds a different campaign, so choose another --out: {}",
                                 printable(path_), difference));
  }
  const Shard shard = found.results.shard;
  if (shard.count != results.shard.count || shard.slice() != results.shard.slice()) {
    throw InputError(fmt::format("{} holds shard {}, not {}; give each shard its own --out",
                                 printable(path_), shard.name(), results.shard.name()));
  }

  if (decoded.empty()) {
    if (ftruncate(file_.number, static_cast<off_t>(found.good_bytes)) != 0) cannot_write();
  } else {
    decoded.resize(found.good_bytes);
    if (!OutputFile(path_).commit(decoded)) cannot_write();
    open_and_lock();
  }
  if (!found.ends_line) append("\n");
  results = std::move(found.results);
}

std::string ResultsFile::record(TrialRange range, const Tally& tally) {
  return fmt::format(
      R"({{"first":{},"end":{},"masked":{},"recovered":{},"violated":{},"hung":{},"undecided":{},)"
      R"("corrected":{},"already_failing":{},"detected":{},"simulated":{},"live_bits":{},)"
      R"("recovery_operations":{{{}}},)"
      R"("recovery_cycles":{{{}}},"cells":{{{}}},"failures":[{}]}})"
      "\n",
      range.first, range.end, tally.count(TrialOutcome::masked),
      tally.count(TrialOutcome::recovered), tally.count(TrialOutcome::violated),
      tally.count(TrialOutcome::hung), tally.undecided, tally.corrected, tally.already_failing,
      tally.detected, tally.simulated, tally.live_bits,
      histogram_members(tally.recovery_operations), histogram_members(tally.recovery_cycles),
      comma_separated(tally.cells, cell_member), comma_separated(tally.failures, failure_object));
}

void ResultsFile::append(const std::string& line) {
  if (!write_all(file_.number, line)) cannot_write();
}

void ResultsFile::flush() {
  if (fdatasync(file_.number) != 0 && errno != EINVAL) cannot_write();
}

void ResultsFile::cannot_write() const {
  const char* reason = std::strerror(errno);
  throw InputError(fmt::format("cannot write {}: {}", printable(path_), reason));
}

}  // namespace holdfast::sim::detail::inject
