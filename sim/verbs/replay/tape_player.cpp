#include "sim/verbs/replay/tape_player.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "sim/base/budget.hpp"
#include "sim/engine/machine_steps.hpp"
#include "sim/verbs/replay/player.hpp"

namespace holdfast::sim::detail::replay {
namespace {

namespace tape_move = engine::tape_move;

class TapePlayer {
 public:
  TapePlayer(const engine::Experiment& experiment, const engine::Tape& tape,
             const engine::RunSetup& setup)
      : experiment_(experiment),
        tape_(tape),
        machine_(experiment, experiment.options().backend, setup),
        view_(machine_.view()),
        functions_(experiment.program().property->functions().size()),
        next_(tape.moves.data()),
        end_(next_ + tape.moves.size()),
        upsets_(scramble_length(experiment, tape.upsets)) {}

  engine::Run run() {
    engine::FaultPlan plan{.seed = ~tape_.noise_key, .ops = experiment_.ops()};
    for (std::size_t i = 0; i < upsets_; ++i) plan.scramble.push_back(tape_.upsets[i].upset);
    machine_.start(plan, !tape_.upsets.empty());
    for (std::uint64_t moves = 0; next_ != end_ && !machine_.ended(); ++moves) {
      if (moves % 64 == 0 && must_stop()) machine_.abandon(why_stopped());
      const char move = *next_++;
      const auto alone = static_cast<unsigned>(move - tape_move::kRelease);
      const auto with_tick = static_cast<unsigned>(move - tape_move::kReleaseAndTick);
      const unsigned p = std::min(alone, with_tick);
      if (p < kMaxProcesses) {
        const Request::Kind kind = request_of(p).kind;
        expect(kind != Request::Kind::call && kind != Request::Kind::coin);
        machine_.release(p);
      }
      if (with_tick < kMaxProcesses || move == tape_move::kTick) {
        machine_.tick();
      } else if (p >= kMaxProcesses) {
        make_other(move);
      }
    }
    while (upsets_ < tape_.upsets.size() && !must_stop())
      machine_.upset(tape_.upsets[upsets_++].upset);
    if (machine_.running()) machine_.abandon("the saved run was stopped here");
    return machine_.finish();
  }

 private:
  void expect(bool holds) const {
    if (holds) return;
    throw OutOfStep(fmt::format("out of step with {} in cycle {}: the saved move cannot be made",
                                experiment_.name(), view_.cycle));
  }

  /// Of a process that must be ready.
  const Request& request_of(Value p) const {
    expect(p < view_.procs && (view_.ready >> p & 1) != 0);
    return view_.process[p].request;
  }

  std::array<Value, 5> operands() {
    std::array<Value, 5> all{};
    for (Value& operand : all) {
      next_ = std::from_chars(next_, end_, operand).ptr;
      if (next_ == end_ || *next_ != ',') break;
      ++next_;
    }
    return all;
  }

  void make_other(char move) {
    const auto [first, second, a, b, c] = operands();
    if (move == tape_move::kWait) {
      expect(first < Value{1} << 48);
      return machine_.idle_until(view_.cycle + first);
    }
    expect(first < view_.procs);
    const auto p = static_cast<unsigned>(first);
    switch (move) {
      case tape_move::kCall:
        expect(request_of(p).kind == Request::Kind::call && second < functions_);
        return machine_.call(p, {static_cast<std::uint32_t>(second), {a, b, c}});
      case tape_move::kCoin:
        expect(request_of(p).kind == Request::Kind::coin &&
               second < std::max(request_of(p).amount, 1U));
        return machine_.toss(p, second);
      case tape_move::kRestart:
        expect(experiment_.options().restart > 0 && engine::may_restart(request_of(p)));
        return machine_.restart(p);
      case tape_move::kRestartAtReturn:
        expect(experiment_.options().restart > 0);
        return machine_.referee().restart_at_return(p);
      case tape_move::kCrash:
        request_of(p);
        return machine_.crash(p);
      case tape_move::kCrashAtReturn:
        return machine_.referee().crash_at_return(p, second);
      case tape_move::kRecall:
        return expect(machine_.recall(p));
      default:
        expect(move == tape_move::kUpset && upsets_ < tape_.upsets.size());
        return machine_.upset(tape_.upsets[upsets_++].upset);
    }
  }

  const engine::Experiment& experiment_;
  const engine::Tape& tape_;
  engine::Machine machine_;
  const schedule::View& view_;
  std::size_t functions_;
  const char* next_;
  const char* end_;
  std::size_t upsets_;  // Those that have struck.
};

}  // namespace

std::uint64_t digest_of(const engine::Run& run) {
  // Files hold it, so it is FNV-1a over words, and owes nothing to the other hashes.
  std::uint64_t digest = 0xCBF29CE484222325U;
  for (const Operation& one : run.history.operations) {
    const auto& [function, arguments] = one.call;
    for (const Value word :
         {Value{one.process}, Value{function}, arguments[0], arguments[1], arguments[2], one.result,
          Value{one.steps}, one.called_cycle, one.returned_cycle}) {
      digest = (digest ^ word) * 0x100000001B3U;
    }
  }
  return digest;
}

engine::Run play_tape(const engine::Experiment& experiment, const Script& script,
                      const engine::RunSetup& setup) {
  refuse_native(experiment);
  engine::Run run = TapePlayer(experiment, *script.tape, setup).run();
  if (digest_of(run) != script.tape->digest && !must_stop()) {
    throw OutOfStep("out of step with " + experiment.name() +
                    ": the saved moves give another history than they did");
  }
  run.seed = script.seed;
  return run;
}

}  // namespace holdfast::sim::detail::replay
