/// `holdfast merge`: the outcome of a campaign from the results files of its shards.
#include "sim/base/error.hpp"
#include "sim/cli/printing.hpp"
#include "sim/verbs/inject/campaign_outcome.hpp"
#include "sim/verbs/inject/merge.hpp"

namespace holdfast::sim::detail::cli {
namespace {

struct MergeRequest {
  std::vector<std::string> paths;
  bool partial = false;
  engine::Task task;  // For the flags that `inject` has too.
};

int merge_shards(const MergeRequest& request, bool json) {
  report::Writer writer(request.task.outputs, request.paths);
  const inject::MergedResults merged = inject::merge_results(request.paths);
  if (const std::string lacking = merged.lacking(); !lacking.empty()) {
    if (!request.partial) throw InputError(lacking + "; --partial reports on the trials so far");
    fmt::print(stderr, "{}\n", lacking);
  }
  return print(writer, inject::outcome_of(merged.results, request.task.campaign.upset_rate), {},
               json);
}

Command merge_command() {
  const auto request = std::make_shared<MergeRequest>();
  return {.name = "merge",
          .summary = "Report on a campaign from the results files of its shards",
          .examples = {"holdfast merge part*.jsonl",
                       "holdfast merge part*.jsonl --partial --html so-far.html"},
          .flags = {{"FILE", "FILE", "The results file of each shard, from `inject --out`",
                     [request](const std::string& path) { request->paths.push_back(path); }, true},
                    {"--partial", "", "Report even if shards are missing or unfinished",
                     [request](const std::string&) { request->partial = true; }},
                    shared_flag("--upset-rate", request->task),
                    shared_flag("--html", request->task),
                    shared_flag("--junit", request->task)},
          .run = [request](bool json) { return merge_shards(*request, json); }};
}

const CommandEntry kMergeCommand(35, merge_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
