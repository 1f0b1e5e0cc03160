#include "sim/subjects/port/workload.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::port {
namespace {

constexpr unsigned kSurveyWalks = 32;
constexpr std::uint64_t kLongestWalk = 16;
constexpr Value kRepeatedKeys = 2;
/// An operation that only reads is called at the end with this many of its arguments at most.
constexpr Value kMostObservations = 4;

class RandomTurn final : public Turn {
 public:
  RandomTurn(unsigned number, std::uint64_t position, Random& random)
      : Turn(number, position), random_(random) {}

  Value branch(Value bound) override { return random_.below(bound); }
  Value sample(Value bound) override { return random_.below(bound); }

 private:
  Random& random_;
};

bool may_call(const Use& use, unsigned process) {
  return use.callers.empty() || std::count(use.callers.begin(), use.callers.end(), process) > 0;
}

}  // namespace

Workload::Workload(const TestPlan& plan, unsigned procs, std::uint64_t ops)
    : plan_(plan), procs_(procs), ops_(ops), menus_(procs), habits_(plan.operations.size()) {
  for (unsigned p = 0; p < procs; ++p) {
    for (std::uint32_t which = 0; which < plan.operations.size(); ++which) {
      if (may_call(plan.operations[which].use, p)) menus_[p].push_back(which);
    }
    if (menus_[p].empty()) {
      throw InputError(fmt::format("process {} has nothing to call; add a Test::operation", p));
    }
  }
  check_uses();
  survey();
  has_keys_ = procs * ops >= kRepeatedKeys && find_keys();
}

void Workload::check_uses() const {
  for (const auto& [name, arguments, use] : plan_.operations) {
    const auto exists = [this](unsigned process) { return process < procs_; };
    if (!use.callers.empty() && std::none_of(use.callers.begin(), use.callers.end(), exists)) {
      throw InputError(fmt::format(
          "nobody can call '{}': it is for p{}, but with .procs = {} the last process is p{}",
          printable(name), fmt::join(use.callers, ", p"), procs_, procs_ - 1));
    }
    if (use.each_argument.size() > arguments) {
      throw InputError(fmt::format("'{}' takes {}, but .each_argument has {}", printable(name),
                                   counted(arguments, "argument"),
                                   counted(use.each_argument.size(), "list")));
    }
  }
}

const std::vector<Value>& Workload::listed(std::size_t operation, unsigned position) const {
  const Use& use = plan_.operations[operation].use;
  return position < use.each_argument.size() ? use.each_argument[position] : use.arguments;
}

Call Workload::next_call(Turn& turn, const Variant& variant) const {
  const std::vector<std::uint32_t>& menu = menus_[turn.process];
  Call call{menu[turn.branch(menu.size())]};
  for (unsigned i = 0; i < plan_.operations[call.function].arguments; ++i) {
    const std::vector<Value>& values = listed(call.function, i);
    if (!values.empty()) {
      call.arguments[i] = values[turn.branch(values.size())];
    } else if (variant.repeats_keys) {
      call.arguments[i] = 1 + turn.branch(kRepeatedKeys);
    } else {
      call.arguments[i] = 1 + (i * ops_ + turn.index) * procs_ + turn.process;
    }
  }
  return call;
}

// An open argument is `key`, and a listed one is the entry with that number, from 1.
Call Workload::call_with(std::size_t operation, Value key) const {
  Call call{static_cast<std::uint32_t>(operation)};
  for (unsigned i = 0; i < plan_.operations[operation].arguments; ++i) {
    const std::vector<Value>& values = listed(operation, i);
    call.arguments[i] = values.empty() ? key : values[(key - 1) % values.size()];
  }
  return call;
}

