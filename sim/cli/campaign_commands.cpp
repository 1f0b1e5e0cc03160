/// `holdfast inject` and `holdfast merge`, which end in the same reports.
#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/command.hpp"
#include "sim/report/run_files.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/inject/execution.hpp"
#include "sim/verbs/inject/merge.hpp"
#include "sim/verbs/inject/report.hpp"

namespace holdfast::sim::detail::cli {
namespace {

class CampaignReports {
 public:
  void add_flags(std::vector<Flag>& flags) {
    flags.push_back(
        file_flag("--html", "Write a map of the outcomes by cell and cycle", html_path_));
    flags.push_back(file_flag("--junit", "Write the verdict as JUnit XML", junit_path_));
    flags.push_back(
        {"--upset-rate", "R", "Give failure rates for R FIT per megabit",
         [this](const std::string& text) { upset_rate_ = inject::parse_upset_rate(text); }});
  }

  /// Throws `InputError` if the reports that are asked for cannot be made of this campaign.
  void check(const inject::CampaignIdentity& campaign) const {
    if (upset_rate_) inject::check_single_upsets(campaign);
  }

  /// Before the work, so that a bad path costs none of it.
  void open() {
    if (!html_path_.empty()) html_.emplace(html_path_);
    if (!junit_path_.empty()) junit_.emplace(junit_path_);
  }

  /// Returns the exit status.
  int write(const inject::CampaignResults& results, bool json) {
    const auto rate = upset_rate_ ? inject::failure_rate(results, *upset_rate_) : std::nullopt;
    if (html_) html_->commit(inject::campaign_html(results, rate));
    if (junit_) junit_->commit(inject::campaign_junit(results, rate));
    fmt::print("{}",
               json ? inject::campaign_json(results, rate) : inject::campaign_text(results, rate));
    return exit_status(results.verdict());
  }

