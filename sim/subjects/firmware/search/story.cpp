#include "sim/subjects/firmware/search/story.hpp"

#include <fmt/core.h>

#include <bit>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {

void Story::add(unsigned core, std::uint32_t pc, const Judge& judge, std::string what,
                const Symbol* variable) {
  std::vector<std::uint64_t> calls = judge.callers(core);
  calls.insert(calls.begin(), pc);
  lines_.push_back({core, std::move(calls), std::move(what), variable});
}

void Story::add_interrupt(unsigned core, std::uint32_t pc, const Judge& judge) {
  add(core, pc, judge, "is interrupted");
  in_handler_[core] = true;
}

void Story::add_fault(unsigned core, std::uint32_t pc, const Judge& judge, bool resets) {
  add(core, pc, judge, resets ? "is reset" : "is stopped");
  in_handler_[core] = false;
}

void Story::add_private(unsigned core, const Executed& executed, const Judge& judge) {
  const Instruction instruction(executed.word);
  if (instruction.rs1 == kInterruptedPc && !instruction.computes) in_handler_[core] = false;
  const bool is_private = instruction.accesses() && map_.is_variable_ram(executed.address);
  const Symbol* variable = is_private ? map_.image().variable_at(executed.address) : nullptr;
  const Symbol* function = map_.image().function_at(executed.pc);
  if (variable == nullptr || (function != nullptr && function->name.starts_with("hf_"))) return;
  (in_handler_[core] ? used_in_handler_ : used_outside_).insert(variable);
  if (instruction.stores()) written_.insert(variable);
  const std::string name = name_within(*variable, executed.address, instruction.bytes());
  const std::uint32_t value = executed.data >> executed.address % 4 * 8;
  add(core, executed.pc, judge,
      instruction.stores() ? fmt::format("stores {} to {}", value, name)
                           : fmt::format("loads {} -> {}", name, value),
      variable);
}

std::string Story::describe(const Request& request, const Executed& executed) const {
  const Access& access = request.access;
  if (request.place.kind == Place::Kind::phases) {
    return access.op == Op::write ? "arrives at a barrier" : "looks who is at the barrier";
  }
  const auto own_bits = [&](Value word) {
    return (word & ~request.skipped) >> std::countr_zero(~request.skipped);
  };
  const std::string name = map_.name_of(request.place);
  const Value data = own_bits(access.data);
  const Value found = access.op == Op::read ? executed.data >> executed.address % 4 * 8
                                            : own_bits(Value{executed.data} << request.shift);
  constexpr std::array kSticky = {"empty", "empty", "0", "1"};
  const std::string answer =
      access.bank == Bank::sticky ? kSticky.at(found & 3) : std::to_string(found);
  switch (access.op) {
    case Op::read:
      return fmt::format("loads {} -> {}", name, answer);
    case Op::write:
      return fmt::format("stores {} to {}", data, name);
    case Op::flush:
      return "flushes " + name;
    case Op::jam:
      return fmt::format("jams {} into {} -> {}", data, name, answer);
    case Op::cas:
      return fmt::format("cas({}, {}) on {} -> {}", own_bits(access.expected), data, name, answer);
    default:
      constexpr std::array kUpdates = {"rmw", "cas", "swap", "add", "and", "or", "xor"};
      return fmt::format(
          "{}({}) on {} -> {}",
          kUpdates.at(static_cast<unsigned>(access.op) - static_cast<unsigned>(Op::rmw)), data,
          name, answer);
  }
}

void Story::add_event(unsigned core, const CoreModel::Next& next, const Executed& executed,
                      const std::optional<Request>& request, bool unstable, const Judge& judge) {
  if (!judge.in_main(core)) return;
  const History& history = judge.marks().history();
  std::string what = "recovers";
  if (request) {
    what = describe(*request, executed) +
           (unstable ? ", while another's write of it is under way" : "");
  } else if (next.place.is_shared()) {
    what = "reaches " + map_.name_of(next.place);
  } else if (next.tells(HF_SYSTEM_CALL)) {
    what =
        "calls " + printable(check::describe(history.functions, judge.marks().latest(core).call));
  } else if (next.tells(HF_SYSTEM_RETURN)) {
    what = "returns: " + printable(check::describe(history, judge.marks().latest(core)));
  }
  add(core, executed.pc, judge, std::move(what));
}

std::vector<std::string> Story::lines() && {
  std::map<std::vector<std::uint64_t>, std::string> places;
  std::vector<std::string> all;
  std::string latest;
  std::uint64_t times = 0;
  for (const Line& line : lines_) {
    const auto has = [&](const std::set<const Symbol*>& variables) {
      return variables.contains(line.variable);
    };
    if (line.variable != nullptr && !(has(used_in_handler_) && has(used_outside_) && has(written_)))
      continue;
    std::string& place = places[line.calls];
    if (place.empty())
      place = map_.image().locate(static_cast<std::uint32_t>(line.calls[0]), line.calls);
    const std::string text = fmt::format("core {} {}: {}", line.core, place, line.what);
    if (text == latest) {
      all.back() = text + ", " + counted(++times, "time");
      continue;
    }
    all.push_back(latest = text);
    times = 1;
  }
  return all;
}

}  // namespace holdfast::sim::detail::firmware
