#include "sim/subjects/port/isolation.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/engine/runner.hpp"
#include "sim/engine/scenario/process.hpp"

namespace holdfast::sim::detail::port {
namespace {

std::optional<Leak> leak_of(const engine::Experiment& experiment, const engine::Run& run,
                            unsigned p) {
  using Kind = engine::Step::Kind;
  Process process(experiment.program(), p, experiment.layout().kept_bytes());
  const std::vector<Operation>& operations = run.history.operations;
  auto next = operations.begin();
  const Operation* operation = nullptr;
  const auto leak = [&](bool in_result) {
    return Leak{in_result, fmt::format("in {}, p{} {} when it is run again with the same answers",
                                       describe(run.history.functions, operation->call), p,
                                       in_result ? "has another result" : "takes other steps")};
  };
  for (const engine::Step& step : run.steps) {
    if (step.process != p || step.kind == Kind::open || step.kind == Kind::crash) continue;
    const Request& request = process.request();
    if (operation != nullptr &&
        ((request.kind == Request::Kind::call) != (step.kind == Kind::call) ||
         request.kind == Request::Kind::stop || (step.on_bus() && request.access != step.access))) {
      return leak(false);
    }
    if (step.kind == Kind::call) {
      next = std::find_if(next, operations.end(),
                          [p](const Operation& one) { return one.process == p; });
      operation = &*next++;
      process.begin(step.call);
    } else {
      process.resume(step.value);
    }
    const bool returns = process.request().kind == Request::Kind::call;
    if (returns && !operation->pending() && process.result() != operation->result)
      return leak(true);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Leak> find_leak(const engine::Experiment& experiment, std::uint64_t seed) {
  const Options& options = experiment.options();
  if (options.backend == Backend::native || options.flips > 0 || options.restart > 0 ||
      options.scramble != Scramble::none) {
    return std::nullopt;
  }
  const engine::Run run = engine::Runner(experiment, {.steps = true, .judge = false}).run(seed);
  for (unsigned p = 0; p < experiment.procs(); ++p) {
    if (std::optional<Leak> leak = leak_of(experiment, run, p)) return leak;
  }
  return std::nullopt;
}

}  // namespace holdfast::sim::detail::port
