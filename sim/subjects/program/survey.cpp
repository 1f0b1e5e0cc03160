#include "sim/subjects/program/survey.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr unsigned kSurveyRuns = 32;
/// No further run begins after this many actions, and a run ends after ten times as many.
constexpr std::uint64_t kSurveyActions = 100'000;
constexpr unsigned kMostFruitlessSteps = 10'000;
constexpr unsigned kStepsBeforeExpiry = 200;

class Surveyor {
 public:
  explicit Surveyor(LoadedProgram& program) : program_(program), world_(program.world()) {}

  Survey run() {
    std::uint64_t total = 0;
    for (unsigned seed = 0; seed < kSurveyRuns && total < kSurveyActions; ++seed) {
      const std::uint64_t actions = run_once(Random(seed));
      total += actions;
      survey_.most_actions = std::max(survey_.most_actions, actions);
      survey_.threads = std::max(survey_.threads, world_.globals().threads);
    }
    world_.settings = {};
    return std::move(survey_);
  }

 private:
  std::uint64_t run_once(Random random) {
    log_ = {};
    world_.settings = {.event_log = &log_};
    world_.restart();
    std::uint64_t actions = 0;
    for (unsigned fruitless = 0; fruitless < kMostFruitlessSteps && actions < 10 * kSurveyActions;
         ++fruitless) {
      const unsigned thread = random.below(world_.globals().threads);
      if (world_.next(thread).kind == executions::Action::Kind::fail) break;
      if ((!step(thread, random) || world_.next(thread).idle_turn != 0) &&
          (fruitless < kStepsBeforeExpiry || !lets_time_pass())) {
        continue;
      }
      ++actions;
      fruitless = 0;
    }
    return actions;
  }

  bool lets_time_pass() {
    const std::optional<unsigned> thread = world_.first_to_expire(~std::uint32_t{0});
    if (thread) world_.expire(*thread);
    return thread.has_value();
  }

  /// False if the thread cannot act.
  bool step(unsigned number, Random& random) {
    using Kind = executions::Action::Kind;
    const Thread& thread = thread_numbered(number);
    const executions::Action& action = thread.action;
    if (action.kind == Kind::finish || action.kind == Kind::cut) return false;
    if (action.kind == Kind::join &&
        world_.next(static_cast<unsigned>(action.operand)).kind != Kind::finish) {
      return false;
    }
    Value answer = action.kind == Kind::choose ? random.below(action.operand) : 0;
    if (action.location != executions::kNoLocation) {
      note_variable(thread);
      answer = world_.encode(pointer_to(thread.address), thread.size);
      if (action.blocks && !action.guard.admits(answer)) return false;
    }
    world_.resume_with(number, answer);
    return true;
  }

  void note_variable(const Thread& thread) {
    if (!known_.insert(thread.address).second) return;
    const Names names(program_.source(), program_.debug_info(), world_, log_);
    std::string name =
        names.variable(thread.address, thread.size, log_.pending[thread.number].owner);
    if (const unsigned count = ++name_counts_[name]; count > 1) name += fmt::format("#{}", count);
    survey_.variables.push_back({thread.address, thread.size, thread.action.initial, name});
  }

  LoadedProgram& program_;
  World& world_;
  EventLog log_;
  Survey survey_;
  std::set<Address> known_;
  std::map<std::string, unsigned> name_counts_;
};

}  // namespace

Survey survey(LoadedProgram& program) { return Surveyor(program).run(); }

}  // namespace holdfast::sim::detail::program
