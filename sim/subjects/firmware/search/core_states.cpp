#include "sim/subjects/firmware/search/core_states.hpp"

#include <algorithm>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/search/packing.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// A longer stretch is split, so that an endless one shows as a cycle of states.
constexpr std::uint32_t kLongestMove = 1 << 12;
constexpr std::size_t kMostInstructionsToLearn = 20'000'000;

std::uint64_t point_of(const CoreModel& core) {
  return states::join(core.pc(), core.stack().value_or(0));
}

bool is_mark(const CoreModel::Next& next) {
  return next.tells(HF_SYSTEM_VALUE_HIGH, HF_SYSTEM_VALUE, HF_SYSTEM_CALL, HF_SYSTEM_RETURN,
                    HF_SYSTEM_RECOVERED);
}

}  // namespace

CoreStates::CoreStates(const SearchScope& scope, unsigned core, Lessons& lessons)
    : scope_(scope),
      number_(core),
      lessons_(lessons),
      functions_(scope.model != nullptr ? scope.model->functions() : std::vector<Function>{}),
      core_(scope.map, core),
      extras_{{.process = core}} {
  intern(core_, false, {});
}

std::size_t CoreStates::bytes() const {
  return texts_.bytes() + states_.size() * sizeof(State) + moves_.bytes();
}

bool CoreStates::is_visible(const CoreModel& core) const {
  return core.next().place.is_shared() || (extras_.deferred != 0 && is_mark(core.next()));
}

bool CoreStates::may_be_interrupted(const CoreModel& core) const {
  return core.takes_interrupt() && (!scope_.interrupts || extras_.interrupts < *scope_.interrupts);
}

bool CoreStates::stops(const CoreModel& core, std::uint32_t instructions) const {
  if (is_visible(core) || may_be_interrupted(core) || instructions == kLongestMove) return true;
  // Nothing else that a core does by itself shows after a reset or a stop.
  const CoreModel::Next& next = core.next();
  if (scope_.restarts + scope_.crashes == 0 || !next.instruction.stores()) return false;
  return next.tells(HF_SYSTEM_EXIT) ||
         (next.is_event() && (scope_.model != nullptr || lessons_.recovers)) ||
         (scope_.restarts > 0 && (scope_.map.survives_reset(next.executed.address) ||
                                  next.executed.address == HF_BASE + HF_REG_CLAIM));
}

void CoreStates::begin_call(const CoreModel& core, Move& move) {
  if (extras_.deferred == 0) return;
  const std::uint32_t name = std::exchange(extras_.deferred, 0);
  Caller& caller = extras_.caller;
  std::uint32_t function = 0;
  if (scope_.model != nullptr) {
    if (scope_.map.is_variable_ram(name)) throw CutOff("the name of an hf_call is not a constant");
    function = function_of_model("", functions_, name_at(scope_.map, core, number_, name),
                                 caller.value_count);
  }
  if (caller.interrupted != 0) move.marks.push_back({Mark::Kind::abandon, caller.process});
  // Without a model, nothing tells processes apart.
  const Call call = scope_.model != nullptr ? caller.call(function, functions_[function].returns,
                                                          scope_.map.hardware().cores)
                                            : caller.call(function, Function::Returns::value, 0);
  move.marks.push_back({Mark::Kind::call, caller.process, call});
  lessons_.calls = true;
}

/// Acts on the mark that the core is about to make. False if it is wrong.
bool CoreStates::mark(const CoreModel& core, Move& move) {
  const CoreModel::Next& next = core.next();
  const std::uint32_t data = next.executed.data;
  Caller& caller = extras_.caller;
  if (next.tells(HF_SYSTEM_VALUE_HIGH)) caller.high = data;
  if (next.tells(HF_SYSTEM_VALUE)) caller.value(data);
  if (next.tells(HF_SYSTEM_CALL)) return (extras_.deferred = data) != 0;
  if (next.tells(HF_SYSTEM_RETURN)) {
    move.marks.push_back({Mark::Kind::answer, caller.process, {}, caller.answer(data)});
    if (!lessons_.recovers) caller.returns = caller.last_result = 0;
  }
  if (!next.tells(HF_SYSTEM_RECOVERED)) return true;
  if (!std::exchange(lessons_.recovers, true)) ++lessons_.count;
  const Caller::Recovery recovery = caller.recovered(data);
  if (recovery.result)
    move.marks.push_back({Mark::Kind::answer, caller.process, {}, *recovery.result});
  if (recovery.struck) move.marks.push_back({Mark::Kind::strike, caller.process});
  return !recovery.wrong;
}

