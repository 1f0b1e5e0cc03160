#include "sim/subjects/program/scenario.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "sim/base/elf_file.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/judge.hpp"
#include "sim/subjects/program/signals.hpp"
#include "sim/subjects/program/survey.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr double kSecondsWithoutAction = 10;
/// Words for the variables that the survey did not meet.
constexpr std::size_t kSpareWords = 256;

/// A thread is taken to be stuck after this many fruitless attempts.
constexpr std::uint64_t kAttemptsOfStuck = 8;

/// Of all that is loaded, so that it changes with a source, a header, a flag or the compiler. The
/// build's ID is left out, for it covers the names of scratch files.
std::uint64_t digest_of(const Binary& binary) {
  const ElfFile file(read_bytes(binary.path()));
  std::uint64_t digest = 0;
  for (const GElf_Shdr& section : file.sections()) {
    if ((section.sh_flags & SHF_ALLOC) == 0 || section.sh_type == SHT_NOTE) continue;
    digest = mix(digest, section.sh_size);
    if (section.sh_type == SHT_NOBITS) continue;
    for (const unsigned char byte : file.entries<unsigned char>(section))
      digest = mix(digest, byte);
  }
  return digest;
}

/// A program judges itself, by its assertions and its recorders.
class SelfJudged final : public Property {
 public:
  std::string name() const override { return "program"; }
  std::vector<Function> functions() const override {
    return {{"thread", 0, Function::Returns::nothing}};
  }
  Finding judge(const History& /*history*/, const Budget& /*budget*/) const override {
    return {Verdict::ok, kRunPassed};
  }
  std::unique_ptr<Monitor> monitor(unsigned /*processes*/) const override { return nullptr; }
};

/// One access of the program, as one or more of the memory. The word may hold a carry above the
/// variable's own bits, which is no part of its value.
Value carry_out(SimPort& port, Word word, const executions::Action& action) {
  if (action.kind == executions::Action::Kind::load) return port.read(word) & action.mask;
  if (action.kind == executions::Action::Kind::store) {
    port.write(word, action.operand);
    return 0;
  }
  if (action.guard.mask == 0) {
    const bool negative = action.operand > action.mask / 2;
    const Value addend = negative ? action.operand | ~action.mask : action.operand;
    if (action.modify == nullptr) return port.swap(word, action.operand) & action.mask;
    if (action.modify == add) return port.fetch_add(word, addend) & action.mask;
    if (action.modify == bitwise_and) return port.fetch_and(word, action.operand) & action.mask;
    if (action.modify == bitwise_or) return port.fetch_or(word, action.operand) & action.mask;
    if (action.modify == bitwise_xor) return port.fetch_xor(word, action.operand) & action.mask;
  }
  const bool compares = action.guard == executions::Guard::equals(action.guard.expected);
  Value held = compares ? action.guard.expected : port.read(word);
  while (action.guard.admits(held & action.mask)) {
    const Value found = port.cas(word, held, action.updated(held & action.mask));
    if (std::exchange(held, found) == found) break;
  }
  return held & action.mask;
}

class HostedProgram {
 public:
  explicit HostedProgram(const Source& source)
      : program_(source), world_(program_.world()), survey_(survey(program_)) {
    if (survey_.threads > kMaxProcesses) {
      throw InputError(fmt::format("{} has {} threads, and the memory has {} ports",
                                   printable(source.path), survey_.threads, kMaxProcesses));
    }
    for (const Survey::Variable& variable : survey_.variables) {
      surveyed_.emplace(variable.address, surveyed_.size());
    }
  }

  const Binary& binary() const { return program_.binary(); }
  unsigned threads() const { return survey_.threads; }

  /// The words are the first of the layout, in the order of `cells_`.
  std::vector<InitialValue> allocate(Layout& layout) const {
    std::vector<InitialValue> initial;
    for (const Survey::Variable& variable : survey_.variables) {
      const auto bits = static_cast<unsigned>(8 * std::min(variable.size, sizeof(Value)));
      const Word word = Scope(layout, variable.name.c_str()).word(bits);
      if (variable.initial != 0) initial.push_back({Bank::word, word.index, variable.initial});
    }
    Scope(layout, "spare").words(kSpareWords);
    return initial;
  }

  void start(unsigned processes) {
    SignalWatch::start_timer();  // A forked process has none.
    log_ = {.only_stops = true};
    world_.settings = {.event_log = &log_};
    world_.restart();
    processes_ = processes;
    crashed_ = 0;
    actions_ = 0;
    fruitless_ = {};
    spares_.clear();
    cells_.assign(survey_.variables.size() + kSpareWords, {});
  }
  void crash(unsigned process) { crashed_ |= 1U << process; }

  void run_thread(SimPort& port) {
    const unsigned number = port.id();
    while (number >= world_.globals().threads) {
      if (nobody_runs() || world_.globals().exited) return;
      port.statement();
    }
    // The engine finds a blocked run by processes whose stacks repeat. This keeps a thread that is
    // getting on from looking like one.
    volatile std::uint64_t progress = 0;
    while (world_.next(number).kind != executions::Action::Kind::finish) {
      const std::optional<Value> value = answer(port, thread_numbered(number));
      if (value) {
        world_.resume_with(number, *value);
        if (world_.next(number).idle_turn != 0 && !is_time_up(number)) continue;
      } else if (world_.globals().exited) {
        return;
      }
      if (!value || world_.next(number).idle_turn != 0) world_.expire(number);
      fruitless_ = {};
      progress = progress + 1;
      if (++actions_ > 100 * survey_.most_actions + 100'000) {
        port.stop(Verdict::unknown, "the program runs far longer than it did at first");
      }
    }
  }

