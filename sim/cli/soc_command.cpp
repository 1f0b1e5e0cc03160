/// `holdfast soc`: runs firmware on the reference SoC.
#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/cli/command.hpp"
#include "sim/cli/outputs.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/html/pages.hpp"
#include "sim/report/junit.hpp"
#include "sim/subjects/firmware/report.hpp"

namespace holdfast::sim::detail::cli {
namespace {

/// Without it, all runs of a sweep that draws nothing else would be the same.
constexpr unsigned kJitterOfSweeps = 32;

struct SocRequest {
  firmware::FirmwareOptions firmware;
  Options options;  // For the flags that `run` has too.
  std::string model;
  std::vector<std::string> resets;
  std::vector<std::string> stops;
  std::optional<unsigned> jitter;
  std::optional<std::uint64_t> max_cycles;
  bool runs = true;
  OutputPaths outputs;
  std::string elf;
  std::string hex;
};

firmware::Trials trials_of(const SocRequest& request, unsigned cores) {
  const Options& options = request.options;
  if (options.crash >= cores) {
    throw InputError(fmt::format("--crash {} would leave none of the {} running", options.crash,
                                 counted(cores, "core")));
  }
  firmware::Trials trials{.faults = options,
                          .jitter = request.jitter.value_or(options.runs > 1 ? kJitterOfSweeps : 0),
                          .seed = options.seed,
                          .runs = options.runs,
                          .max_cycles = request.max_cycles,
                          .wave = request.outputs.paths.wave};
  if (!request.model.empty()) trials.model = find_property(ModelName(request.model));
  for (const std::string& text : request.resets) {
    trials.resets.push_back(firmware::parse_reset(text, "--reset", cores));
  }
  for (const std::string& text : request.stops) {
    trials.resets.push_back(firmware::parse_reset(text, "--crash-at", cores));
    trials.resets.back().for_ever = true;
  }
  return trials;
}

/// Writes the files that a build gives, and returns the lines that name them.
class BuildFiles {
 public:
  explicit BuildFiles(const SocRequest& request) {
    if (!request.elf.empty()) elf_.emplace(request.elf);
    if (!request.hex.empty()) hex_.emplace(request.hex);
  }

  std::string write(const firmware::Firmware& firmware) {
    const firmware::Image& image = firmware.image();
    std::string text;
    if (elf_ && elf_->commit(firmware::read_binary(image.elf.string()))) {
      text += fmt::format("  ELF file: {}\n", printable(elf_->path()));
    }
    if (hex_ && hex_->commit(image.hex(
                    std::max(image.linked_ram_bytes, image.used[firmware::Size::ram_bytes])))) {
      text += fmt::format("  words for $readmemh: {}\n", printable(hex_->path()));
    }
    return text;
  }

