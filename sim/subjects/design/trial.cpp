#include "sim/subjects/design/trial.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "sim/base/budget.hpp"

namespace holdfast::sim::detail::design {
namespace {

constexpr std::uint64_t kCyclesBetweenPolls = 4096;

/// Whether a flip that has only waited for a cycle is the same as one made a cycle later. It is not
/// if it strikes in the middle of the cycle, or can make an edge as it does.
bool can_wait(const Storage& storage) { return !storage.falling && !storage.makes_edges; }

class PlainTrials final : public Trials {
 public:
  explicit PlainTrials(const Workload& workload)
      : machine_(workload.power_up()), bench_(workload.bench(machine_)) {
    const Bytes memory = machine_.model().memory;
    at_power_up_.assign(memory.data, memory.data + memory.size);
  }

  std::optional<Fate> follow(const TimedFlip& flip) override {
    std::ranges::copy(at_power_up_, machine_.model().memory.data);
    machine_.model().complaint.clear();
    bench_->start();
    for (Cycle cycle = 0; cycle % kCyclesBetweenPolls != 0 || !must_stop(); ++cycle) {
      if (cycle == flip.cycle) machine_.flip(flip.where);
      machine_.model().touched.clear();
      const std::optional<Ending> ending = bench_->step(cycle);
      if (ending) return must_stop() ? std::nullopt : std::optional(Fate{*ending, flip.cycle + 1});
    }
    return std::nullopt;
  }

 private:
  Machine machine_;
  std::unique_ptr<Bench> bench_;
  std::vector<std::uint8_t> at_power_up_;
};

class PrunedTrials final : public Trials {
 public:
  PrunedTrials(const Workload& workload, const Reference& reference, KnownEndings& known)
      : reference_(reference),
        known_(known),
        machine_(workload.power_up()),
        bench_(started(workload.bench(machine_))),
        tracker_(reference, machine_) {}

  std::optional<Fate> follow(const TimedFlip& flip) override {
    const Cycle first = first_effect(reference_, machine_, flip);
    if (first == Reference::kNever) return Fate{reference_.ending(), reference_.cycles()};
    go_to(first);
    tracker_.flip(flip.where);
    is_undisturbed_ = false;
    const std::size_t position = machine_.position(flip.where);
    flipped_ = {static_cast<std::uint32_t>(position / 64), Chunk{1} << position % 64};
    is_waiting_ = can_wait(machine_.netlist().storage[flip.where.storage]);
    until_ = first + 1;
    path_.clear();

    std::optional<Ending> ending;
    for (Cycle age = 1; !ending; ++age) {
      if (++polls_ % kCyclesBetweenPolls == 0 && must_stop()) return std::nullopt;
      ending = bench_->step(cycle_++);
      if (!ending) ending = look(age);
    }
    if (ending->failed() && must_stop()) return std::nullopt;  // A judge may have given up.
    for (const StateKey& key : path_) known_.add(key, *ending);
    return Fate{*ending, until_};
  }

 private:
  static std::unique_ptr<Bench> started(std::unique_ptr<Bench> bench) {
    bench->start();
    return bench;
  }

  /// Puts the machine and the bench where the undisturbed run is before that cycle.
  void go_to(Cycle cycle) {
    const Cycle checkpoint = cycle - cycle % reference_.spacing();
    if (!is_undisturbed_ || cycle_ > cycle || cycle_ < checkpoint) {
      tracker_.restore(checkpoint);
      bench_->return_to(checkpoint);
      cycle_ = checkpoint;
    }
    while (cycle_ < cycle) bench_->step(cycle_++);
  }

  /// The ending, if the present state gives it away. Old trials are looked at less often, and all
  /// at the same cycles, so that they can meet.
  std::optional<Ending> look(Cycle age) {
    const Cycle stride = age < 32 ? 4 : age < 512 ? 16 : 64;
    const Cycle spacing = reference_.spacing();
    const bool can_meet = cycle_ % (spacing * (is_waiting_ ? 64 : stride)) == 0;
    is_waiting_ &= spacing == 1;
    if (cycle_ % spacing != 0 || !(can_meet || is_waiting_ || age <= 2 * spacing)) {
      if (age % kCyclesBetweenPolls == 0) tracker_.note_touches();
      return std::nullopt;
    }

    const Difference& difference = tracker_.compare(cycle_);
    const std::uint64_t digest = bench_->digest();
    const bool is_in_step =
        cycle_ < reference_.cycles() && digest == reference_.bench_digest(cycle_);
    is_waiting_ &= is_in_step && difference.size() == 1 && difference[0] == flipped_;
    if (is_in_step) {
      is_undisturbed_ = difference.empty();
      const Cycle next = next_use(difference);
      if (is_waiting_) until_ = std::min(next, reference_.cycles() - 1) + 1;
      if (next == Reference::kNever) return reference_.ending();
      if (next - next % spacing > cycle_) {
        go_to(next - next % spacing);
        tracker_.apply(difference);
        return std::nullopt;
      }
    }
    if (!can_meet) return std::nullopt;
    const StateKey key(cycle_, difference, digest);
    const std::optional<Ending> ending = known_.find(key);
    if (!ending) path_.push_back(key);
    return ending;
  }

  /// When the undisturbed run next uses any of those bits.
  Cycle next_use(const Difference& difference) const {
    Cycle next = Reference::kNever;
    for (auto [chunk, bits] : difference) {
      while (bits != 0 && next > cycle_) {
        const unsigned byte = std::countr_zero(bits) / 8;
        next = std::min(next, reference_.next_use(chunk * sizeof(Chunk) + byte, cycle_));
        bits &= ~(Chunk{0xFF} << 8 * byte);
      }
    }
    return next;
  }

  const Reference& reference_;
  KnownEndings& known_;
  Machine machine_;
  std::unique_ptr<Bench> bench_;
  Tracker tracker_;
  Cycle cycle_ = 0;  // The next to run.
  bool is_undisturbed_ = false;
  std::uint64_t polls_ = 0;

  // Of the present trial.
  ChunkBits flipped_{};
  bool is_waiting_ = false;  // So far, only the flipped bit has differed.
  Cycle until_ = 0;
  std::vector<StateKey> path_;
};

}  // namespace

Cycle first_effect(const Reference& reference, const Machine& machine, const TimedFlip& flip) {
  const Storage& storage = machine.netlist().storage[flip.where.storage];
  if (!storage.observable) return Reference::kNever;
  const Cycle next = reference.next_use(machine.position(flip.where) / 8, flip.cycle);
  return can_wait(storage) || next == Reference::kNever ? next : flip.cycle;
}

std::unique_ptr<Trials> plain_trials(const Workload& workload) {
  return std::make_unique<PlainTrials>(workload);
}

std::unique_ptr<Trials> pruned_trials(const Workload& workload, const Reference& reference,
                                      KnownEndings& known) {
  return std::make_unique<PrunedTrials>(workload, reference, known);
}

}  // namespace holdfast::sim::detail::design