/// Up to the next state. False if that takes a value which the core does not know.
bool CoreStates::advance(CoreModel& core, Input input, const Answer& answer, Move& move,
                         std::vector<Logged>* log) {
  marks_failed_ = false;
  extras_.met_bound = 0;
  try {
    if (input == Input::interrupt) {
      core.interrupt();
      if (log != nullptr) log->push_back({{.word = Instruction::kInterrupt}});
      if (scope_.interrupts) ++extras_.interrupts;
      lessons_.takes_interrupts = true;
    } else if (input == Input::reset) {
      begin_call(core, move);
      extras_.caller.interrupt();
      core.reset();
    } else if (is_visible(core)) {
      begin_call(core, move);
    }
    for (bool must = input == Input::run;
         core.state() == CoreModel::State::running && !marks_failed_; must = false) {
      const CoreModel::Next& next = core.next();
      if (!next.is_known) return false;
      if (core.takes_interrupt() && !may_be_interrupted(core)) {
        extras_.met_bound = 1;
        lessons_.met_bound = true;
      }
      if (!must && stops(core, move.instructions)) return core.stack().has_value();
      marks_failed_ = is_mark(next) && !mark(core, move);
      lessons_.reads_clock |= next.executed.address == kClockAddress && !next.instruction.stores();
      ++move.instructions;
      move.events += next.is_event() ? 1U : 0U;
      move.tail = next.is_event() ? 0 : move.tail + 1;
      const Place place = next.place;
      const Executed executed = core.step(answer);
      if (log != nullptr) log->push_back({executed, place});
    }
  } catch (const InputError&) {
    // Whoever plays the counterexample meets it again, and knows its line.
    marks_failed_ = true;
  }
  return true;
}

Id CoreStates::intern(CoreModel& core, bool failed, State state) {
  static const Slice kNothing;
  std::string text;
  state.state = failed ? CoreModel::State::failed : core.state();
  pack(text, state.state);
  pack(text, extras_);
  const auto slice = lessons_.slices.find(point_of(core));
  core.save(slice != lessons_.slices.end() ? slice->second : kNothing, text);
  const Id id = texts_.intern(text) - 1;
  if (id < states_.size()) return id;

  if (state.state == CoreModel::State::running) {
    state.in_main = core.in_main();
    state.is_visible = is_visible(core);
    state.takes_interrupt = may_be_interrupted(core);
    state.is_at_bound = extras_.met_bound != 0;
    state.request = core.request();
  }
  state.defers_call = extras_.deferred != 0;
  states_.push_back(state);
  return id;
}

CoreStates::Move CoreStates::relearn(Id from, Input input, const Answer& answer) {
  std::vector<const State*> path;
  for (Id id = from; id != 0; id = states_[id].parent) path.push_back(&states_[id]);
  std::reverse(path.begin(), path.end());
  CoreModel core(scope_.map, number_);
  std::vector<Logged> log;
  for (const State* state : path) {
    log.push_back({.point = point_of(core)});
    if (state->input == Input::reset) core.reset();
    if (state->input == Input::interrupt) {
      core.interrupt();
      log.push_back({{.word = Instruction::kInterrupt}});
    }
    for (std::uint32_t i = 0; i < state->instructions; ++i) {
      const Place place = core.next().place;
      log.push_back({core.step(state->answer), place});
    }
    if (log.size() > kMostInstructionsToLearn) {
      throw CutOff("a core runs for more than " + counted(kMostInstructionsToLearn, "instruction"));
    }
  }
  log.push_back({.point = point_of(core)});
  const std::size_t move_begins = log.size();
  std::string_view text = texts_[from + 1];
  unpack<CoreModel::State>(text);
  extras_ = unpack<Extras>(text);
  Move move;
  advance(core, input, answer, move, &log);
  log.push_back({core.next().executed, core.next().place});

  Slice slice{1U << kStackPointer};
  for (std::size_t i = log.size(); i-- > 0;) {
    const Logged& logged = log[i];
    if (logged.point) {
      lessons_.slices[*logged.point].add(slice);
      continue;
    }
    slice.pass_back(logged.executed, logged.place, i >= move_begins);
    // Code that is copied to the RAM is a value like any other.
    const bool is_fetched = i >= move_begins && logged.executed.word != Instruction::kInterrupt;
    if (is_fetched && logged.executed.pc >= scope_.map.image().stack_start &&
        logged.executed.pc < scope_.map.hardware().sizes[Size::ram_bytes]) {
      slice.words[logged.executed.pc] = ~0U;
    }
  }
  ++lessons_.count;
  move.to =
      intern(core, marks_failed_,
             {.parent = from, .input = input, .answer = answer, .instructions = move.instructions});
  return move;
}

const CoreStates::Move& CoreStates::move(Id from, Input input, const Answer& answer) {
  const states::Key key{states::join(answer.origin << 2 | static_cast<unsigned>(input), from),
                        answer.value};
  return moves_.memo(key, [&] {
    std::string_view text = texts_[from + 1];
    unpack<CoreModel::State>(text);
    extras_ = unpack<Extras>(text);
    core_.restore(text);
    Move move;
    if (!advance(core_, input, answer, move, nullptr)) return relearn(from, input, answer);
    move.to = intern(
        core_, marks_failed_,
        {.parent = from, .input = input, .answer = answer, .instructions = move.instructions});
    return move;
  });
}

}  // namespace holdfast::sim::detail::firmware