 private:
  struct Cell {
    std::uint32_t location = executions::kNoLocation;  // The variable that it holds at present.
    bool ready = false;
  };

  bool has_ended(unsigned thread) {
    return (crashed_ >> thread & 1) != 0 ||
           world_.next(thread).kind == executions::Action::Kind::finish;
  }

  bool nobody_runs() {
    for (unsigned thread = 0; thread < world_.globals().threads; ++thread) {
      if (!has_ended(thread)) return false;
    }
    return true;
  }

  /// A thread that waits when the program has ended is simply gone.
  bool is_abandoned(const executions::Action& action) const {
    return world_.globals().exited && (action.blocks || action.idle_turn != 0);
  }

  /// Call after each fruitless attempt. A limit is reached once no thread is getting anywhere.
  bool is_time_up(unsigned number) {
    ++fruitless_[number];
    std::uint32_t stuck = 0;
    for (unsigned thread = 0; thread < world_.globals().threads; ++thread) {
      if (has_ended(thread)) continue;
      if (fruitless_[thread] < kAttemptsOfStuck) return false;
      stuck |= 1U << thread;
    }
    return world_.first_to_expire(stuck) == number;
  }

  /// Empty if the thread is abandoned, or its time is up.
  std::optional<Value> answer(SimPort& port, const Thread& thread) {
    using Kind = executions::Action::Kind;
    const executions::Action& action = thread.action;
    switch (action.kind) {
      case Kind::fail:
      case Kind::cut:
        port.stop(action.kind == Kind::fail ? Verdict::violation : Verdict::unknown,
                  reason(world_.stop_of(thread.number)));
      case Kind::spawn:
        if (world_.globals().threads < processes_) return 0;
        port.stop(Verdict::unknown,
                  "this run starts more threads than it has ports; raise --procs");
      case Kind::join:
        for (; !has_ended(static_cast<unsigned>(action.operand)); ++fruitless_[thread.number]) {
          port.statement();
        }
        return 0;
      case Kind::choose:
        return port.coin(static_cast<unsigned>(action.operand));
      case Kind::fence:
        return 0;
      default:
        break;
    }
    const Word word = word_of(port, thread);
    for (;;) {
      const Value value = carry_out(port, word, action);
      if (is_abandoned(action)) return {};
      if (!action.blocks || action.guard.admits(value)) return value;
      if (is_time_up(thread.number)) return {};
    }
  }

  /// A plain write, such as a constructor's, makes a new variable, whose value the word must get.
  Word word_of(SimPort& port, const Thread& thread) {
    if (thread.size > sizeof(Value)) {
      port.stop(Verdict::unknown, "an atomic variable is wider than the memory's words of 64 bits");
    }
    const auto known = surveyed_.find(thread.address);
    const bool is_spare = known == surveyed_.end();
    const std::size_t index =
        is_spare ? surveyed_.size() + spares_.emplace(thread.address, spares_.size()).first->second
                 : known->second;
    if (index >= cells_.size()) {
      port.stop(Verdict::unknown, "this run has more atomic variables than the memory has words");
    }
    const Word word{static_cast<std::uint32_t>(index)};
    const std::uint32_t old = std::exchange(cells_[index].location, thread.action.location);
    if (old != thread.action.location) {
      const Value loaded = is_spare ? 0 : survey_.variables[index].initial;
      cells_[index].ready = old == executions::kNoLocation && loaded == thread.action.initial;
      if (!cells_[index].ready) port.write(word, thread.action.initial);
      cells_[index].ready = true;
    }
    while (!cells_[index].ready) port.statement();
    return word;
  }

  std::string reason(const Stop& stop) {
    return Names(program_.source(), program_.debug_info(), world_, log_).reason(stop);
  }

  SignalWatch watch_{kSecondsWithoutAction};
  LoadedProgram program_;
  World& world_;
  Survey survey_;
  std::unordered_map<Address, std::size_t> surveyed_;

  EventLog log_;
  unsigned processes_ = 0;
  std::uint32_t crashed_ = 0;
  std::uint64_t actions_ = 0;
  std::array<std::uint64_t, executions::kMaxThreads> fruitless_{};  // Since any thread got on.
  std::unordered_map<Address, std::size_t> spares_;
  std::vector<Cell> cells_;
};

}  // namespace

Scenario program_scenario(const Source& source) {
  const auto hosted = std::make_shared<HostedProgram>(source);
  const auto build = [hosted, digest = digest_of(hosted->binary())](Layout& layout,
                                                                    const Options& options) {
    Program program;
    program.next_call = [](Turn&) { return Call{}; };
    program.perform = [hosted](SimPort& port, const Call&) {
      hosted->run_thread(port);
      return Value{0};
    };
    program.property = std::make_shared<SelfJudged>();
    program.digest = digest;
    program.patience = 4096;
    program.may_run_long = true;
    program.initial = hosted->allocate(layout);
    program.on_start = [hosted, processes = *options.procs] { hosted->start(processes); };
    program.on_crash = [hosted](unsigned process) { hosted->crash(process); };
    return program;
  };
  return {.name = source.path,
          .procs = hosted->threads(),
          .min_procs = hosted->threads(),
          .one_shot = true,
          .build = build};
}

}  // namespace holdfast::sim::detail::program
