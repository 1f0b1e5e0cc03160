#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/inject/campaign_outcome.hpp"
#include "sim/verbs/inject/execution.hpp"
#include "sim/verbs/inject/failure_rate.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

/// The first violation, else the first undecided trial, else the first of all.
std::uint64_t trial_to_show(const inject::CampaignResults& results) {
  const auto& failures = results.tally.failures;
  const auto decided = std::find_if(failures.begin(), failures.end(),
                                    [](const auto& entry) { return !entry.second.undecided; });
  if (decided != failures.end()) return decided->first;
  return failures.empty() ? results.range().first : failures.begin()->first;
}

/// Null if the time ran out while it measured its undisturbed runs.
std::unique_ptr<engine::Campaign> plan(engine::Subject& subject) try {
  std::unique_ptr<engine::Campaign> campaign = subject.campaign();
  return must_stop() ? nullptr : std::move(campaign);
} catch (const InputError&) {
  if (must_stop()) return nullptr;
  throw;
}

}  // namespace

engine::Outcome inject(engine::Subject& subject, const engine::Task& task) {
  const engine::OutputPaths& paths = task.outputs;
  if (task.options.backend == Backend::native && !paths.history.empty()) {
    throw InputError("a native trial cannot be repeated for --history; use --backend rtl");
  }
  inject::CampaignExecution execution{.shard = task.campaign.shard.empty()
                                                   ? inject::Shard{}
                                                   : inject::Shard::parse(task.campaign.shard),
                                      .out = paths.out,
                                      .prune = task.campaign.prune};

  std::optional<Deadline> deadline(task.budget.seconds);
  const std::unique_ptr<engine::Campaign> campaign = plan(subject);
  if (!campaign) {
    return {.title = task.origin.name() + " with flips",
            .reason = why_stopped() + " before the first trial",
            .figures = {{"complete", false}, {"trials", 0}}};
  }
  execution.assumptions = subject.assumptions();
  if (task.campaign.upset_rate) inject::check_single_upsets(campaign->identity());
  const inject::CampaignResults results = inject::run_campaign(*campaign, task.budget, execution);

  engine::Outcome outcome = inject::outcome_of(results, task.campaign.upset_rate);
  if (!results.complete()) {
    outcome.notes.push_back(why_stopped() +
                            (paths.out.empty()
                                 ? "; with --out FILE a campaign can be resumed"
                                 : "; the same command resumes from " + printable(paths.out)));
    return outcome;
  }
  deadline.reset();
  if (!(paths.wave + paths.history + paths.save).empty() && results.tally.trials() > 0) {
    const std::uint64_t trial = trial_to_show(results);
    outcome.trace = campaign->trace(trial, {!paths.save.empty(), false, paths.wave});
    outcome.summary +=
        fmt::format("\n  trial {} again: {}\n", trial, to_string(outcome.trace->run.verdict()));
  }
  return outcome;
}

}  // namespace holdfast::sim::detail::verbs
