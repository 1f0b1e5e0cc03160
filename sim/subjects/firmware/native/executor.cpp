#include "sim/subjects/firmware/native/executor.hpp"

#include <fmt/core.h>

#include <cstring>
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/check/timeline.hpp"
#include "sim/subjects/compiled.hpp"
#include "sim/subjects/firmware/firmware.hpp"
#include "sim/subjects/firmware/marks.hpp"
#include "sim/subjects/firmware/native/build.hpp"
#include "sim/subjects/firmware/native/processes.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {
namespace {

class NativeExecutor final : public engine::Executor {
 public:
  explicit NativeExecutor(const engine::Task& task)
      : task_(task),
        count_(task.soc.cores.value_or(kDefaultCores)),
        model_(task.soc.model.empty() ? nullptr : find_property(ModelName(task.soc.model))),
        image_{compile_for_host({task.origin.names, task.origin.compiler_flags, count_},
                                folder_.path())} {}

  engine::Run run(std::uint64_t seed) override {
    engine::Run run{.seed = seed};
    std::optional<Deadline> limit(task_.budget.seconds > 0 ? 0 : kSecondsForARun);
    const CoreProcesses processes(image_.elf, count_);
    cores_ = processes.cores();
    run.finding = finding_of_cores(processes);
    limit.reset();
    read_marks(processes, run);
    if (model_ != nullptr) judge_history(processes, run);
    return run;
  }

  bool stops_when_undecided() const override { return true; }

  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override {
    outcome.title =
        fmt::format("{} on {}", printable(task_.origin.names[0]), counted(count_, "native core"));
    outcome.failure = failure_;
    Json cores = Json::array();
    for (unsigned number = 0; number < cores_.size(); ++number) {
      const CoreProcess& core = cores_[number];
      const bool runs = !core.exit && !core.has_crashed();
      outcome.summary += fmt::format("  core {}: {}\n", number,
                                     runs                   ? "still running"
                                     : core.failure.empty() ? fmt::format("returned {}", *core.exit)
                                                            : "failed" + blame(core));
      std::istringstream output(core.output);
      for (std::string line; std::getline(output, line);)
        outcome.summary += fmt::format("    | {}\n", printable(line));
      cores.push_back({{"exit", core.exit ? Json(*core.exit) : Json()},
                       {"output", core.output},
                       {"state", runs        ? "running"
                                 : core.exit ? "exited"
                                             : "faulted"},
                       {"where", or_null(place_of(core))},
                       {"reason", or_null(core.failure)}});
    }
    const std::string model = model_ ? model_->name() : "";
    outcome.summary += fmt::format("  {} on real processes\n", counted(sweep.runs, "run"));
    if (sweep.operations > 0) {
      outcome.summary += fmt::format("  {}, {}\n", counted(sweep.operations, "marked operation"),
                                     model_ ? "judged as " + model : "not judged without --model");
    }
    outcome.summary += conflict_;
    outcome.figures.update({{"backend", "native"},
                            {"cores", cores},
                            {"model", or_null(model)},
                            {"operations", sweep.operations}});
  }

 private:
  static constexpr double kSecondsForARun = 60;  // Unless the budget has a limit.

  std::string place_of(const CoreProcess& core) const {
    return core.caller != 0 ? image_.locate(static_cast<std::uint32_t>(core.caller - 1)) : "";
  }

  /// " at counter.c:12: abort was called".
  std::string blame(const CoreProcess& core) const {
    return fmt::format(
        "{}{}: {}", core.caller != 0 ? " at " : "", place_of(core),
        core.failure.empty() ? fmt::format("it returned {}", core.exit.value_or(0)) : core.failure);
  }

  Finding finding_of_cores(const CoreProcesses& processes) {
    failure_.clear();
    if (const auto number = processes.first_failed()) {
      const CoreProcess& core = cores_[*number];
      failure_ = core.has_crashed() ? "trap" : core.failure.empty() ? "exit" : "failure";
      return {Verdict::violation, fmt::format("core {}{}", *number, blame(core))};
    }
    const auto has_exited = [](const CoreProcess& core) { return core.exit.has_value(); };
    if (std::all_of(cores_.begin(), cores_.end(), has_exited))
      return {Verdict::ok, "every core returned 0"};
    return {Verdict::unknown, why_stopped()};
  }

  void read_marks(const CoreProcesses& processes, engine::Run& run) {
    Marks marks(count_, model_.get());
    for (const hf_native_mark& mark : processes.marks()) {
      // A core that was killed may have left one unfinished.
      if (mark.kind == 0 || mark.core >= count_) continue;
      const auto low = static_cast<std::uint32_t>(mark.value);
      if (mark.kind == HF_SYSTEM_CALL) {
        marks.call(mark.core, {mark.name, strnlen(mark.name, sizeof mark.name)}, 0);
        continue;
      }
      marks.high_half(mark.core, static_cast<std::uint32_t>(mark.value >> 32));
      if (mark.kind == HF_SYSTEM_VALUE) marks.value(mark.core, low);
      if (mark.kind == HF_SYSTEM_RETURN) marks.answer(mark.core, low, 0);
      if (mark.kind != HF_SYSTEM_RECOVERED) continue;
      const std::optional<std::string> wrong = marks.recovered(mark.core, low, 0);
      if (!wrong || !failure_.empty()) continue;
      failure_ = "recovery";
      run.finding = {Verdict::violation, fmt::format("core {}: {}", mark.core, *wrong)};
    }
    std::move(marks).finish(run);
    run.history.clocked = false;
  }

  void judge_history(const CoreProcesses& processes, engine::Run& run) {
    if (run.verdict() != Verdict::ok) return;
    if (run.history.operations.empty()) {
      throw InputError("--model has nothing to judge, since the firmware never calls hf_call");
    }
    Finding judged = model_->judge(run.history, Budget{});
    if (judged.verdict == Verdict::violation) failure_ = "history";
    if (judged.verdict == Verdict::ok) {
      judged = processes.has_all_marks()
                   ? Finding{Verdict::ok, run.finding.reason + "; " + judged.reason}
                   : Finding{Verdict::unknown, fmt::format("only the first {} marks are kept",
                                                           with_commas(HF_NATIVE_MOST_MARKS))};
    }
    if (!judged.conflict.empty()) {
      conflict_ =
          "  these operations cannot all be right:\n" + draw_timeline(run.history, judged.conflict);
    }
    run.finding = std::move(judged);
  }

  const engine::Task& task_;
  unsigned count_;
  std::shared_ptr<const Property> model_;
  ScratchFolder folder_;
  Image image_;
  // Of the latest run.
  std::vector<CoreProcess> cores_;
  std::string failure_;
  std::string conflict_;
};

class NativeSubject final : public engine::Subject {
 public:
  explicit NativeSubject(const engine::Task& task) : task_(task) {}

  std::vector<std::string> assumptions() const override {
    std::vector<std::string> all = subjects::assumptions_of_flags(task_.origin.compiler_flags);
    all.emplace_back("the cores behave as the host does, whose pointers and `long` have 64 bits");
    all.emplace_back("no pointer leaves its variable or its core, which only the SoC checks");
    return all;
  }

  std::unique_ptr<engine::Executor> executor() override {
    return std::make_unique<NativeExecutor>(task_);
  }

 private:
  const engine::Task& task_;
};

}  // namespace

std::unique_ptr<engine::Subject> make_native_subject(const engine::Task& task) {
  return std::make_unique<NativeSubject>(task);
}

}  // namespace holdfast::sim::detail::firmware
