#include "sim/subjects/design/subject.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <regex>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/scratch_folder.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/design/campaign.hpp"
#include "sim/subjects/design/flip_executor.hpp"
#include "sim/subjects/design/pin_workload.hpp"

namespace holdfast::sim::detail::design {
namespace {

/// Verilator reads only UTF-8, so a file in UTF-16 is copied to `scratch`.
std::string readable(const std::string& name, const ScratchFolder& scratch) {
  const std::string bytes = read_bytes(name);
  if (bytes.find('\0') == std::string::npos) {
    return name.starts_with('-') || name.starts_with('+') ? "./" + name : name;
  }
  const std::filesystem::path copy = scratch.path() / std::filesystem::path(name).filename();
  OutputFile(copy).commit(decode_text(bytes, name));
  return copy;
}

Arguments verilator_arguments(const engine::Task& task, const ScratchFolder& scratch) {
  if (task.design.top.empty()) throw InputError("a design needs --top, the name of its top module");
  if (!task.design.cycles) throw InputError("a design needs --cycles, the length of a run");
  static const std::regex kAllowed("-[DUIG].+");
  Arguments arguments = {"--top-module", task.design.top};
  for (const std::string& flag : task.origin.compiler_flags) {
    if (!std::regex_match(flag, kAllowed)) {
      throw InputError(fmt::format("a design takes only -D, -U, -I and -GPARAMETER=VALUE, not '{}'",
                                   printable(flag)));
    }
    arguments.push_back(flag);
  }
  for (const std::string& name : task.origin.names) {
    if (!is_design(name)) {
      throw InputError(
          fmt::format("'{}' is no Verilog file; their names end in .v or .sv", printable(name)));
    }
    const std::filesystem::path folder = std::filesystem::path(name).parent_path();
    if (!folder.empty()) arguments.push_back("-I" + folder.string());
    arguments.push_back(readable(name, scratch));
  }
  return arguments;
}

class DesignExecutor final : public FlipExecutor {
 public:
  DesignExecutor(const Simulator& simulator, const PinRoles& roles, const engine::Task& task)
      : FlipExecutor(task), simulator_(simulator), roles_(roles) {}

  engine::Run run(std::uint64_t /*seed*/) override try {
    trace_ = PinWorkload(simulator_, roles_, task_).run(task_.options.flip, task_.outputs.needs());
    return trace_.run;
  } catch (const InputError&) {
    if (!must_stop()) throw;
    trace_.run.finding = {Verdict::unknown, why_stopped()};
    return trace_.run;
  }

  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override {
    outcome.title = task_.design.top + " on rtl";
    outcome.failure = "output";
    outcome.figures.update({{"cycles", sweep.cycles},
                            {"flipped_bits", sweep.flipped_bits},
                            {"detected", sweep.uncorrectable > 0}});
    if (task_.options.flip.empty()) outcome.notes.emplace_back("nothing was flipped; see --flip");
  }

 private:
  const Simulator& simulator_;
  const PinRoles& roles_;
};

class DesignSubject final : public engine::Subject {
 public:
  DesignSubject(const engine::Task& task, Elaborated design)
      : task_(task), roles_(design.netlist, task.design), simulator_(std::move(design)) {}

  std::vector<std::string> assumptions() const override {
    const std::vector<Pin>& pins = simulator_.netlist().pins;
    std::vector<std::string> all = {printable(fmt::format(
        "bits with no initial value start at 0, and {} is {} for {} cycles of {} before cycle 0",
        pins[roles_.reset].name, roles_.resets_when_low ? "low" : "high", PinWorkload::kResetCycles,
        pins[roles_.clock].name))};
    if (!roles_.inputs.empty()) {
      all.push_back(fmt::format("random values in every cycle are a fair load for the other {}",
                                counted(roles_.inputs.size(), "input")));
    }
    if (is_idle_)
      all.emplace_back("the design is meant to be idle: without flips, no output ever changes");
    return all;
  }

  std::unique_ptr<engine::Executor> executor() override {
    return std::make_unique<DesignExecutor>(simulator_, roles_, task_);
  }

  std::unique_ptr<engine::Campaign> campaign() override {
    auto workload = std::make_unique<PinWorkload>(simulator_, roles_, task_);
    is_idle_ = workload->is_idle();
    return make_campaign(std::move(workload), task_, simulator_.fingerprint());
  }

 private:
  const engine::Task& task_;
  const PinRoles roles_;
  const Simulator simulator_;
  bool is_idle_ = false;
};

}  // namespace

bool is_design(const std::string& path) {
  const std::string name = lower_case(path);
  return std::ranges::any_of(std::array{".v", ".sv", ".vh", ".svh"},
                             [&](const char* ending) { return name.ends_with(ending); });
}

std::unique_ptr<engine::Subject> make_subject(const engine::Task& task) {
  const ScratchFolder scratch;
  return std::make_unique<DesignSubject>(task, Elaborated(verilator_arguments(task, scratch)));
}

}  // namespace holdfast::sim::detail::design
