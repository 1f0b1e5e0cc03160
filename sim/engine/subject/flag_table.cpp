/// The table itself. To add a kind of subject, give it a column and write its letter in the rows.
#include "holdfast/cells.hpp"
#include "sim/check/registry.hpp"
#include "sim/engine/subject/campaign.hpp"
#include "sim/engine/subject/flag_kinds.hpp"

namespace holdfast::sim::detail::engine {
namespace {

using namespace flag_kinds;

constexpr std::uint64_t kMillion = 1'000'000;
constexpr std::uint64_t kMostJobs = 1024;
constexpr std::uint64_t kMostSocCores = 8;
constexpr double kMostUpsetRate = 1e15;

/// The columns that take a flag under `run`, `inject`, `explore` and `replay`.
using Takers = std::array<std::string_view, kVerbNames.size()>;

TaskFlag row(Takers takers, const char* reason, TaskFlag flag) {
  flag.takers = takers;
  flag.reason = reason;
  return flag;
}

TaskFlag for_compiler(const char* name, const char* value, const char* help, const char* prefix) {
  return {name, value,
          help, [=](Task& task, Text text) { task.origin.compiler_flags.push_back(prefix + text); },
          {},   true};
}

TaskFlag runs_flag() {
  TaskFlag flag = number("--runs", "N", "Seeds to try; a campaign spreads its trials over them",
                         &Options::runs, 1, 1000 * kMillion);
  flag.set = [set = flag.set](Task& task, Text text) {
    set(task, text);
    task.campaign.runs = task.options.runs;
  };
  return flag;
}

TaskFlag settings_flag() {
  const auto set = [](Task& task, Text text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos) {
      throw InputError(fmt::format("--set takes KEY=VALUE, not '{}'", printable(text)));
    }
    task.options.set[lower_case(text.substr(0, equals))] = lower_case(text.substr(equals + 1));
  };
  const auto get = [](const Task& task) {
    Strings pairs;
    for (const auto& [key, value] : task.options.set) {
      pairs.push_back(fmt::format("{}={}", key, value));
    }
    return pairs;
  };
  return {"--set",
          "KEY=VALUE",
          "A setting that `holdfast list SCENARIO` shows, or a size of the SoC such as RamBytes",
          set,
          get,
          true};
}

/// What is run, and where.
std::vector<TaskFlag> subject_rows() {
  const char* files = "only files are compiled";
  const char* workload = "only a scenario or a test has a workload to choose";
  const char* scenario = "it chooses among the variants of a built-in scenario";
  const char* soc = "it describes the SoC; firmware includes <holdfast.h>, or has --backend soc";
  return {
      row({"PNFDH", "PDF", "PF", "PDF"}, files,
          for_compiler("-D", "NAME[=VALUE]", "Define a macro", "-D")),
      row({"PNFDH", "PDF", "PF", "PDF"}, files, for_compiler("-U", "NAME", "Remove a macro", "-U")),
      row({"PNFDH", "PDF", "PF", "PDF"}, files,
          for_compiler("-I", "FOLDER", "Look for headers there", "-I")),
      row({"PNFDH", "PDF", "PF", "PDF"}, files,
          for_compiler("--cflag", "FLAG", "A flag for the compiler, as is all after --", "")),
      row({"STPNFH", "STPF", "ST", "STP"}, "a search of executions has no clock",
          choice("--backend", "Where the cells live (default rtl, or soc for firmware)",
                 &Options::backend, backend_names())),
      row({"STP", "STP", "ST", ""}, "threads are started by a program, and cores by --cores",
          number("--procs", "N", "Processes", &Options::procs, 1, kMaxProcesses)),
      row({"STP", "STP", "ST", ""}, workload,
          number("--ops", "N", "Operations for each process", &Options::ops, 1, 100 * kMillion)),
      row({"S", "S", "S", ""}, workload,
          word("--object", "O", "The sequential object to share", &Options::object,
               {"counter", "register", "queue", "stack", "kv", "bank", "lottery"})),
      row({"FH", "F", "F", ""}, soc,
          number("--cores", "N", "Cores (default 4, or what an ELF file was compiled for)",
                 &SocOptions::cores, 1, kMostSocCores)),
      row({"F", "F", "F", "F"}, soc,
          choice("--cpu", "PicoRV32 on AXI4-Lite (default), or VexRiscv on Wishbone",
                 &SocOptions::cpu, {"picorv32", "vexriscv"})),
      row({"F", "F", "", ""}, soc,
          toggle("--exact", "Simulate the smallest block that holds the firmware",
                 &SocOptions::exact)),
      row({"FH", "F", "F", ""}, "other subjects bring their own specification",
          word("--model", "MODEL", "Judge the operations that the firmware marks, as `check` does",
               &SocOptions::model, property_names())),
      row({"F", "", "P", ""}, "it is for running firmware and for exploring programs",
          {"--no-run", "", "Only build, and print what firmware needs, or a program's cases",
           [](Task& task, Text) { task.only_build = true; }}),
      row({"", "", "P", ""}, "it is for the search of a program",
          {"--case", "NAME", "Search only this case of GoogleTest, Catch2 or doctest",
           [](Task& task, Text name) { task.explore.test_case = name; },
           [](const Task& task) { return Strings{task.explore.test_case}; }}),
      row({"", "", "P", ""}, "it is for the search of a program",
          list("--arg", "WORD", "An argument for the program's main", &ExploreOptions::arguments)),
      row({"S", "S", "S", ""}, scenario,
          number("--quantum", "Q", "Statements that a process runs after a preemption",
                 &Options::quantum, 0, kMillion)),
      row({"S", "S", "S", ""}, scenario,
          number("--delta", "D", "The most cycles that a step takes; microseconds on native",
                 &Options::delta, 1, 1000 * kMillion)),
      row({"S", "S", "S", ""}, scenario,
          toggle("--as-printed", "Run the algorithm without the errata's corrections",
                 &Options::as_printed)),
      row({"SF", "SF", "SF", ""}, "only a scenario and the SoC have settings", settings_flag()),
      row({"SP", "SP", "S", ""}, "it is for the rtl back end",
          toggle("--no-scoreboard", "Do not run the model beside the RTL", &Options::scoreboard,
                 false)),
  };
}

/// How a user's own hardware is driven and watched.
std::vector<TaskFlag> design_rows() {
  const Takers design = {"D", "D", "", ""};
  const char* pins = "it is for a design in Verilog";
  const auto name = [](const char* flag, const char* value, const char* help,
                       std::string DesignOptions::*field) {
    TaskFlag made = word(flag, value, help, field);
    made.set = [=](Task& task, Text text) { task.design.*field = text; };  // Its case counts.
    return made;
  };
  return {
      row(design, pins, name("--top", "NAME", "The top module", &DesignOptions::top)),
      row(design, pins,
          number("--cycles", "N", "The length of a run, after its reset", &DesignOptions::cycles, 1,
                 100 * kMillion)),
      row(design, pins,
          name("--clock", "PIN", "The clock, unless it has a usual name", &DesignOptions::clock)),
      row(design, pins,
          name("--reset-pin", "PIN", "The reset likewise; active low if it ends in _n, or as !PIN",
               &DesignOptions::reset_pin)),
      row(design, pins,
          list("--alarm", "PIN", "An output that flags an error", &DesignOptions::alarms)),
  };
}

/// What is done to it.
std::vector<TaskFlag> fault_rows() {
  const char* steered = "it needs a simulated run, which a search and real threads do not make";
  const char* simulated = "it needs the simulated cells";
  const char* soc = "it acts on the cores of the SoC";
  return {
      row({"STPFD", "STPDF", "ST", ""}, "no seed decides what is tried",
          number("--seed", "S", "The first seed (default 1)", &Options::seed, 0)),
      row({"STPNFH", "STP", "", ""}, "a search tries every run", runs_flag()),
      row({"SPF", "SP", "", ""}, "a search tries every schedule, and real threads keep their own",
          choice("--schedule", "Who steps when (default random)", &Options::schedule,
                 schedule_names())),
      row({"STPF", "STP", "STPF", ""}, steered,
          number("--crash", "N", "Stop N processes or cores for ever", &Options::crash, 0,
                 kMaxProcesses)),
      row({"SPF", "SP", "", ""}, "it names a step of one simulated run; a search takes --crash N",
          list("--crash-at", "WHO@WHEN", "Stop a process after so many steps, or a core in a cycle",
               &Options::crash_at)),
      row({"STF", "ST", "STF", ""}, "a program has no way to recover a thread",
          number("--restart", "N", "N times, a process or core loses its state and comes back",
                 &Options::restart, 0, kMillion)),
      row({"F", "", "", ""}, soc,
          list("--reset", "CORE@CYCLE", "Reset one core; `all` resets the block too",
               &SocOptions::reset)),
      row({"F", "", "", ""}, soc,
          number("--jitter", "N", "Hold up cores for up to N cycles (default 0; 32 with --runs)",
                 &SocOptions::jitter, 0, 100'000)),
      row({"SPDF", "SP", "", ""}, "it names a bit in one simulated run; others take --flips N",
          list("--flip", "CELL[:BIT]@CYCLE", "Invert one bit; on native, CYCLE counts accesses",
               &Options::flip)),
      row({"STPF", "STP", "ST", ""}, simulated,
          number("--flips", "N", "Upsets in each run, at random live bits (a campaign has 1)",
                 &Options::flips, 0, kMillion)),
      row({"SPF", "SP", "S", ""}, simulated,
          number("--burst", "N", "Neighbouring bits in each random upset (default 1)",
                 &Options::burst, 1, 64)),
      row({"SP", "SPF", "S", ""}, simulated,
          word("--targets", "LIST", "What random upsets hit (default cells,kept; all of a SoC)",
               &Options::targets, {"cells", "kept", "bus", "fabric", "cores", "ram", "all"})),
      row({"STP", "STP", "ST", ""}, simulated,
          choice("--scramble", "Start from an arbitrary state", &Options::scramble,
                 {"none", "random", "ones"})),
      row({"STPF", "STPF", "", ""}, "it is built into the RTL; test it with run or inject",
          choice(
              "--protect",
              "Triplicate the storage, give words an error-correcting code, or also pair the cores",
              &Options::protect, {"none", "tmr", "ecc", "lockstep"})),
      row({"STP", "SP", "STP", ""}, "only a search can choose the memory",
          choice("--memory", "The memory model of a search", &Options::memory, memory_names())),
      row({"", "", "P", ""}, "only the search of a program looks for races",
          list("--tolerate", "NAME",
               "Take races on a variable, in a function or of `volatile` as relaxed",
               &ExploreOptions::tolerate)),
  };
}

/// How much is tried.
std::vector<TaskFlag> effort_rows() {
  const char* campaign = "it is for the campaigns of inject";
  const char* states = "it is for the search of a scenario's states";
  return {
      row({"", "SPDF", "", ""}, campaign,
          unstored(number("--trials", "N", "Trials to draw at random (default 1000)",
                          &CampaignOptions::trials, 1, kMaxTrials))),
      row({"", "SPDF", "", ""}, campaign,
          unstored(toggle("--exhaustive", "One trial for every live bit in every cycle",
                          &CampaignOptions::exhaustive))),
      row({"", "SPDF", "", ""}, campaign,
          unstored(toggle("--no-prune", "Simulate every trial, even one whose outcome is known",
                          &CampaignOptions::prune, false))),
      row({"", "SPDF", "", ""}, campaign,
          unstored(word("--shard", "I/N", "Run one of N slices; I counts from 1, or from 0",
                        &CampaignOptions::shard))),
      row({"", "SPDF", "", ""}, campaign,
          {"--upset-rate", "R", "Give failure rates for R FIT per megabit",
           [](Task& task, Text text) {
             task.campaign.upset_rate = parse_positive(
                 text, "--upset-rate must be a number of FIT per megabit", kMostUpsetRate);
           }}),
      row({"", "", "S", ""}, states,
          toggle("--forever", "Repeat each process's operations without end, to find starvation",
                 &ExploreOptions::forever)),
      row({"", "", "SP", ""}, "it is for the search of a scenario or a program",
          unstored(toggle("--no-reduce", "Try even the orders of steps that cannot matter",
                          &ExploreOptions::reduce, false))),
      row({"", "", "PF", ""}, "it is for the search of a program or firmware",
          unstored(number("--bound", "N",
                          "Follow at most N turns of each loop, or N interrupts of each core",
                          &ExploreOptions::bound, 1, 30'000))),
      row({"", "", "P", ""}, "it is for the search of a program",
          unstored(number("--samples", "N", "Try N random executions, in place of all",
                          &ExploreOptions::samples, 1))),
      row({"STPNFDH", "STPDF", "STPF", "STPDF"}, "",
          {"--timeout", "S", "Give up after S seconds",
           [](Task& task, Text text) {
             task.budget.seconds = parse_positive(text, "--timeout must be a number of seconds");
           }}),
      row({"", "", "STF", ""}, "a search of executions takes --max-executions",
          unstored(number("--max-states", "N", "Give up after N states", &Budget::states, 1))),
      row({"", "", "SP", ""}, "it limits a search under weak memory",
          unstored(number("--max-executions", "N", "Give up after N executions",
                          &Budget::executions, 1))),
      row({"", "", "SPF", ""}, "only a search grows without bound",
          {"--max-memory", "MB", "Give up at this much memory",
           [](Task& task, Text text) {
             task.budget.bytes = parse_number(text, "--max-memory", 1, 1U << 30) << 20;
           }}),
      row({"F", "F", "", ""}, "it limits a run of the SoC",
          number("--max-cycles", "N", "Give up after N cycles (default 10,000,000)",
                 &SocOptions::max_cycles, 1)),
      row({"", "SPDF", "SP", ""}, "runs are made one after another",
          unstored(number("--jobs", "N", "Cores to use (default all); no verdict depends on it",
                          &Budget::jobs, 1, kMostJobs))),
  };
}

std::vector<TaskFlag> output_rows() {
  const char* hardware = "it needs a run on the simulated hardware, which `holdfast run` makes";
  const char* built = "only firmware is built into an image";
  return {
      row({"STPFD", "STPDF", "STF", "STPDF"}, hardware,
          file("--wave", "Write a waveform: FST, or VCD if the name ends in .vcd",
               &OutputPaths::wave)),
      row({"SPFH", "SPF", "SF", "SPF"}, hardware,
          file("--history", "Write the history, for `holdfast check`", &OutputPaths::history)),
      row({"STPDF", "STPDF", "STPF", "STPDF"}, "real threads leave no steps to record",
          file("--save", "Write a file for `holdfast replay`", &OutputPaths::save)),
      row({"STPFH", "STPDF", "STPF", "STPF"}, "real threads leave no steps to draw",
          file("--html", "Write a page with the timeline, or a campaign's map",
               &OutputPaths::html)),
      row({"STPNFDH", "STPDF", "STPF", "STPDF"}, "",
          file("--junit", "Write the verdict as JUnit XML", &OutputPaths::junit)),
      row({"", "SPDF", "", ""}, "it is for the campaigns of inject",
          file("--out", "Save results as they come, or resume from them", &OutputPaths::out)),
      row({"F", "", "", ""}, built, file("--elf", "Write the linked firmware", &OutputPaths::elf)),
      row({"F", "", "", ""}, built,
          file("--hex", "Write a core's RAM for $readmemh", &OutputPaths::hex)),
  };
}

}  // namespace

const std::vector<Column>& columns() {
  const char* unsteered = "its atomics are the processor's own there; use --backend rtl";
  const char* no_cores = "its atomics are the processor's own there; leave out --backend native";
  static const std::vector<Column> all = {
      {'S', SubjectKind::builtin, false, "a scenario", {}},
      {'T', SubjectKind::port, false, "a sim::Test", {}},
      {'P', SubjectKind::program, false, "a program", {}},
      {'N',
       SubjectKind::program,
       true,
       "a program on native threads",
       {nullptr, unsteered, unsteered, unsteered}},
      {'F', SubjectKind::firmware, false, "firmware", {}},
      {'H',
       SubjectKind::firmware,
       true,
       "firmware on the host",
       {nullptr, no_cores, no_cores, no_cores}},
      {'D',
       SubjectKind::design,
       false,
       "a design",
       {nullptr, nullptr, "it has no threads to order; inject --exhaustive tries every flip",
        nullptr}},
  };
  return all;
}

const std::vector<TaskFlag>& task_flags() {
  static const std::vector<TaskFlag> all = [] {
    std::vector<TaskFlag> flags;
    for (const auto rows : {subject_rows, design_rows, fault_rows, effort_rows, output_rows}) {
      for (TaskFlag& flag : rows()) flags.push_back(std::move(flag));
    }
    return flags;
  }();
  return all;
}

}  // namespace holdfast::sim::detail::engine
