#include "sim/verbs/explore/states/driver.hpp"

#include <fmt/format.h>

#include <cstring>
#include <filesystem>
#include <set>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/fault_plan.hpp"

namespace holdfast::sim::detail::states {

std::string line_text(const SourceLine& line) {
  return fmt::format("{}:{}", printable(std::filesystem::path(line.file).filename().string()),
                     line.line);
}

Process& Driver::replay(Id node, bool wipe_stack) {
  path_.clear();
  for (; !trie_[node].idle(); node = trie_[node].parent) path_.push_back(node);
  const Node& start = trie_[node];

  std::unique_ptr<Process>& process = processes_[start.process];
  if (!process) {
    process = std::make_unique<Process>(experiment_.program(), start.process,
                                        experiment_.layout().kept_bytes(), true);
  }
  wipe_stack ? process->reset_stack() : process->reset();
  const std::string& kept = trie_.texts[start.text];
  if (!kept.empty()) std::memcpy(process->kept_bytes(), kept.data(), kept.size());

  for (; !path_.empty(); path_.pop_back()) {
    const Node& expected = trie_[path_.back()];
    feed(*process, {expected.via, expected.input});
    if (process->request() != expected.request) diverged(expected);
  }
  return *process;
}

void Driver::feed(Process& process, Input input) const {
  const auto low = static_cast<std::uint32_t>(input.value);
  const auto high = static_cast<std::uint32_t>(input.value >> 32);
  switch (input.kind) {
    case Input::Kind::answer:
      return process.resume(input.value);
    case Input::Kind::call:
      return process.begin(trie_.calls[low].payload);
    case Input::Kind::recover:
      return process.recover(trie_.calls[low].payload, high);
    case Input::Kind::upset:
      const Sites& sites = experiment_.sites();
      const Upset upset = engine::upset_at(sites, high, low, experiment_.options().burst, 0);
      upset_kept(sites[upset.site], upset, process.kept_state());
      // Forgets nothing, and takes in the kept state in a way that no answer can mimic.
      return process.merge(process.mark());
  }
}

void Driver::diverged(const Node& node) const {
  throw InputError(fmt::format(
      "{} is not deterministic: in {}, p{} did different things after the same answers. Keep state "
      "in cells or Kept variables, never in a static, thread_local or other plain variable, and "
      "draw random numbers with port.coin()",
      experiment_.name(), operation_at(node), node.process));
}

void Driver::blame(const Process& second, Id joined, const Node& node,
                   const std::string& difference) {
  const auto lines_of = [](const Process& process) {
    std::set<std::string> lines;
    for (const SourceLine& line : process.merges()) lines.insert(line_text(line));
    return lines;
  };
  std::set<std::string> either = lines_of(second);
  std::set<std::string> both;
  for (const std::string& line : lines_of(replay(joined))) {
    if (!either.insert(line).second) both.insert(line);
  }
  const std::set<std::string>& lines = both.empty() ? either : both;
  if (lines.empty()) diverged(node);
  throw InputError(fmt::format(
      "{}: this merge leaves out a variable that matters. It joins two paths through {}, and then "
      "p{} {}. List every variable that is set after the mark and used after the merge",
      fmt::join(lines, " or "), operation_at(node), node.process, difference));
}

std::string Driver::doing(const Request& request) const {
  switch (request.kind) {
    case Request::Kind::call:
      return "returns";
    case Request::Kind::access:
      return fmt::format("does '{}'", describe(experiment_.sites(), request.access));
    case Request::Kind::coin:
      return fmt::format("tosses a coin of {}", counted(request.amount, "side"));
    case Request::Kind::stop:
    case Request::Kind::refuse:
      return "stops";
    default:
      return "takes a local step";
  }
}

std::string Driver::operation_at(const Node& node) const {
  if (node.call == kNoId) return fmt::format("operation {}", node.index + 1);
  return describe(experiment_.program().property->functions(), trie_.calls[node.call].payload);
}

}  // namespace holdfast::sim::detail::states
