#include "sim/verbs/inject/flip_classes.hpp"

#include <algorithm>

#include "sim/verbs/inject/private_state_probe.hpp"

namespace holdfast::sim::detail::inject {

FlipClasses::FlipClasses(const engine::Experiment& experiment, const Baseline& baseline,
                         bool widens)
    : experiment_(experiment), baseline_(baseline), widens_(widens) {
  using Kind = engine::Step::Kind;
  const bool scrubbed = experiment.options().protect != Protect::none;
  for (const Fetch& fetch : baseline.fetches) cells_[fetch.cell].push_back({fetch.cycle});
  for (const engine::Step& step : baseline.run.steps) {
    // A coin falls, and a death at a return strikes, together with the step before it.
    const bool dies = step.kind == Kind::crash || step.kind == Kind::restart;
    const bool follows = step.kind == Kind::coin || (dies && step.value > 0);
    step_cycles_.push_back(follows ? step_cycles_.back() : step.cycle);

    if (scrubbed || (step.kind != Kind::access && step.kind != Kind::commit)) continue;
    const bool overwrites = step.access.op == Op::write || step.access.op == Op::flush;
    const SiteId cell = *experiment.sites().cell_at(step.access.bank, step.access.index);
    cells_[cell].push_back({step.cycle, overwrites});
  }
}

FlipClasses::~FlipClasses() = default;

FlipClass FlipClasses::of(const Upset& flip) {
  const Site& site = experiment_.sites()[flip.site];
  if (site.kind == Site::Kind::cell) {
    const std::vector<FlipClass>& classes = cells_[flip.site];
    const auto next = std::partition_point(classes.begin(), classes.end(),
                                           [&](FlipClass one) { return one.last < flip.cycle; });
    return next != classes.end() ? *next : FlipClass{kNever, true};
  }
  if (site.kind != Site::Kind::kept) return {flip.cycle};
  std::unique_ptr<PrivateStateProbe>& probe = probes_[site.process];
  if (!probe) {
    probe = std::make_unique<PrivateStateProbe>(experiment_, site.process, baseline_.run.steps,
                                                step_cycles_, widens_);
  }
  return probe->classify(flip);
}

std::uint64_t FlipClasses::time_before(std::uint64_t cycle) const {
  const auto next = std::lower_bound(step_cycles_.begin(), step_cycles_.end(), cycle);
  return baseline_.run.steps.at(static_cast<std::size_t>(next - step_cycles_.begin())).time - 1;
}

}  // namespace holdfast::sim::detail::inject
