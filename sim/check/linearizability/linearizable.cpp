#include <algorithm>
#include <unordered_map>
#include <utility>

#include "sim/check/linearizability/decide.hpp"
#include "sim/check/linearizability/explanation.hpp"
#include "sim/check/linearizability/linearization_set.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

/// Judges one history, a key at a time: it is linearizable if each key's part is (Herlihy and
/// Wing).
class Judgement {
 public:
  Judgement(const Spec& spec, const History& history, const Budget& budget, bool explain)
      : spec_(spec), history_(history), explain_(explain), meter_(budget) {}

  /// Adds the history's next operation.
  void add(const Entry& entry) {
    const Value key = spec_.key(entry.call);
    if (parts_.empty() || key != parts_[current_].key) {
      current_ = part_of_.try_emplace(key, parts_.size()).first->second;
      if (current_ == parts_.size()) parts_.push_back({key});
    }
    parts_[current_].entries.push_back(entry);
  }

  /// The parts take turns with ever more steps, so that a hard one cannot hide a plain violation.
  Finding run() {
    std::vector<Part*> open;
    open.reserve(parts_.size());
    for (Part& part : parts_) open.push_back(&part);
    std::string stopped;
    for (std::uint64_t steps_each = 64; !open.empty(); steps_each *= 8) {
      const bool alone = open.size() == 1;
      for (Part* part : std::exchange(open, {})) {
        Meter meter = meter_.side_job(alone ? kNever : steps_each * part->entries.size());
        part->decision = decide(spec_, part->entries, meter);
        if (part->decision.verdict == Verdict::violation) return violation(part, meter);
        if (part->decision.verdict == Verdict::ok) continue;
        if (meter.out_of_steps()) {
          open.push_back(part);
        } else {
          stopped = meter.stopped();
        }
      }
      if (!open.empty() && !meter_.steps(0)) return {Verdict::unknown, meter_.stopped()};
    }
    if (!stopped.empty()) return {Verdict::unknown, stopped};
    return {Verdict::ok, "linearizable", {}, merged_order(kNever)};
  }

 private:
  struct Part {
    Value key = 0;
    Entries entries{};
    Decision decision{Verdict::unknown};
  };

  static std::uint64_t stuck_time(const Part& part) {
    return part.entries[part.decision.stuck].returned;
  }

  Finding violation(Part* guilty, Meter meter) {
    Finding finding{Verdict::violation, "not linearizable"};
    if (!explain_) return finding;
    find_longest_prefix(spec_, guilty->entries, guilty->decision, meter);
    std::uint64_t until = kNever;
    if (guilty->decision.stuck != kNowhere) {
      find_earliest(guilty, meter);
      const Operation& stuck = history_.operations[guilty->entries[guilty->decision.stuck].id];
      finding.reason += ": no order explains " + describe(history_, stuck) + " by " +
                        describe_process(history_, stuck.process);
      if (stuck.returned_line != 0) {
        finding.reason += " at line " + std::to_string(stuck.returned_line);
      }
      until = stuck.returned;
    }
    for (const std::uint32_t i :
         small_conflict(spec_, guilty->entries, guilty->decision, meter, meter.taken())) {
      finding.conflict.push_back(guilty->entries[i].id);
    }
    finding.order = merged_order(until);
    return finding;
  }

  /// Orders the undecided parts as far as `guilty` gets. One that fails sooner takes its place.
  void find_earliest(Part*& guilty, Meter& meter) {
    constexpr std::uint64_t kStepsEach = 256;
    for (Part& part : parts_) {
      if (part.decision.verdict != Verdict::unknown) continue;
      const Entries prefix = prefix_until(part.entries, stuck_time(*guilty));
      Meter side = meter_.side_job(kStepsEach * prefix.size());
      part.decision = decide(spec_, prefix, side);
      if (part.decision.verdict != Verdict::violation) continue;
      find_longest_prefix(spec_, prefix, part.decision, side);
      if (part.decision.stuck == kNowhere) continue;
      guilty = &part;
      meter = side;
    }
  }

  /// The parts' orders as one, as far as they need operations that were called before `until`.
  std::vector<std::size_t> merged_order(std::uint64_t until) const {
    std::vector<Point> points;
    for (const Part& part : parts_) {
      std::uint64_t time = 0;
      for (const std::uint32_t i : part.decision.order) {
        time = std::max(time, part.entries[i].called);
        if (time <= until) points.push_back({time, part.entries[i].id});
      }
    }
    if (parts_.size() > 1) {
      const Positions order = order_of(std::move(points));
      return {order.begin(), order.end()};
    }
    std::vector<std::size_t> order;
    order.reserve(points.size());
    for (const Point& point : points) order.push_back(point.operation);
    return order;
  }

  const Spec& spec_;
  const History& history_;
  bool explain_;
  Meter meter_;
  std::vector<Part> parts_;
  std::unordered_map<Value, std::size_t> part_of_;
  std::size_t current_ = 0;
};

class Linearizable final : public Property {
 public:
  explicit Linearizable(std::shared_ptr<const Spec> spec)
      : spec_(std::move(spec)), functions_(spec_->functions()) {}

  std::string name() const override {
    const Shape shape = spec_->shape();
    std::string name = spec_->name();
    if (shape.capacity != kUnbounded) name += " capacity=" + std::to_string(shape.capacity);
    if (shape.initial != 0) name += " initial=" + describe_value({}, shape.initial);
    return name;
  }
  std::vector<Function> functions() const override { return functions_; }
  std::unique_ptr<Monitor> monitor(unsigned processes) const override {
    return linearization_set(*spec_, processes);
  }

  Finding judge(const History& history, const Budget& budget) const override {
    return examine(history, budget, true);
  }
  Verdict verdict(const History& history) const override {
    return examine(history, {}, false).verdict;
  }

 private:
  Finding examine(const History& history, const Budget& budget, bool explain) const {
    const Deadline deadline = deadline_to_judge(budget);
    // A file may leave out results that the spec has, as Jepsen does for a counter's add.
    const auto has_result = [](const std::vector<Function>& functions, const Call& call) {
      return functions.at(call.function).returns != Function::Returns::nothing;
    };
    Judgement judgement(*spec_, history, budget, explain);
    std::uint32_t id = 0;
    for (const Operation& operation : history.operations) {
      const bool answered = !operation.pending() && !operation.any_result &&
                            has_result(functions_, operation.call) &&
                            has_result(history.functions, operation.call);
      judgement.add({operation.call, operation.result, operation.called, operation.returned, id++,
                     answered, false, operation.follows});
    }
    return judgement.run();
  }

  std::shared_ptr<const Spec> spec_;
  std::vector<Function> functions_;
};

}  // namespace

std::shared_ptr<const Property> linearizable(std::shared_ptr<const Spec> spec) {
  return std::make_shared<Linearizable>(std::move(spec));
}

}  // namespace holdfast::sim::detail::inline check
