#include "sim/subjects/firmware/marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/judgement.hpp"

namespace holdfast::sim::detail::firmware {

Marks::Marks(unsigned cores, const Property* model) : has_model_(model != nullptr) {
  for (unsigned core = 0; core < cores; ++core) cores_.push_back({core});
  history_.clocked = true;
  if (model == nullptr) return;
  history_.model = model->name();
  history_.functions = model->functions();
}

Value Marks::whole(Core& core, std::uint32_t low) {
  return Value{std::exchange(core.high, 0)} << 32 | low;
}

void Marks::value(unsigned core, std::uint32_t low) {
  Core& own = cores_[core];
  if (own.values.size() == Call().arguments.size()) throw InputError("a call has too many values");
  own.values.push_back(whole(own, low));
}

std::uint32_t Marks::function_named(const std::string& name, std::size_t arguments) {
  std::vector<Function>& functions = history_.functions;
  const std::string wanted = lower_case(name);
  auto found = std::find_if(functions.begin(), functions.end(),
                            [&](const Function& function) { return function.name == wanted; });
  if (found == functions.end() && has_model_) {
    std::string known;
    for (const Function& function : functions) known += (known.empty() ? "" : ", ") + function.name;
    throw InputError(fmt::format("the model {} has no operation '{}'; it has {}", history_.model,
                                 printable(name), known));
  }
  if (found == functions.end()) {
    found = functions.insert(found, {wanted, static_cast<unsigned>(arguments)});
  }
  if (found->arguments != arguments) {
    throw InputError(fmt::format("'{}' takes {}, and hf_call gives it {}", printable(name),
                                 counted(found->arguments, "argument"), arguments));
  }
  return static_cast<std::uint32_t>(found - functions.begin());
}

void Marks::call(unsigned core, const std::string& name, std::uint64_t cycle) {
  Core& own = cores_[core];
  if (own.open && !own.interrupted)
    throw InputError("hf_call comes before the last call's hf_return");
  if (own.interrupted) {
    // The old call may take effect at any time, so the core goes on as another process.
    history_.crashes.push_back(*std::exchange(own.interrupted, std::nullopt));
    own.process += static_cast<std::uint32_t>(cores_.size());
  }
  Operation operation{.process = own.process, .called = ++time_, .called_cycle = cycle};
  operation.call.function = function_named(name, own.values.size());
  std::copy(own.values.begin(), own.values.end(), operation.call.arguments.begin());
  own.values.clear();
  own.open = history_.operations.size();
  history_.operations.push_back(operation);
}

void Marks::complete(Core& core, Value result, std::uint64_t cycle) {
  if (!core.open) throw InputError("hf_return comes with no hf_call before it");
  Operation& operation = history_.operations[*core.open];
  const Function::Returns returns = history_.functions[operation.call.function].returns;
  operation.result = returns == Function::Returns::value     ? result
                     : returns == Function::Returns::boolean ? Value{result != 0}
                                                             : 0;
  operation.returned = ++time_;
  operation.returned_cycle = cycle;
  core.open.reset();
  core.interrupted.reset();
  core.last_result = result;
  ++core.returns;
}

void Marks::answer(unsigned core, std::uint32_t low, std::uint64_t cycle) {
  complete(cores_[core], whole(cores_[core], low), cycle);
}

std::optional<std::string> Marks::recovered(unsigned core, std::uint32_t low_count,
                                            std::uint64_t cycle) {
  Core& own = cores_[core];
  const Value count = whole(own, low_count);
  const Value result = own.values.empty() ? 0 : own.values.back();
  own.values.clear();
  if (own.open && count == own.returns + 1) {
    complete(own, result, cycle);
  } else if (count != own.returns) {
    return fmt::format("it recovered {}, but {} had returned", counted(count, "operation"),
                       with_commas(own.returns));
  } else if (count > 0 && result != own.last_result) {
    return fmt::format("it recovered the result {}, but {} had been returned", result,
                       own.last_result);
  } else if (own.open) {
    struck_.push_back(*own.open);
    history_.operations[*own.open].returned = time_;
    own.open.reset();
    own.interrupted.reset();
  }
  return std::nullopt;
}

void Marks::interrupt(unsigned core, std::uint64_t cycle, bool for_ever) {
  Core& own = cores_[core];
  own.high = 0;
  own.values.clear();
  if ((own.open || for_ever) && !own.interrupted) own.interrupted = {own.process, ++time_, cycle};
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
