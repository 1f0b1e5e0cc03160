#include "sim/subjects/firmware/marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/judgement.hpp"

namespace holdfast::sim::detail::firmware {

Value Caller::whole(std::uint32_t low) { return Value{std::exchange(high, 0)} << 32 | low; }

void Caller::value(std::uint32_t low) {
  if (value_count == values.size()) throw InputError("a call has too many values");
  values[value_count++] = whole(low);
}

Call Caller::call(std::uint32_t function, Function::Returns kind, unsigned cores) {
  if (open != 0 && interrupted == 0) {
    throw InputError("hf_call comes before the last call's hf_return");
  }
  if (std::exchange(interrupted, 0) != 0) process += cores;
  open = 1;
  result_kind = static_cast<std::uint16_t>(kind);
  value_count = 0;
  return {function, std::exchange(values, {})};
}

Value Caller::complete(Value result) {
  if (open == 0) throw InputError("hf_return comes with no hf_call before it");
  open = interrupted = 0;
  last_result = result;
  ++returns;
  const auto kind = static_cast<Function::Returns>(std::exchange(result_kind, 0));
  return kind == Function::Returns::value     ? result
         : kind == Function::Returns::boolean ? Value{result != 0}
                                              : 0;
}

Caller::Recovery Caller::recovered(std::uint32_t low_count) {
  const Value count = whole(low_count);
  const Value result = value_count == 0 ? 0 : values[value_count - 1U];
  values = {};
  value_count = 0;
  if (open != 0 && count == returns + 1) return {.result = complete(result)};
  if (count != returns) {
    return {.wrong = fmt::format("it recovered {}, but {} had returned",
                                 counted(count, "operation"), with_commas(returns))};
  }
  if (count > 0 && result != last_result) {
    return {.wrong = fmt::format("it recovered the result {}, but {} had been returned", result,
                                 last_result)};
  }
  interrupted = result_kind = 0;
  return {.struck = std::exchange(open, 0) != 0};
}

void Caller::interrupt() {
  high = 0;
  values = {};
  value_count = 0;
  interrupted = open;
}

std::uint32_t function_of_model(const std::string& model, const std::vector<Function>& functions,
                                const std::string& name, std::size_t arguments) {
  const std::string wanted = lower_case(name);
  const auto found =
      std::find_if(functions.begin(), functions.end(),
                   [&](const Function& function) { return function.name == wanted; });
  if (found == functions.end()) {
    std::string known;
    for (const Function& function : functions) known += (known.empty() ? "" : ", ") + function.name;
    throw InputError(fmt::format("the model {} has no operation '{}'; it has {}", model,
                                 printable(name), known));
  }
  if (found->arguments != arguments) {
    throw InputError(fmt::format("'{}' takes {}, and hf_call gives it {}", printable(name),
                                 counted(found->arguments, "argument"), arguments));
  }
  return static_cast<std::uint32_t>(found - functions.begin());
}

Marks::Marks(unsigned cores, const Property* model) : has_model_(model != nullptr) {
  for (unsigned core = 0; core < cores; ++core) cores_.push_back({{.process = core}});
  history_.clocked = true;
  if (model == nullptr) return;
  history_.model = model->name();
  history_.functions = model->functions();
}

void Marks::call(unsigned core, const std::string& name, std::uint64_t cycle) {
  Core& own = cores_[core];
  std::vector<Function>& functions = history_.functions;
  const auto is_named = [&](const Function& function) { return function.name == lower_case(name); };
  if (!has_model_ && std::none_of(functions.begin(), functions.end(), is_named)) {
    functions.push_back({lower_case(name), own.caller.value_count});
  }
  const std::uint32_t function =
      function_of_model(history_.model, functions, name, own.caller.value_count);
  const Call call =
      own.caller.call(function, functions[function].returns, static_cast<unsigned>(cores_.size()));
  if (own.interrupted) history_.crashes.push_back(*std::exchange(own.interrupted, std::nullopt));
  own.latest = history_.operations.size();
  history_.operations.push_back(
      {.process = own.caller.process, .call = call, .called = ++time_, .called_cycle = cycle});
}

void Marks::complete(Core& core, Value result, std::uint64_t cycle) {
  Operation& operation = history_.operations[core.latest];
  operation.result = result;
  operation.returned = ++time_;
  operation.returned_cycle = cycle;
  core.interrupted.reset();
}

void Marks::answer(unsigned core, std::uint32_t low, std::uint64_t cycle) {
  complete(cores_[core], cores_[core].caller.answer(low), cycle);
}

std::optional<std::string> Marks::recovered(unsigned core, std::uint32_t low_count,
                                            std::uint64_t cycle) {
  Core& own = cores_[core];
  const Caller::Recovery recovery = own.caller.recovered(low_count);
  if (recovery.result) complete(own, *recovery.result, cycle);
  if (recovery.struck) {
    struck_.push_back(own.latest);
    history_.operations[own.latest].returned = time_;
    own.interrupted.reset();
  }
  return recovery.wrong;
}

void Marks::interrupt(unsigned core, std::uint64_t cycle, bool for_ever) {
  Core& own = cores_[core];
  own.caller.interrupt();
  if ((own.caller.open != 0 || for_ever) && !own.interrupted) {
    own.interrupted = {own.caller.process, ++time_, cycle};
  }
}

void Marks::fault(const std::string& where, std::uint64_t cycle) {
  ++time_;
  history_.faults.push_back({where, time_, time_, cycle});
}

void Marks::finish(engine::Run& run) && {
  for (const Core& core : cores_) {
    if (core.interrupted) history_.crashes.push_back(*core.interrupted);
  }
  run.history = std::move(history_);
  engine::remove_struck(std::move(struck_), run);
}

}  // namespace holdfast::sim::detail::firmware
