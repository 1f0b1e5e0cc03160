/// `holdfast check`: judges recorded histories.
#include <fmt/core.h>

#include <array>
#include <memory>
#include <optional>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/cli/command.hpp"
#include "sim/report/text.hpp"
#include "sim/report/writer.hpp"
#include "sim/verbs/check/check.hpp"

namespace holdfast::sim::detail::cli {
namespace {

struct CheckRequest {
  std::vector<std::string> files;
  verbs::CheckOptions options;
  engine::Task task;  // For the flags that the verbs have too.
};

int check_files(const CheckRequest& request, bool json) {
  report::Writer writer(request.task.outputs, request.files);
  std::vector<engine::Outcome> outcomes;
  Json results = Json::array();
  Json errors = Json::array();
  std::array<std::uint64_t, 3> counts{};
  for (const std::string& file : request.files) {
    try {
      outcomes.push_back(verbs::check(file, request.options, request.task.budget));
    } catch (const InputError& error) {
      fmt::print(stderr, "holdfast: {}\n", error.what());
      errors.push_back({{"file", file}, {"message", error.what()}});
      outcomes.push_back({.title = file, .reason = error.what()});
      continue;
    }
    engine::Outcome& outcome = outcomes.back();
    ++counts.at(static_cast<std::size_t>(*outcome.verdict));
    if (json) results.push_back(report::json_of(outcome));
    if (!json) fmt::print("{}", report::text_of(outcome));
    std::fflush(stdout);
    if (request.task.outputs.html.empty()) outcome.trace.reset();
  }
  writer.write(outcomes);

  const auto [ok, violations, unknown] = counts;
  if (json) {
    fmt::print("{}", json_document({{"results", std::move(results)}, {"errors", errors}}));
  } else if (outcomes.size() > 1) {
    fmt::print("{}: {} ok, {}{}{}\n", counted(outcomes.size(), "file"), with_commas(ok),
               counted(violations, "violation"),
               unknown > 0 ? fmt::format(", {} unknown", unknown) : "",
               errors.empty() ? "" : fmt::format(", {} not read", errors.size()));
  }
  if (!errors.empty()) return 2;
  return exit_status(violations > 0 ? Verdict::violation
                     : unknown > 0  ? Verdict::unknown
                                    : Verdict::ok);
}

Command check_command() {
  const auto request = std::make_shared<CheckRequest>();
  using Text = const std::string&;
  const auto take_nil_as = [=](NilRead meaning) {
    return [=](Text) {
      NilRead& nil = request->options.reading.nil;
      if (nil != NilRead::unsaid && nil != meaning) {
        throw InputError("--check-nil and --any-nil contradict each other; give one");
      }
      nil = meaning;
    };
  };
  return {
      .name = "check",
      .summary = "Check recorded histories (Holdfast, Jepsen, Violin) for linearizability",
      .examples = {"holdfast check history.jsonl --order",
                   "holdfast check history.edn --model cas-register --initial 0 --html why.html",
                   "holdfast check history.edn.gz --model kv --check-nil --json"},
      .flags =
          {{"FILE", "FILE", "Histories, in any of the formats; - is standard input",
            [=](Text file) { request->files.push_back(file); }, true},
           {"--model", "MODEL",
            "For files that name none: register, cas-register, multi-register, mutex, kv, "
            "queue, stack, set or counter",
            [=](Text model) {
              find_property(ModelName(model));
              request->options.reading.model = model;
            },
            false, property_names()},
           {"--initial", "V",
            "The value that registers, keys and counters start with, or a map of keys to values",
            [=](Text value) { request->options.reading.initial = value; }},
           {"--check-nil", "", "In a Jepsen history, a read of nil saw nil",
            take_nil_as(NilRead::checked)},
           {"--any-nil", "", "In a Jepsen history, a read of nil matches anything, as in Knossos",
            take_nil_as(NilRead::any)},
           shared_flag("--timeout", request->task,
                       "Give up on a file after S seconds (default 60)"),
           shared_flag("--max-memory", request->task,
                       "Give up when a search holds this much (default 2048)"),
           {"--order", "", "Print the linearization, or the whole of its longest prefix",
            [=](Text) { request->options.order = true; }},
           shared_flag("--html", request->task, "Write a timeline of each history, as one page"),
           shared_flag("--junit", request->task)},
      .run = [=](bool json) { return check_files(*request, json); }};
}

const CommandEntry kCheckCommand(70, check_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
