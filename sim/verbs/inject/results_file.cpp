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
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/streams.hpp"
#include "sim/base/text.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/engine/subject/stored_origin.hpp"

namespace holdfast::sim::detail::inject {
namespace {

using engine::CellTally;
using engine::Histogram;
using engine::kTrialOutcomeNames;

constexpr const char* kFormat = "holdfast-campaign";
constexpr std::uint64_t kVersion = 2;

// Lines are written without a JSON tree, which would cost as much as a short trial.

template <class Items, class Each>
std::string comma_separated(const Items& items, Each each) {
  std::string text;
  for (const auto& item : items) text.append(text.empty() ? "" : ",").append(each(item));
  return text;
}

std::string header_line(const CampaignResults& results) {
  const CampaignIdentity& campaign = results.campaign;
  Json header = {{"format", kFormat}, {"version", kVersion}};
  header.update(origin_members(campaign.origin));
  header.update({{"arguments", campaign.arguments},
                 {"exhaustive", campaign.exhaustive},
                 {"trials", campaign.trials},
                 {"fingerprint", campaign.fingerprint},
                 {"assumptions", campaign.assumptions},
                 {"shard", results.shard.name()}});
  return json_line(header);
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

CampaignResults parse_header(const Record& json) {
  const std::uint64_t version = json.number("version");
  if (version == 0 || version > kVersion) {
    throw InputError(fmt::format("the file has version {}, and this holdfast reads 1 to {}{}",
                                 version, kVersion, version > kVersion ? "; upgrade it" : ""));
  }
  CampaignResults results{{.origin = engine::read_origin(json),
                           .arguments = json.texts("arguments"),
                           .exhaustive = json.get<bool>("exhaustive"),
                           .trials = json.number("trials", kMaxTrials),
                           .fingerprint = json.text("fingerprint")},
                          Shard::parse(json.text("shard"))};
  if (version > 1) results.campaign.assumptions = json.texts("assumptions");
  return results;
}

Histogram parse_histogram(const Record& json, const char* key, std::uint64_t most) {
  Histogram histogram;
  const Record times(json.at(key));
  for (const auto& [value, count] : json.at(key).items()) {
    histogram[parse_number(value, fmt::format("a key of \"{}\"", key))] =
        times.number(value.c_str(), most);
  }
  return histogram;
}

void parse_failure(const Record& json, TrialRange range, Tally& tally) {
  const std::uint64_t trial = json.number("trial", range.end - 1);
  const std::string outcome = json.text("outcome");
  if (trial < range.first || (outcome != "violated" && outcome != "hung")) {
    throw InputError(fmt::format("trial {} is no failure of this line", trial));
  }
  tally.failures[trial] = {outcome == "hung" ? TrialOutcome::hung : TrialOutcome::violated,
                           json.get<bool>("undecided"),
                           json.text("reason"),
                           json.text("command"),
                           json.text("cell"),
                           json.number("cycle")};
}

CellTally parse_cell(const Record& cells, const std::string& name) {
  CellTally cell;
  for (const auto& [cycle, masked, recovered, violated, hung] :
       cells.get<std::vector<std::array<std::uint64_t, 5>>>(name.c_str())) {
    cell[cycle] = {masked, recovered, violated, hung};
  }
  return cell;
}

Tally parse_tally(const Record& json, TrialRange range) {
  Tally tally;
  for (std::size_t i = 0; i < tally.outcomes.size(); ++i) {
    tally.outcomes[i] = json.number(kTrialOutcomeNames[i].data(), range.size());
  }
  tally.undecided = json.number("undecided", tally.count(TrialOutcome::hung));
  tally.corrected = json.number("corrected", range.size());
  tally.already_failing = json.number("already_failing", tally.failed());
  tally.detected = json.number_or(0, "detected", tally.failed());
  tally.simulated = json.number_or(range.size(), "simulated", range.size());
  tally.live_bits = json.number_or(0, "live_bits");
  tally.unmeasured = json.has("live_bits") ? 0 : range.size();
  const std::uint64_t recovered = tally.count(TrialOutcome::recovered);
  tally.recovery_operations = parse_histogram(json, "recovery_operations", recovered);
  tally.recovery_cycles = parse_histogram(json, "recovery_cycles", recovered);
  const Record cells(json.at("cells"));
  for (const auto& [name, entries] : json.at("cells").items())
    tally.cells[name] = parse_cell(cells, name);
  for (const nlohmann::json& failure : json.at("failures"))
    parse_failure(Record(failure), range, tally);
  if (tally.trials() != range.size() || tally.failures.size() != tally.failed()) {
    throw InputError(fmt::format("the counts do not add up to {}", counted(range.size(), "trial")));
  }
  return tally;
}

void parse_record(const Record& json, CampaignResults& results) {
  const TrialRange range{json.number("first", kMaxTrials), json.number("end", results.range().end)};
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

Reading read_lines(std::istream& input, const std::string& path) {
  Reading reading;
  bool has_header = false;
  std::uint64_t number = 1;
  try {
    for (std::string line; std::getline(input, line); ++number) {
      if (line.find_first_not_of(" \t\r") != std::string::npos) {
        const auto json = nlohmann::json::parse(line, nullptr, false);
        if (!has_header) {
          const auto format = json.find("format");
          if (format == json.end() || *format != kFormat) break;
          reading.results = parse_header(Record(json));
          has_header = true;
        } else if (!json.is_discarded()) {
          parse_record(Record(json), reading.results);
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
  const std::string differs = difference(results.campaign, found.results.campaign);
  if (!differs.empty()) {
    throw InputError(fmt::format("{} holds a different campaign, so choose another --out: {}",
                                 printable(path_), differs));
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
  found.results.campaign = results.campaign;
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

TrialRange ResultsFile::add_record(const std::string& line, Tally& tally) {
  const auto json = nlohmann::json::parse(line);
  const Record members(json);
  const TrialRange range{members.number("first"), members.number("end")};
  tally.add(parse_tally(members, range));
  return range;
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
