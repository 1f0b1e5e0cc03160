#include "sim/subjects/firmware/search/story.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

std::string load_or_store(bool stores, const std::string& value, const std::string& name) {
  return stores ? "stores " + value + " to " + name : "loads " + value + " from " + name;
}

}  // namespace

void Story::add(unsigned core, std::uint32_t pc, const Judge& judge, std::string what,
                const Symbol* variable) {
  std::vector<std::uint64_t> calls = judge.callers(core);
  calls.insert(calls.begin(), pc);
  lines_.push_back(
      {core, std::move(calls), in_handler_[core], !judge.in_main(core), std::move(what), variable});
}

void Story::add_wait(unsigned core, std::uint32_t pc, const Judge& judge, std::string what) {
  add(core, pc, judge, std::move(what));
  lines_.back().is_access = false;
}

void Story::add_interrupt(unsigned core, std::uint32_t pc, const Judge& judge) {
  add(core, pc, judge, "is interrupted");
  in_handler_[core] = true;
}

void Story::add_fault(unsigned core, std::uint32_t pc, const Judge& judge, bool resets) {
  add(core, pc, judge, resets ? "is reset" : "is stopped");
  lines_.back().is_access = false;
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
  const std::string name = map_.name_within(*variable, executed.address, instruction.bytes());
  const std::string value = shown(executed.data >> executed.address % 4 * 8);
  add(core, executed.pc, judge, load_or_store(instruction.stores(), value, name), variable);
}

std::string Story::shown(Value value) const {
  constexpr Value kMinusOne = UINT32_MAX, kMostNegated = 1 << 16;
  if (kMinusOne - value < kMostNegated) return fmt::format("-{}", kMinusOne - value + 1);
  const auto address = static_cast<std::uint32_t>(value);
  const Symbol* target =
      address >= HF_BASE && address == value ? map_.image().variable_at(address) : nullptr;
  if (target == nullptr) return std::to_string(value);
  std::string name =
      map_.name_within(*target, address, address == target->address ? target->bytes : 1);
  if (address != target->address) {
    // Of the parts that begin there, the largest is meant.
    const std::string before = map_.name_within(*target, address - 1, 1);
    const auto same =
        static_cast<std::size_t>(std::ranges::mismatch(name, before).in1 - name.begin());
    name = name.substr(0, std::min(name.find_first_of(".[", same + 1), name.size() - 1)) + "'";
  }
  return name.insert(1, "&");
}

std::string Story::describe(const Request& request, const Executed& executed, Value answer) const {
  const Access& access = request.access;
  const auto own_bits = [&](Value word) {
    return (word & ~request.skipped) >> std::countr_zero(~request.skipped);
  };
  const std::string name = map_.name_of(request.place);
  const std::string data = shown(own_bits(access.data));
  const Value found = request.place.bytes == 8 ? answer
                      : access.op == Op::read  ? executed.data >> executed.address % 4 * 8
                                               : own_bits(Value{executed.data} << request.shift);
  constexpr std::array kSticky = {"nothing", "nothing", "0", "1"};
  const std::string old = access.bank == Bank::sticky ? kSticky.at(found & 3) : shown(found);
  const auto update = [&](const std::string& verb) {
    return fmt::format("{} {}, which was {}", verb, name, old);
  };
  switch (access.op) {
    case Op::read:
      return load_or_store(false, old, name);
    case Op::write:
      return load_or_store(true, data, name);
    case Op::flush:
      return "flushes " + name;
    case Op::jam:
      return fmt::format("jams {} into {}, which then holds {}", data, name, old);
    case Op::cas:
      return found == own_bits(access.expected)
                 ? fmt::format("changes {} from {} to {}", name, old, data)
                 : fmt::format("finds {} in {}, where it expected {}", old, name,
                               shown(own_bits(access.expected)));
    case Op::swap:
      return update("swaps " + data + " into");
    case Op::fetch_add:
      return update(data[0] == '-' ? "subtracts " + data.substr(1) + " from"
                                   : "adds " + data + " to");
    case Op::rmw:
      return update(fmt::format("applies the table {:#x} to", access.data));
    default:
      const char* verb = access.op == Op::fetch_and  ? "ands"
                         : access.op == Op::fetch_or ? "ors"
                                                     : "xors";
      return update(fmt::format("{} {:#x} into", verb, own_bits(access.data)));
  }
}

void Story::add_access(unsigned core, const Executed& executed, const Request& request,
                       Value answer, bool unstable, const Judge& judge) {
  if (request.place.kind == Place::Kind::cell) {
    add(core, executed.pc, judge,
        describe(request, executed, answer) +
            (unstable ? ", while another's write of it is under way" : ""));
  } else if (request.access.op == Op::write) {
    add(core, executed.pc, judge, "arrives at a barrier");
  }
}

void Story::add_mark(unsigned core, const CoreModel::Next& next, const Judge& judge) {
  const History& history = judge.marks().history();
  const std::uint32_t pc = next.executed.pc;
  if (next.tells(HF_SYSTEM_RECOVERED)) {
    add(core, pc, judge, "recovers " + counted(next.executed.data, "operation"));
  } else if (next.tells(HF_SYSTEM_CALL)) {
    add(core, pc, judge,
        "calls " + printable(check::describe(history.functions, judge.marks().latest(core).call)));
  } else if (next.tells(HF_SYSTEM_RETURN)) {
    add(core, pc, judge,
        "returns: " + printable(check::describe(history, judge.marks().latest(core))));
  }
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
    const bool in_start_up =
        line.before_main && (is_library_code({place}) || place.starts_with("address "));
    if (in_start_up && line.is_access) continue;
    const std::string text =
        fmt::format("core {} {}: {}{}", line.core, in_start_up ? "in start-up" : place,
                    line.in_handler ? "its handler " : "", line.what);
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