 private:
  std::string html_path_;
  std::string junit_path_;
  std::optional<double> upset_rate_;
  std::optional<OutputFile> html_;
  std::optional<OutputFile> junit_;
};

struct InjectRequest {
  std::string scenario;
  Options options;
  inject::CampaignSize size;
  Budget budget;
  inject::CampaignExecution execution;
  CampaignReports reports;
  report::RunPaths trial_paths;
};

/// The first violation, else the first undecided trial, else the first of all.
std::uint64_t trial_to_show(const inject::CampaignResults& results) {
  const auto& failures = results.tally.failures;
  const auto decided = std::find_if(failures.begin(), failures.end(),
                                    [](const auto& entry) { return !entry.second.undecided; });
  if (decided != failures.end()) return decided->first;
  return failures.empty() ? results.range().first : failures.begin()->first;
}

/// Repeats one trial into `files`, and returns what to print about it.
std::string show_trial(const inject::Campaign& campaign, const Scenario& scenario,
                       std::uint64_t trial, report::RunFiles& files) {
  inject::TrialRunner chooser(campaign);
  chooser.prepare(trial);
  const engine::Experiment experiment(scenario, chooser.options());
  const engine::Run run = engine::Runner(experiment).run(experiment.options().seed);
  return fmt::format("\n  trial {} again: {}\n{}", trial, to_string(run.verdict()),
                     files.write(experiment, replay::gather(experiment, run, files.needs())).text);
}

int inject(InjectRequest& request, bool json) {
  const std::string& out = request.execution.out;
  const report::RunPaths& paths = request.trial_paths;
  if (request.options.backend == Backend::native && !paths.history.empty()) {
    throw InputError("a native trial cannot be repeated for --history; use --backend rtl");
  }
  request.reports.open();
  report::RunFiles files(paths, request.options.backend);
  const Scenario& scenario = builtin::find_scenario(request.scenario);
  const inject::Campaign campaign(scenario, request.options, request.size);
  request.reports.check(campaign.identity());
  const inject::CampaignResults results =
      inject::run_campaign(campaign, request.budget, request.execution);
  if (!results.complete()) {
    fmt::print(stderr, "interrupted: {}\n",
               out.empty() ? "with --out FILE a campaign can be resumed"
                           : "the same command resumes from " + printable(out));
  }
  const int status = request.reports.write(results, json);
  const bool wanted = !paths.wave.empty() || !paths.history.empty() || !paths.save.empty();
  if (wanted && results.complete() && results.tally.trials() > 0) {
    const std::string text = show_trial(campaign, scenario, trial_to_show(results), files);
    if (!json) fmt::print("{}", text);
  } else if (wanted) {
    fmt::print(stderr, "no file of a trial was written, since the campaign {}\n",
               results.complete() ? "has no trial in this shard" : "is not finished");
  }
  return status;
}

std::vector<Flag> inject_flags(InjectRequest& request) {
  std::vector<Flag> flags = scenario_flags(request.scenario, request.options);
  for (Flag& flag : flags) {
    if (flag.name == "--flips") flag.help = "Upsets in each trial (default 1; 0 with --scramble)";
    if (flag.name != "--runs") continue;
    flag.help = "Seeds to spread the trials over (default: one for 10 trials; 1 if exhaustive)";
    flag.take = [&request, take = flag.take](const std::string& text) {
      take(text);
      request.size.runs = request.options.runs;
    };
  }
  flags.insert(
      flags.end(),
      {{"--trials", "N", "Trials to draw at random (default 1000)",
        [&](const std::string& text) {
          request.size.trials = parse_number(text, "--trials", 1, inject::kMaxTrials);
        }},
       {"--exhaustive", "", "One trial for every live bit in every cycle",
        [&](const std::string&) { request.size.exhaustive = true; }},
       {"--no-prune", "", "Simulate every trial, even one whose outcome another shows",
        [&](const std::string&) { request.execution.prune = false; }},
       {"--jobs", "N", "Threads (default: one on each core)",
        [&](const std::string& text) {
          request.budget.jobs =
              static_cast<unsigned>(parse_number(text, "--jobs", 1, inject::kMaxCampaignJobs));
        }},
       {"--shard", "I/N", "Run one of N slices; I counts from 1, or from 0",
        [&](const std::string& text) { request.execution.shard = inject::Shard::parse(text); }},
       file_flag("--out", "Save results as they come, or resume from them", request.execution.out),
       file_flag("--save", "Write the first failing trial for `holdfast replay`",
                 request.trial_paths.save),
       file_flag("--wave", "Write that trial's waveform", request.trial_paths.wave),
       file_flag("--history", "Write that trial's history", request.trial_paths.history)});
  request.reports.add_flags(flags);
  return flags;
}

Command inject_command() {
  const auto request = std::make_shared<InjectRequest>();
  return {
      .name = "inject",
      .summary = "Flip bits in many runs, and count what follows",
      .examples = {"holdfast inject sticky-byte --exhaustive --protect tmr",
                   "holdfast inject stabilizing-register-bounded --trials 10000 --targets all",
                   "holdfast inject stabilizing-unary --scramble random --trials 10000",
                   "holdfast inject universal-cas --trials 1000000 --shard 2/8 --out part2.jsonl"},
      .flags = inject_flags(*request),
      .run = [request](bool json) { return inject(*request, json); }};
}

struct MergeRequest {
  std::vector<std::string> paths;
  bool partial = false;
  CampaignReports reports;
};

int merge_shards(MergeRequest& request, bool json) {
  request.reports.open();
  const inject::MergedResults merged = inject::merge_results(request.paths);
  if (const std::string lacking = merged.lacking(); !lacking.empty()) {
    if (!request.partial) throw InputError(lacking + "; --partial reports on the trials so far");
    fmt::print(stderr, "{}\n", lacking);
  }
  return request.reports.write(merged.results, json);
}

Command merge_command() {
  const auto request = std::make_shared<MergeRequest>();
  std::vector<Flag> flags = {
      {"FILE", "FILE", "The results file of each shard, from `inject --out`",
       [request](const std::string& path) { request->paths.push_back(path); }, true},
      {"--partial", "", "Report even if shards are missing or unfinished",
       [request](const std::string&) { request->partial = true; }}};
  request->reports.add_flags(flags);
  return {.name = "merge",
          .summary = "Report on a campaign from the results files of its shards",
          .examples = {"holdfast merge part*.jsonl",
                       "holdfast merge part*.jsonl --partial --html so-far.html"},
          .flags = std::move(flags),
          .run = [request](bool json) { return merge_shards(*request, json); }};
}

const CommandEntry kInjectCommand(30, inject_command);
const CommandEntry kMergeCommand(35, merge_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
