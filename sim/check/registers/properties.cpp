#include "sim/check/registers/properties.hpp"

#include <algorithm>
#include <charconv>
#include <functional>
#include <utility>

#include "sim/check/registers/monitors.hpp"
#include "sim/check/registers/stabilization.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

class RegisterProperty final : public Property {
 public:
  using MakeMonitor = std::function<std::unique_ptr<Monitor>(unsigned processes)>;

  RegisterProperty(std::string name, std::string quality, registers::Promise promise,
                   MakeMonitor make_monitor)
      : name_(std::move(name)),
        quality_(std::move(quality)),
        promise_(promise),
        make_monitor_(std::move(make_monitor)) {}

  std::string name() const override { return name_; }

  std::vector<Function> functions() const override {
    return {{"read", 0, Function::Returns::value}, {"write", 1, Function::Returns::nothing}};
  }

  Finding judge(const History& history, const Budget& budget) const override {
    const Deadline deadline = deadline_to_judge(budget);
    Finding finding = registers::judge_register(history, promise_);
    if (finding.verdict == Verdict::ok) {
      finding.reason = finding.recovery ? stabilizing() : quality_;
    } else if (finding.verdict == Verdict::violation) {
      finding.reason = why_wrong(history, history.operations[finding.conflict.back()]);
      std::sort(finding.conflict.begin(), finding.conflict.end());
    }
    return finding;
  }

  std::unique_ptr<Monitor> monitor(unsigned processes) const override {
    return make_monitor_(processes);
  }

 private:
  std::string stabilizing() const {
    return std::to_string(promise_.k.value_or(0)) + "-stabilizing " + quality_;
  }

  std::string why_wrong(const History& history, const Operation& read) const {
    const bool after_fault =
        promise_.k && !history.faults.empty() && history.faults.front().from < read.returned;
    return "not " + (after_fault ? stabilizing() : quality_) + ": p" +
           std::to_string(read.process) + " read " + std::to_string(read.result) +
           ", which the register could not hold at that time";
  }

  std::string name_;
  std::string quality_;
  registers::Promise promise_;
  MakeMonitor make_monitor_;
};

RegisterProperty::MakeMonitor single_writer(registers::SingleWriterKind kind) {
  return [kind](unsigned processes) { return registers::single_writer_monitor(kind, processes); };
}

}  // namespace

std::shared_ptr<const Property> safe_register() {
  return std::make_shared<RegisterProperty>("safe-register", "safe",
                                            registers::Promise{registers::check_safe},
                                            single_writer(registers::SingleWriterKind::safe));
}

std::shared_ptr<const Property> regular_register() {
  return std::make_shared<RegisterProperty>("regular-register", "regular",
                                            registers::Promise{registers::check_regular},
                                            single_writer(registers::SingleWriterKind::regular));
}

std::shared_ptr<const Property> stabilizing_regular_register() {
  return std::make_shared<RegisterProperty>(
      "stabilizing-regular-register", "regular", registers::Promise{registers::check_regular, 0},
      single_writer(registers::SingleWriterKind::stabilizing));
}

std::shared_ptr<const Property> stabilizing_atomic_register(unsigned k) {
  return std::make_shared<RegisterProperty>(
      std::to_string(k) + "-stabilizing-register", "atomic",
      registers::Promise{registers::check_atomic, k, true},
      [k](unsigned processes) { return registers::stabilizing_atomic_monitor(k, processes); });
}

std::shared_ptr<const Property> find_register_property(std::string_view name) {
  unsigned k = 0;
  std::from_chars(name.data(), name.data() + name.size(), k);
  for (const auto& property : {safe_register(), regular_register(), stabilizing_regular_register(),
                               stabilizing_atomic_register(k)}) {
    if (property->name() == name) return property;
  }
  return nullptr;
}

}  // namespace holdfast::sim::detail::inline check
