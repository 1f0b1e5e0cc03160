#include "sim/subjects/port/built_test.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/backends/cell_semantics.hpp"
#include "sim/base/error.hpp"
#include "sim/engine/rules.hpp"
#include "sim/subjects/port/visit.hpp"

namespace holdfast::sim::detail::port {
namespace {

/// A memory for `initialize` alone.
class FirstContents final : public SimPort {
 public:
  explicit FirstContents(const Layout& layout) : SimPort(0, layout.kept_bytes()) {}

  void note(const char* /*name*/, Value /*value*/) override {}

  std::vector<InitialValue> values() const {
    const auto is_set = [](std::byte byte) { return byte != std::byte{0}; };
    if (std::any_of(kept_state().begin(), kept_state().end(), is_set)) {
      throw InputError("initialize() sets a Kept variable, but those always start at zero");
    }
    std::vector<InitialValue> all;
    for (const auto& [cell, value] : cells_) all.push_back({cell.first, cell.second, value});
    return all;
  }

 private:
  static constexpr std::uint64_t kMostSteps = 1U << 26;

  Value step(const Request& request) override {
    if (++steps_ > kMostSteps) throw InputError("initialize() does not end");
    if (request.kind != Request::Kind::access) return 0;
    const Access& access = request.access;
    if (access.index == kNoCell) {
      throw InputError("initialize() reaches past the end of an array of cells");
    }
    Value& content = cells_[{access.bank, access.index}];
    if (const auto reason = engine::too_wide({.name = "a word"}, 0, access, content)) {
      throw InputError("in initialize(), " + *reason);
    }
    const backends::Effect effect = backends::undisturbed(access, content);
    content = effect.stored;
    return effect.answer;
  }

  std::map<std::pair<Bank, std::uint32_t>, Value> cells_;
  std::uint64_t steps_ = 0;
};

class NamedCells final : public Snapshot {
 public:
  NamedCells(const Sites& sites, const std::map<std::string, SiteId, std::less<>>& ids,
             const CellReader& reader)
      : sites_(sites), ids_(ids), reader_(reader) {}

  Value operator[](std::string_view name) const override {
    const auto known = ids_.find(name);
    const Site& site = sites_[known != ids_.end() ? known->second : sites_.find(name)];
    if (site.kind != Site::Kind::cell) {
      throw InputError(fmt::format("an invariant reads '{}', which is no shared cell", site.name));
    }
    return reader_(site.bank, site.index);
  }

 private:
  const Sites& sites_;
  const std::map<std::string, SiteId, std::less<>>& ids_;
  const CellReader& reader_;
};

}  // namespace

BuiltTest::BuiltTest(const TestPlan& test_plan, Variant chosen, const Options& options,
                     Watchdog& watchdog)
    : plan(test_plan),
      variant(std::move(chosen)),
      seen(plan.operations.size()),
      watchdog_(watchdog),
      specification_(std::make_shared<Specification>(plan, variant.waits)),
      scenario_{.name = kTestName, .build = [this](Layout& layout, const Options& resolved) {
                  return build(layout, resolved);
                }} {
  const Sites& sites = experiment_.emplace(scenario_, options).sites();
  for (SiteId id = 0; id < sites.size() && !plan.invariants.empty(); ++id) {
    cells_.emplace(sites[id].name, id);
  }
}

Program BuiltTest::build(Layout& layout, const Options& options) {
  if (!workload_) workload_.emplace(plan, *options.procs, *options.ops);
  Program program;
  program.property = linearizable(specification_);
  program.may_run_long = true;
  program.next_call = [this](Turn& turn) { return workload_->next_call(turn, variant); };
  program.final_calls = workload_->final_calls(variant, options.crash + 1);
  std::size_t most_final = 0;
  for (const auto& calls : program.final_calls) most_final = std::max(most_final, calls.size());

  const auto algorithm = std::make_shared<const TestPlan::Algorithm>(plan.make(
      Scope(layout, ""), {*options.procs, static_cast<unsigned>(*options.ops + most_final)}));
  program.step_bound = algorithm->step_bound;
  program.perform = [this, algorithm](SimPort& port, const Call& call) {
    raise_flag(seen.called[call.function]);
    const std::optional<Value> result = guarded(port, call, [&](TestPort& own) {
      return algorithm->apply(own, call.function, call.arguments);
    });
    if (result) return *result;
    raise_flag(seen.out_of_room);
    port.stop(Verdict::unknown, "try_apply has run out of room");
  };
  program.rejoins = !algorithm->recover;
  if (algorithm->recover) {
    program.recover = [this, algorithm](SimPort& port, const Call& call, std::uint64_t returned) {
      return guarded(port, call, [&](TestPort& own) {
        return algorithm->recover(own, call.function, call.arguments, returned);
      });
    };
  }
  if (algorithm->initialize && layout.valid()) {
    FirstContents contents(layout);
    Behaviour unseen(0);
    Visit visit(contents, unseen, nullptr);
    TestPort port(visit);
    algorithm->initialize(port);
    program.initial = contents.values();
  }
  for (const TestPlan::Invariant& invariant : plan.invariants) {
    program.invariants.push_back({invariant.name, [this, &invariant](const CellReader& reader) {
                                    return invariant.holds(
                                        NamedCells(experiment_->sites(), cells_, reader));
                                  }});
  }
  return program;
}

template <class Code>
std::optional<Value> BuiltTest::guarded(SimPort& port, const Call& call, const Code& code) {
  Guard guard(watchdog_);
  Visit visit(port, seen, &guard);
  TestPort own(visit);
  std::optional<Value> result;
  auto body = [&] { result = code(own); };
  const Guard::End end = guard.run([](void* it) { (*static_cast<decltype(body)*>(it))(); }, &body);
  if (end == Guard::End::returned) return result;
  if (end == Guard::End::stuck) {
    throw OutOfTime(fmt::format(
        "p{} has been in {} for {:g} s without touching the port. Only the port lets another "
        "process run, so a std::mutex, a sleep, or a loop on a plain or std::atomic variable waits "
        "for ever",
        port.id(), call_text(call), watchdog_.patience()));
  }
  // `stop` never returns, so the temporaries must be gone before it is called.
  std::string reason = fmt::format("p{} {} in {}", port.id(), guard.mishap(), call_text(call));
  port.stop(Verdict::violation, std::move(reason));
}

std::string BuiltTest::call_text(const Call& call) const {
  return describe(specification_->functions(), call);
}

}  // namespace holdfast::sim::detail::port