std::vector<Call> Workload::observations(std::size_t operation, const Variant& variant) const {
  const auto& [name, arguments, use] = plan_.operations[operation];
  const Value open_keys = variant.repeats_keys ? kRepeatedKeys : procs_ * ops_;
  const Value keys = arguments == 0                 ? 1
                     : listed(operation, 0).empty() ? open_keys
                                                    : listed(operation, 0).size();
  const bool reads = variant.observes && habits_[operation].tells && !habits_[operation].changes;
  const Value count = use.at_end.value_or(reads ? std::min(keys, kMostObservations) : 0);
  std::vector<Call> calls;
  for (Value i = 0; i < count; ++i) calls.push_back(call_with(operation, 1 + i % keys));
  return calls;
}

std::vector<std::vector<Call>> Workload::final_calls(const Variant& variant,
                                                     unsigned callers) const {
  std::vector<std::vector<Call>> all;
  for (std::size_t operation = 0; operation < plan_.operations.size(); ++operation) {
    const std::vector<Call> calls = observations(operation, variant);
    for (unsigned p = 0, chosen = 0; p < procs_ && chosen < callers && !calls.empty(); ++p) {
      if (!may_call(plan_.operations[operation].use, p)) continue;
      ++chosen;
      all.resize(std::max<std::size_t>(all.size(), p + 1));
      all[p].insert(all[p].end(), calls.begin(), calls.end());
    }
  }
  return all;
}

Value Workload::apply(std::string& state, const Call& call) const {
  auto first = [](unsigned /*bound*/) { return 0U; };
  Choice choice(first);
  return plan_.step(state, call.function, call.arguments, choice);
}

// Each walk is a run that the workload could make, so the specification is asked nothing for which
// it has no room, except by calls that have never changed it.
void Workload::survey() {
  Random random(0);
  for (unsigned walk = 0; walk < kSurveyWalks; ++walk) {
    std::string state = plan_.initial;
    const std::uint64_t length = std::min(procs_ * ops_, kLongestWalk);
    for (std::uint64_t made = 0; made < length; ++made) {
      RandomTurn turn(static_cast<unsigned>((made + walk) % procs_), made / procs_, random);
      const Call call = next_call(turn, {});
      const std::string before = state;
      apply(state, call);
      (state == before ? habits_[call.function].keeps : habits_[call.function].changes) = true;

      for (std::size_t operation = 0; operation < habits_.size(); ++operation) {
        if (habits_[operation].changes) continue;
        const Call look = call_with(operation, 1 + random.below(length));
        std::string early = plan_.initial;
        std::string late = state;
        const Value first = apply(early, look);
        habits_[operation].changes = early != plan_.initial;
        if (habits_[operation].changes) continue;
        habits_[operation].tells |= apply(late, look) != first;
        habits_[operation].changes = late != state;
      }
    }
  }
}

bool Workload::find_keys() const {
  for (std::size_t first = 0; first < habits_.size(); ++first) {
    for (std::size_t second = 0; second < habits_.size(); ++second) {
      if (!has_open_arguments(first) || !has_open_arguments(second)) continue;
      const auto result_after = [&](std::optional<Value> key) {
        std::string state = plan_.initial;
        if (key) apply(state, call_with(first, *key));
        return apply(state, call_with(second, 1));
      };
      const Value alone = result_after(std::nullopt);
      if (result_after(2) == alone && result_after(1) != alone) return true;
    }
  }
  return false;
}

bool Workload::has_state() const {
  return std::any_of(habits_.begin(), habits_.end(), [](const Habits& one) { return one.changes; });
}

bool Workload::has_open_arguments(std::size_t operation) const {
  for (unsigned i = 0; i < plan_.operations[operation].arguments; ++i) {
    if (listed(operation, i).empty()) return true;
  }
  return false;
}

bool Workload::may_wait(std::size_t operation) const {
  const auto& [name, arguments, use] = plan_.operations[operation];
  return use.waits.value_or(arguments == 0 && habits_[operation].changes &&
                            habits_[operation].keeps);
}

}  // namespace holdfast::sim::detail::port
