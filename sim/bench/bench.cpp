#include "sim/bench/bench.hpp"

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "sim/base/terminal.hpp"

namespace holdfast::bench {
namespace {

constexpr unsigned kRepeats = 7;
constexpr unsigned kQuickRepeats = 1;

auto& suites_by_rank() {
  static std::multimap<int, const Suite*> suites;
  return suites;
}

double median_of(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

/// A contender and its samples, one for each repeat.
struct Series {
  const Contender* contender;
  std::vector<Sample> samples{};

  /// Why metric `metric` of these samples cannot be used, or empty.
  std::string defect(std::size_t metric) const {
    for (const Sample& sample : samples) {
      if (!sample.wrong.empty()) return contender->name + ": " + sample.wrong;
      if (metric >= sample.values.size() || !std::isfinite(sample.values[metric])) {
        return contender->name + " measured no value";
      }
    }
    return {};
  }
  std::vector<double> values(std::size_t metric) const {
    std::vector<double> column;
    column.reserve(samples.size());
    for (const Sample& sample : samples) column.push_back(sample.values[metric]);
    return column;
  }
};

void fill_row(Row& row, const Series& subject, const Series& peer, std::size_t metric) {
  const auto settle = [&](Row::Status status, const std::string& reason) {
    if (reason.empty() || !row.reason.empty()) return;
    row.status = status;
    row.reason = reason;
  };
  for (const Series* series : {&subject, &peer}) settle(Row::Status::wrong, series->defect(metric));
  for (const Series* series : {&subject, &peer}) {
    settle(Row::Status::skipped, series->contender->missing);
  }
  if (!row.reason.empty()) return;

  const std::vector<double> ours = subject.values(metric);
  const std::vector<double> theirs = peer.values(metric);
  std::vector<double> ratios;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    if (theirs[i] != 0) ratios.push_back(ours[i] / theirs[i]);
  }
  if (ratios.empty()) return settle(Row::Status::skipped, "no ratio: " + row.peer + " measured 0");
  row.repeats = static_cast<unsigned>(ratios.size());
  row.subject_value = median_of(ours);
  row.peer_value = median_of(theirs);
  row.ratio = median_of(ratios);
  row.least = *std::min_element(ratios.begin(), ratios.end());
  row.most = *std::max_element(ratios.begin(), ratios.end());
}

}  // namespace

void Bench::compare(const Comparison& comparison) {
  std::vector<Series> all{{&comparison.subject}};
  for (const Contender& peer : comparison.peers) all.push_back({&peer});

  unsigned repeats = quick_ ? kQuickRepeats : kRepeats;
  if (comparison.repeats != 0) repeats = std::min(repeats, comparison.repeats);
  for (unsigned repeat = 0; repeat < repeats && comparison.subject.missing.empty(); ++repeat) {
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (sim::detail::interrupted()) return;
      Series& series = all[(repeat + i) % all.size()];
      if (series.contender->missing.empty()) series.samples.push_back(series.contender->measure());
    }
  }
  // Ctrl-C may have cut the last sample short.
  if (sim::detail::interrupted()) return;

  for (std::size_t metric = 0; metric < comparison.metrics.size(); ++metric) {
    for (std::size_t peer = 1; peer < all.size(); ++peer) {
      Row row{suite_, comparison.name, comparison.metrics[metric], comparison.subject.name,
              all[peer].contender->name};
      if (metric == 0 && peer == 1) row.target = comparison.target;
      fill_row(row, all[0], all[peer], metric);
      rows_.push_back(std::move(row));
    }
  }
}

void Bench::skip(const std::string& name, const std::string& reason) {
  rows_.push_back(
      {.suite = suite_, .name = name, .status = Row::Status::skipped, .reason = reason});
}

Suite::Suite(int rank, const char* suite_name, const char* suite_summary, void (*measure)(Bench&))
    : name(suite_name), summary(suite_summary), run(measure) {
  suites_by_rank().emplace(rank, this);
}

std::vector<const Suite*> all_suites() {
  std::vector<const Suite*> suites;
  for (const auto& [rank, suite] : suites_by_rank()) suites.push_back(suite);
  return suites;
}

double seconds_of_children() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

std::vector<unsigned> usable_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return {0};
  std::vector<unsigned> cores;
  for (unsigned core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) cores.push_back(core);
  }
  return cores;
}

}  // namespace holdfast::bench
