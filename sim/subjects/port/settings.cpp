#include "sim/subjects/port/settings.hpp"

#include <fmt/core.h>

#include <set>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/port/built_test.hpp"

namespace holdfast::sim::detail::port {
namespace {

using engine::Verb;

Backend backend_of(const Settings& settings) {
  return settings.backend == sim::Backend::rtl     ? Backend::rtl
         : settings.backend == sim::Backend::model ? Backend::model
                                                   : Backend::native;
}

Options options_for(const Settings& settings) {
  if (settings.tmr && settings.ecc) throw InputError("set .tmr or .ecc, but not both");
  Options options;
  options.backend = backend_of(settings);
  options.procs = settings.procs;
  options.ops = settings.ops;
  options.seed = settings.seed;
  options.crash = settings.crashes;
  options.restart = settings.restarts;
  options.flips = settings.flips;
  options.scramble = settings.scramble == sim::Scramble::random ? Scramble::random
                     : settings.scramble == sim::Scramble::ones ? Scramble::ones
                                                                : Scramble::none;
  options.protect = settings.tmr ? Protect::tmr : settings.ecc ? Protect::ecc : Protect::none;
  return options;
}

void require_distinct_names(const TestPlan& plan) {
  std::set<std::string> names;
  for (const TestPlan::Operation& operation : plan.operations) {
    if (names.insert(lower_case(operation.name)).second) continue;
    throw InputError(fmt::format("two operations are named '{}', so .save cannot tell them apart",
                                 printable(operation.name)));
  }
}

}  // namespace

MemoryModel memory_of(const Settings& settings) {
  return settings.memory == Memory::sc     ? MemoryModel::sc
         : settings.memory == Memory::rc11 ? MemoryModel::rc11
                                           : MemoryModel::standard;
}

engine::Task task_of(Verb verb, const TestPlan& plan, const Settings& settings) {
  if (!settings.save.empty()) require_distinct_names(plan);
  engine::Task task{.verb = verb,
                    .origin = {engine::SubjectKind::port, {kTestName}},
                    .options = options_for(settings),
                    .budget = {.seconds = settings.seconds, .states = settings.max_states},
                    .outputs = {.wave = settings.wave,
                                .save = settings.save,
                                .html = settings.html,
                                .junit = settings.junit}};
  if (verb == Verb::run) task.options.runs = std::max<std::uint64_t>(settings.runs, 1);
  if (verb == Verb::inject && settings.runs != 0) task.campaign.trials = settings.runs;
  if (verb == Verb::explore) task.options.memory = memory_of(settings);
  if (verb == Verb::inject && settings.memory != Memory::automatic &&
      settings.memory != Memory::sc) {
    throw InputError("inject runs on sequentially consistent memory; use explore for Memory::" +
                     to_string(memory_of(settings)));
  }
  return task;
}

std::vector<std::string> ignored_settings(Verb verb, const Settings& settings) {
  struct Member {
    const char* name;
    const char* flag;  // Its row in the table.
    bool given;
  };
  const Settings usual;
  const engine::Column& column = column_of(engine::Task{.origin = {engine::SubjectKind::port}});
  std::vector<std::string> notes;
  for (const auto& [name, flag, given] : {
           Member{"procs", "--procs", settings.procs != usual.procs},
           Member{"ops", "--ops", settings.ops != usual.ops},
           Member{"seed", "--seed", settings.seed != usual.seed},
           Member{"runs", "--runs", settings.runs != usual.runs},
           Member{"crashes", "--crash", settings.crashes != usual.crashes},
           Member{"flips", "--flips", settings.flips != usual.flips},
           Member{"tmr", "--protect", settings.tmr},
           Member{"max_states", "--max-states", settings.max_states != usual.max_states},
           Member{"restarts", "--restart", settings.restarts != usual.restarts},
           Member{"scramble", "--scramble", settings.scramble != usual.scramble},
           Member{"memory", "--memory", settings.memory != usual.memory},
           Member{"ecc", "--protect", settings.ecc},
       }) {
    if (!given || engine::task_flag(flag).applies(verb, column)) continue;
    notes.push_back(fmt::format(".{} does not apply to {}, and was ignored", name,
                                engine::kVerbNames.at(static_cast<std::size_t>(verb))));
  }
  return notes;
}

}  // namespace holdfast::sim::detail::port
