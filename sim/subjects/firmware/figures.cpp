#include "sim/subjects/firmware/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "sim/base/text.hpp"
#include "sim/check/timeline.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::size_t kMostEventLines = 6;

std::uint32_t deepest_stack(const SocRun& outcome) {
  std::uint32_t deepest = 0;
  for (const CoreResult& core : outcome.cores) deepest = std::max(deepest, core.stack_bytes);
  return deepest;
}

std::string core_ending(const CoreResult& core) {
  const std::string cycle = with_commas(core.end_cycle);
  if (core.state == CoreResult::State::running) return "still running at " + core.where;
  if (core.state == CoreResult::State::stopped) return "stopped in cycle " + cycle;
  if (core.failure.empty()) return fmt::format("returned {} in cycle {}", core.exit, cycle);
  return fmt::format("failed in cycle {}{}{}: {}", cycle, core.where.empty() ? "" : " at ",
                     core.where, core.failure);
}

std::string endings_text(const SocRun& outcome) {
  std::string text;
  for (std::size_t number = 0; number < outcome.cores.size(); ++number) {
    const CoreResult& core = outcome.cores[number];
    text += fmt::format("  core {}: {}{}\n", number, core_ending(core),
                        core.resets > 0 ? ", after " + counted(core.resets, "reset") : "");
    std::istringstream output(core.output);
    for (std::string line; std::getline(output, line);) {
      if (line.ends_with('\r')) line.pop_back();
      std::replace(line.begin(), line.end(), '\t', ' ');
      text += fmt::format("    | {}\n", printable(line));
    }
  }
  return text;
}

std::string disturbances_text(const engine::Sweep& sweep, const SocTotals& totals) {
  std::string sums;
  const auto add = [&](std::uint64_t count, std::string_view noun, std::string_view plural) {
    if (count > 0) sums += (sums.empty() ? "" : ", ") + counted(count, noun, plural);
  };
  add(sweep.restarts, "reset", "resets");
  add(sweep.struck, "interrupted call without effect", "interrupted calls without effect");
  add(totals.stops, "core stopped", "cores stopped");
  add(sweep.flipped_bits, "bit flipped", "bits flipped");
  add(sweep.corrections, "correction", "corrections");
  std::string text;
  if (sweep.runs > 1) {
    text = fmt::format("  {}{}{}; the last had seed {}\n", counted(sweep.runs, "run"),
                       sums.empty() ? "" : " with ", sums, totals.last.run.seed);
  } else if (!sums.empty()) {
    text = fmt::format("  {}\n", sums);
  }
  const std::vector<std::string>& events = totals.last.events;
  if (events.size() <= kMostEventLines) {
    for (const std::string& event : events) text += fmt::format("    {}\n", event);
  }
  return text;
}

std::string history_summary(const engine::Sweep& sweep, const engine::Run& run) {
  if (sweep.operations == 0) return "";
  const std::string operations = counted(sweep.operations, "marked operation");
  if (run.history.model.empty())
    return fmt::format("  {}, not judged without --model\n", operations);
  return fmt::format("  {}, judged as {}\n", operations, run.history.model) + conflict_text(run);
}

std::string sizes_text(const Firmware& firmware, const SocRun* last) {
  const Image& image = firmware.image();
  const Hardware& hardware = firmware.hardware();
  const std::uint32_t stack = image.stack_end - image.stack_start;
  std::string text = fmt::format("  firmware: {}", counted(image.bytes.size(), "byte"));
  if (stack == 0) return text + ", not linked with the kit, so its needs are not known\n";
  text +=
      fmt::format("; RAM: {} and the stack", counted(image.used[Size::ram_bytes] - stack, "byte"));
  if (last != nullptr) text += fmt::format(", which reached {}", with_commas(deepest_stack(*last)));
  const std::string needed = block_parameters(hardware.cores, firmware.needs());
  const std::string simulated = block_parameters(hardware.cores, hardware.sizes);
  text += fmt::format("\n  it needs: {}\n", needed);
  if (last != nullptr && simulated != needed) text += fmt::format("  it ran on: {}\n", simulated);
  return text;
}