 private:
  std::optional<OutputFile> elf_;
  std::optional<OutputFile> hex_;
};

int run_soc(SocRequest request, bool json) {
  const report::RunPaths& paths = request.outputs.paths;
  if (!request.runs && !(paths.wave + paths.history + paths.html + request.outputs.junit).empty()) {
    throw InputError("with --no-run there is nothing for --wave, --history, --html or --junit");
  }
  report::RunFiles run_files({.history = paths.history, .html = paths.html}, Backend::rtl);
  BuildFiles build_files(request);
  std::optional<OutputFile> junit;
  if (!request.outputs.junit.empty()) junit.emplace(request.outputs.junit);

  request.firmware.protect = request.options.protect;
  const firmware::Firmware firmware(request.firmware);
  const firmware::Trials trials = trials_of(request, firmware.hardware().cores);
  std::string files = build_files.write(firmware);
  if (!request.runs) {
    fmt::print("{}",
               json ? firmware_json(firmware, nullptr) : firmware_text(firmware, nullptr) + files);
    return 0;
  }

  const firmware::Sweep sweep = run_firmware(firmware, trials);
  const engine::Run& run = sweep.last.run;
  if (sweep.wrote_wave) files += fmt::format("  waveform: {}\n", printable(paths.wave));
  files += run_files.write(
      run, {subject_of(firmware),
            {{"cycles", with_commas(run.cycles.value_or(0))}, {"seed", std::to_string(run.seed)}}});
  std::string text = firmware_text(firmware, &sweep) + files;
  if (sweep.verdict() != Verdict::ok && trials.runs > 1 && !sweep.failed_undisturbed) {
    text += fmt::format("  to repeat it, put --seed {} --jitter {} in place of --runs\n", run.seed,
                        trials.jitter);
  }
  if (junit) {
    junit->commit(report::junit_text(
        "holdfast soc", {{subject_of(firmware), sweep.verdict(), run.finding.reason, text}}));
  }
  fmt::print("{}", json ? firmware_json(firmware, &sweep) : text);
  return exit_status(sweep.verdict());
}

/// The flag of `run` that has this name, with help of its own.
Flag flag_of_run(const std::string& name, const std::string& help, Options& options) {
  const std::vector<OptionFlag>& flags = option_flags();
  const OptionFlag& flag = *std::find_if(
      flags.begin(), flags.end(), [&](const OptionFlag& known) { return known.name == name; });
  return {name,
          flag.value,
          help.empty() ? flag.help : help,
          [&flag, &options](const std::string& value) { flag.set(options, value); },
          false,
          flag.choices};
}

std::vector<Flag> firmware_flags(SocRequest& request) {
  using Text = const std::string&;
  firmware::FirmwareOptions& firmware = request.firmware;
  const std::vector<std::string> cpus = {"picorv32", "vexriscv"};
  const auto for_compiler = [&](const char* name, const char* value, const char* help) {
    const auto take = [&, name](Text text) {
      firmware.compiler_flags.insert(firmware.compiler_flags.end(), {name, text});
    };
    return Flag{name, value, help, take, true};
  };
  return {{"FILE", "FILE", "Sources in C, C++ or assembly, or one ELF file",
           [&](Text file) { firmware.files.push_back(file); }, true},
          for_compiler("-D", "NAME[=VALUE]", "Define a macro"),
          for_compiler("-I", "FOLDER", "Look for headers there"),
          {"--cflag", "FLAG", "A flag for the compiler and the linker, as is everything after --",
           [&](Text flag) { firmware.compiler_flags.push_back(flag); }, true},
          {"--cores", "N", "Cores, 1 to 8 (default 4, or what an ELF file was compiled for)",
           [&](Text text) {
             firmware.cores =
                 static_cast<unsigned>(parse_number(text, "--cores", 1, firmware::kMostCores));
           }},
          {"--cpu", "picorv32|vexriscv", "PicoRV32 on AXI4-Lite (default), or VexRiscv on Wishbone",
           [&, cpus](Text text) {
             const auto found = std::find(cpus.begin(), cpus.end(), lower_case(text));
             if (found == cpus.end()) throw InputError(unknown_name("--cpu value", text, cpus));
             firmware.cpu = static_cast<firmware::Cpu>(found - cpus.begin());
           },
           false, cpus},
          flag_of_run("--protect", "", request.options),
          {"--set", "KEY=VALUE",
           "WordBits, StickyCells, SafeSlots, RmwCells, WordCells, RamBytes or StackBytes",
           [&](Text text) { firmware::set_size(firmware.sizes, text); }, true},
          {"--exact", "", "Simulate the smallest block that holds the firmware",
           [&](Text) { firmware.exact = true; }},
          {"--no-run", "", "Only build, and print what the firmware needs",
           [&](Text) { request.runs = false; }},
          file_flag("--elf", "Write the linked firmware", request.elf),
          file_flag("--hex", "Write a core's RAM for $readmemh", request.hex)};
}

std::vector<Flag> trial_flags(SocRequest& request) {
  using Text = const std::string&;
  Options& options = request.options;
  return {{"--model", "MODEL", "Judge the operations that the firmware marks, as `check` does",
           [&](Text model) {
             find_property(ModelName(model));
             request.model = model;
           },
           false, property_names()},
          {"--max-cycles", "N", "Past this the verdict is unknown (default 10,000,000)",
           [&](Text text) { request.max_cycles = parse_number(text, "--max-cycles", 1); }},
          {"--reset", "CORE@CYCLE",
           "Reset one core, which then starts again; `all` resets the block too",
           [&](Text text) { request.resets.push_back(text); }, true},
          flag_of_run("--restart", "Reset random cores at N random cycles", options),
          {"--crash-at", "CORE@CYCLE", "Stop one core for ever",
           [&](Text text) { request.stops.push_back(text); }, true},
          flag_of_run("--crash", "Stop N cores at random cycles", options),
          flag_of_run("--flips", "Upsets at random cycles, in the cells that are in use", options),
          flag_of_run("--burst", "", options),
          {"--jitter", "N",
           "Hold up each core now and then, for up to N cycles (default 0; 32 with --runs)",
           [&](Text text) {
             request.jitter = static_cast<unsigned>(parse_number(text, "--jitter", 0, 100'000));
           }},
          flag_of_run("--seed", "", options),
          flag_of_run("--runs", "Seeds to try, up to the first that is not ok", options)};
}

Command soc_command() {
  const auto request = std::make_shared<SocRequest>();
  std::vector<Flag> flags = firmware_flags(*request);
  for (Flag& flag : trial_flags(*request)) flags.push_back(std::move(flag));
  for (Flag& flag : with_output_flags({}, request->outputs)) {
    if (flag.name == "--wave") flag.help = "Write a waveform: FST, or VCD if the name ends in .vcd";
    if (flag.name != "--save") flags.push_back(std::move(flag));
  }
  return {
      .name = "soc",
      .summary = "Run firmware on RISC-V cores that share the block",
      .examples = {"holdfast soc counter.c", "holdfast soc counter.c --cpu vexriscv --cores 2",
                   "holdfast soc queue.cpp --model queue --crash 1 --runs 100 --html queue.html",
                   "holdfast soc counter.c --no-run --set RamBytes=4096 --hex firmware.hex"},
      .flags = std::move(flags),
      .run = [request](bool json) { return run_soc(*request, json); }};
}

const CommandEntry kSocCommand(65, soc_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
