#include "sim/verbs/inject/baseline.hpp"

#include <algorithm>

#include "sim/backends/device.hpp"
#include "sim/base/random.hpp"
#include "sim/engine/fault_plan.hpp"

namespace holdfast::sim::detail::inject {

std::uint64_t fingerprint_of(const engine::Run& run, std::uint64_t live_bits) {
  std::uint64_t hash = mix(live_bits, run.accesses);
  for (const Operation& operation : run.history.operations) {
    hash = mix(hash ^ operation.returned_cycle, operation.result);
  }
  return hash;
}

std::pair<SiteId, std::uint64_t> Baseline::locate(std::uint64_t bit) const {
  const auto at = static_cast<std::size_t>(std::upper_bound(bit_ends.begin(), bit_ends.end(), bit) -
                                           bit_ends.begin());
  return {sites[at], bit - (at == 0 ? 0 : bit_ends[at - 1])};
}

BaselineFinder::BaselineFinder(const engine::Experiment& experiment,
                               const engine::Experiment& on_model)
    : experiment_(experiment),
      kinds_(engine::targeted_kinds(experiment.options())),
      runner_(on_model, recording()) {}

engine::RunSetup BaselineFinder::recording() {
  if (experiment_.options().protect == Protect::none) return {.steps = true};
  return {.steps = true, .on_cycle = [this](std::uint64_t cycle, const backends::Device& device) {
            for (const Bank bank : {Bank::sticky, Bank::safe, Bank::rmw, Bank::word}) {
              const auto cell =
                  experiment_.sites().cell_at(bank, device.fetched(bank).value_or(kNoCell));
              if (cell) fetches_.push_back({*cell, cycle});
            }
          }};
}

Baseline BaselineFinder::find(std::uint64_t seed, const std::vector<Upset>& named) {
  Baseline baseline{.run = runner_.run(seed, named), .fetches = std::exchange(fetches_, {})};
  const engine::Run& run = baseline.run;
  list_live_sites(run, baseline);

  const std::vector<Operation>& operations = run.history.operations;
  if (experiment_.options().backend == Backend::native) {
    baseline.cycles = run.accesses;
  } else if (!operations.empty()) {
    baseline.first_cycle = operations.front().called_cycle;
    baseline.cycles = *run.cycles - baseline.first_cycle;
  }
  baseline.fingerprint = fingerprint_of(run, baseline.bits());
  return baseline;
}

void BaselineFinder::list_live_sites(const engine::Run& run, Baseline& baseline) const {
  const Sites& sites = experiment_.sites();
  std::vector<SiteId>& live = baseline.sites;
  for (const engine::Step& step : run.steps) {
    if (!kinds_[static_cast<unsigned>(Site::Kind::cell)]) break;
    if (step.kind != engine::Step::Kind::access && step.kind != engine::Step::Kind::open) continue;
    if (const auto id = sites.cell_at(step.access.bank, step.access.index)) live.push_back(*id);
  }
  // Cells come first, and there may be a million that the run never met.
  for (SiteId id = sites.size(); id-- > 0 && sites[id].kind != Site::Kind::cell;) {
    if (kinds_[static_cast<unsigned>(sites[id].kind)]) live.push_back(id);
  }
  std::sort(live.begin(), live.end());
  live.erase(std::unique(live.begin(), live.end()), live.end());
  for (const SiteId id : live) {
    baseline.bit_ends.push_back(baseline.bits() + sites[id].bits());
  }
}

}  // namespace holdfast::sim::detail::inject
