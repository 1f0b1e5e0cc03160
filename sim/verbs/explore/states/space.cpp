#include "sim/verbs/explore/states/space.hpp"

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/engine/fault_plan.hpp"

namespace holdfast::sim::detail::states {
namespace {

/// Each process may then have 16 identities, and all of them fit a byte.
constexpr unsigned kMostRestarts = 15;

void refuse_if(bool wrong, const char* message) {
  if (wrong) throw InputError(message);
}

const engine::Experiment& explorable(const engine::Experiment& experiment,
                                     const SearchOptions& search) {
  const Options& given = experiment.given_options();
  refuse_if(!given.flip.empty(),
            "explore tries every upset, so --flip does not apply; use --flips N");
  refuse_if(!given.crash_at.empty(),
            "explore tries every crash, so --crash-at does not apply; use --crash N");
  refuse_if(given.schedule.has_value(), "explore tries every schedule; drop --schedule");
  refuse_if(given.runs != 1, "explore tries every run; drop --runs");
  refuse_if(given.backend == Backend::native,
            "explore cannot steer real threads; drop --backend native");
  refuse_if(given.protect != Protect::none,
            "explore knows the cells but not their protection; test --protect with inject");
  const auto kinds = engine::targeted_kinds(given);
  refuse_if(kinds[static_cast<unsigned>(Site::Kind::bus)] ||
                kinds[static_cast<unsigned>(Site::Kind::fabric)],
            "explore upsets cells and kept state only; test the bus and the fabric with inject");
  refuse_if(search.forever && search.outcomes, "a run that goes on for ever has no outcome");
  refuse_if(experiment.program().property->functions().size() > 256,
            "explore takes objects of at most 256 functions");
  refuse_if(
      search.memory != MemoryModel::sc &&
          (search.forever || experiment.program().timing.kind != Timing::Kind::asynchronous),
      "a weak --memory needs asynchronous runs that end: no --forever, quantum or time bound");
  if (given.restart == 0) return experiment;

  refuse_if(search.forever, "--restart needs a run that ends; drop --forever");
  refuse_if(given.restart > kMostRestarts, "explore tries at most 15 restarts");
  refuse_if(experiment.program().property->functions().size() == 256,
            "explore restarts objects of at most 255 functions");
  return experiment;
}

std::vector<SiteId> sites_of(const Sites& sites, const std::array<bool, 4>& kinds) {
  std::vector<SiteId> found;
  for (SiteId id = 0; id < sites.size(); ++id) {
    if (kinds[static_cast<unsigned>(sites[id].kind)]) found.push_back(id);
  }
  return found;
}

}  // namespace

Space::Space(const engine::Experiment& explored, const Budget& allowed, const SearchOptions& asked)
    : experiment(explorable(explored, asked)),
      budget(allowed),
      search(asked),
      procs(experiment.procs()),
      cells(static_cast<SiteId>(sites_of(experiment.sites(), {true}).size())),
      scrambled(experiment.options().scramble == Scramble::random),
      targets(sites_of(experiment.sites(), engine::targeted_kinds(experiment.options()))),
      rejoining(experiment.options().restart > 0 && !experiment.program().recover),
      recovery_function(experiment.program().property->functions().size()),
      pace(experiment.program().timing, procs),
      sharing(cells),
      paced(pace.kind() != Timing::Kind::asynchronous),
      memory_word(procs),
      monitor_word(procs + 1),
      pace_word(procs + 2),
      flips_word(pace_word + (paced ? 1 : 0)),
      restarts_word(flips_word + (experiment.options().flips > 0 ? 1 : 0)),
      width(restarts_word + (experiment.options().restart > 0 ? 1 : 0)),
      settled_at(cells),
      results_at(settled_at + (scrambled ? cells / 64 + 1 : 0)),
      memories(results_at + (search.outcomes ? procs : 0)),
      monitor(experiment.program().property->monitor(
          procs * (rejoining ? experiment.options().restart + 1 : 1))) {
  refuse_if(experiment.options().flips > 0 && targets.empty(),
            "there is nothing for --flips to hit among these --targets");
  if (experiment.options().scramble != Scramble::none) return;
  for (const InitialValue& initial : experiment.program().initial) {
    const SiteId cell = experiment.sites().cell_at(initial.bank, initial.index).value();
    initial_memory = memories.store(initial_memory, cell, initial.value);
  }
}

Id Space::observe(Id state, Event event, unsigned process, Value value) {
  const Key key{join(static_cast<unsigned>(event) << 8 | process, state), value};
  return monitor_moves.memo(key, [&] {
    const std::string& before = monitor_states[state];
    std::optional<Monitor::State> after;
    if (event == Event::call) {
      after = monitor->on_call(before, process, trie.calls[static_cast<Id>(value)].payload);
    } else if (event == Event::result) {
      after = monitor->on_return(before, process, value);
    } else if (event == Event::strike) {
      after = monitor->on_strike(before, process);
    } else {
      after =
          event == Event::crash ? monitor->on_crash(before, process) : monitor->on_fault(before);
    }
    return after ? monitor_states.intern(*after) : kNoId;
  });
}

std::optional<Results> Space::outcome(const Id* state) const {
  if (!std::all_of(state, state + procs, [](Id word) { return is_gone(status_in(word)); })) {
    return std::nullopt;
  }
  Results all(procs);
  for (unsigned p = 0; p < procs; ++p) {
    for (Value list = memories.load(state[memory_word], results_at + p); list != 0;) {
      const Key& link = results[static_cast<Id>(list - 1)].key;
      all[p].insert(all[p].begin(), link.low);
      list = link.high;
    }
  }
  return all;
}

// A call may have had to wait earlier and be free to go on by now. So each one is answered, made
// again, and answered again.
bool Space::all_wait(const Id* state) {
  if (!search.waiting_result) return false;
  Id known = state[monitor_word];
  for (const Event event : {Event::result, Event::call, Event::result}) {
    for (unsigned p = 0; p < procs; ++p) {
      const Node& node = trie[node_in(state[p])];
      if (is_gone(status_in(state[p])) || node.idle()) continue;
      const Value value = event == Event::call ? node.call : *search.waiting_result;
      known = observe(known, event, identity(node), value);
      if (known == kNoId) return false;
    }
  }
  return true;
}

std::size_t Space::bytes() const {
  return trie.bytes() + pace.bytes() + memories.bytes() + results.bytes() + monitor_states.bytes() +
         monitor_moves.bytes();
}

}  // namespace holdfast::sim::detail::states