Json block_json(unsigned cores, const Sizes& sizes) {
  Json block = {{"Ports", cores}};
  for (unsigned size = 0; size < kBlockSizes; ++size) block[size_name(size)] = sizes[size];
  return block;
}

Json core_json(const CoreResult& core) {
  constexpr std::array kStates = {"running", "exited", "faulted", "stopped"};
  return {{"exit", core.state == CoreResult::State::exited ? Json(core.exit) : Json()},
          {"output", core.output},
          {"state", kStates.at(static_cast<std::size_t>(core.state))},
          {"cycles", core.state == CoreResult::State::running ? Json() : Json(core.end_cycle)},
          {"resets", core.resets},
          {"where", or_null(core.where)},
          {"reason", or_null(core.failure)}};
}

}  // namespace

std::string cores_text(const Hardware& hardware) {
  return counted(hardware.cores, fmt::format("{} core", to_string(hardware.cpu)));
}

std::string conflict_text(const engine::Run& run) {
  if (run.finding.conflict.empty()) return "";
  return "  these operations cannot all be right:\n" +
         draw_timeline(run.history, run.finding.conflict);
}

void add_figures(const Firmware& firmware, const engine::Sweep& sweep, const SocTotals& totals,
                 engine::Outcome& outcome) {
  const Image& image = firmware.image();
  const Hardware& hardware = firmware.hardware();
  Json& json = outcome.figures;
  json["firmware_bytes"] = image.bytes.size();
  json["ram_bytes"] = image.used[Size::ram_bytes] - (image.stack_end - image.stack_start);
  json["needs"] = image.stack_end != 0 ? block_json(hardware.cores, firmware.needs()) : Json();
  outcome.title = firmware.name();
  if (sweep.runs == 0) {
    outcome.summary = sizes_text(firmware, nullptr);
    return;
  }

  const SocRun& last = totals.last;
  const std::uint64_t cycles = last.run.cycles.value_or(0);
  outcome.title += " on " + cores_text(hardware);
  outcome.failure = last.failure;
  outcome.facts = {{"cycles", with_commas(cycles)}, {"seed", std::to_string(last.run.seed)}};
  outcome.summary = endings_text(last) + disturbances_text(sweep, totals) +
                    history_summary(sweep, last.run) +
                    fmt::format("  {}, of which {} before main\n", counted(cycles, "cycle"),
                                with_commas(last.start_up_cycles())) +
                    sizes_text(firmware, &last);
  if (totals.missed > 0) {
    outcome.notes.push_back(
        counted(totals.missed, "reset, stop or flip did", "resets, stops or flips did") +
        " not happen, since the core or the run had ended");
  }
  if (totals.failed_undisturbed)
    outcome.notes.emplace_back("this was before any delay, reset, stop or flip was tried");
  if (last.lost_word) outcome.notes.emplace_back("the block flagged a word as beyond repair");
  if (last.alarms > 0)
    outcome.notes.push_back(counted(last.alarms, "alarm") + " reset a pair of cores");

  Json cores = Json::array();
  for (const CoreResult& core : last.cores) cores.push_back(core_json(core));
  json.update({{"cycles", last.run.cycles.value_or(0)},
               {"startup_cycles", last.start_up_cycles()},
               {"stack_bytes", deepest_stack(last)},
               {"cores", cores},
               {"cpu", to_string(hardware.cpu)},
               {"block", block_json(hardware.cores, hardware.sizes)},
               {"model", or_null(last.run.history.model)},
               {"operations", sweep.operations},
               {"restarts", sweep.restarts},
               {"struck", sweep.struck},
               {"crashes", totals.stops},
               {"flips", sweep.flipped_bits},
               {"corrections", sweep.corrections},
               {"detected", last.lost_word || last.alarms > 0},
               {"alarms", last.alarms},
               {"missed", totals.missed},
               {"events", last.events}});
}

}  // namespace holdfast::sim::detail::firmware
