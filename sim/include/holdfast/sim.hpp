/// Tests your own algorithm: on the RTL, under bit flips, and in every interleaving.
///
///     struct Tally {  // What the algorithm should behave like; see object.hpp.
///       Value total = 0;
///       Value apply(Value amount) { return total += amount; }
///     };
///
///     sim::Test<Tally> test([](const Scope& scope, sim::Size) { return MyTally(scope); });
///     test.operation("add", [](Value amount) { return amount; });
///     CHECK(test.run({.procs = 4, .ops = 100}));
///     CHECK(test.inject({.runs = 1000, .tmr = true}));
///     CHECK(test.explore({.procs = 3, .ops = 2}));
///
/// Link with `holdfast::sim`.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <functional>
#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "holdfast/layout.hpp"
#include "holdfast/object.hpp"
#include "holdfast/objects/codec.hpp"
#include "holdfast/port.hpp"
#include "holdfast/sim/results.hpp"
#include "holdfast/verdict.hpp"

namespace holdfast::sim {

enum class Backend { rtl, model, native };
using holdfast::Verdict;
/// What cells and private state hold at the start: what they should, anything, or all ones.
enum class Scramble { none, random, ones };
/// `automatic` is `standard` for an algorithm that uses an `Order` weaker than `sequential`.
enum class Memory { automatic, sc, rc11, standard };

/// What an algorithm is built for.
struct Size {
  unsigned procs = 0;
  unsigned ops = 0;  ///< The most calls that one process makes, final ones included.
};

/// Set these by name, in this order: `{.procs = 3, .crashes = 1}`.
struct Settings {
  unsigned procs = 2;
  unsigned ops = 2;                ///< For each process.
  Backend backend = Backend::rtl;  ///< `explore` replays its counterexample there.
  std::uint64_t seed = 1;
  std::uint64_t runs = 0;        ///< Seeds for `run` (0: one), trials for `inject` (0: 1,000).
  unsigned crashes = 0;          ///< Processes that stop for good.
  unsigned flips = 0;            ///< Bit flips in each run. `inject` makes at least one.
  bool tmr = false;              ///< Triplicate the memory. Not for `explore` or `native`.
  std::uint64_t max_states = 0;  ///< For `explore`; 0 for no limit.
  double seconds = 0;            ///< After this long the verdict is `unknown`; 0 for no limit.
  std::string wave{};            ///< A file for the waveform of a violation.
  std::string save{};            ///< A file for its steps, which `Test::replay` plays.
  std::string html{};            ///< A file for its timeline, as a page.
  unsigned restarts = 0;         ///< Times that a process dies in an operation and comes back.
  Scramble scramble = Scramble::none;
  Memory memory = Memory::automatic;
  bool ecc = false;     ///< Give words an error-correcting code, in place of `tmr`.
  std::string junit{};  ///< A file for the verdict, as JUnit XML.
};

/// Who calls an operation, and with what.
struct Use {
  /// Each argument is any of these. If empty, each is a number that no other call has, from 1 up.
  std::vector<Value> arguments{};
  std::vector<unsigned> callers{};  ///< If empty, every process.
  /// In place of `arguments`: such a list for each argument in turn.
  std::vector<std::vector<Value>> each_argument{};
  /// How often it is called once all the other calls are over, to show the final state. By default
  /// an operation that only reads is called once, and others are not.
  std::optional<unsigned> at_end{};
  /// Whether it waits, as a semaphore's acquire does, while the specification would leave the state
  /// as it is. By default that is assumed of an operation without arguments that never returns
  /// in such a state, and the report says so.
  std::optional<bool> waits{};
};

struct Report {
  /// From `run` and `inject`, `ok` speaks of the runs that were tried. From `explore` it speaks of
  /// all runs of that size, and a search that was cut short is `unknown`.
  Verdict verdict = Verdict::unknown;
  std::string text;  ///< For people: the figures, and a violation step by step.
  /// The accesses of the longest operation. Empty if it can be endless, and from `inject`.
  std::optional<std::uint64_t> max_steps;
  /// What the verdict ignored, skipped or assumed of the workload. `text` has these too.
  std::vector<std::string> notes{};
  std::string json{};  ///< As `--json` prints it.

  explicit operator bool() const { return verdict == Verdict::ok; }
};

std::ostream& operator<<(std::ostream& out, const Report& report);

/// The cells at one instant, for an invariant. An unknown name throws `std::runtime_error`.
class Snapshot {
 public:
  /// By the name that traces show: `cells["lock.turn"]`. A sticky bit gives its `Sticky` code.
  virtual Value operator[](std::string_view name) const = 0;
  /// An element of an array: `cells.at("flag", 1)` is `cells["flag[1]"]`.
  Value at(std::string_view name, std::size_t index) const {
    return (*this)[std::string(name) + '[' + std::to_string(index) + ']'];
  }

 protected:
  ~Snapshot() = default;
};

namespace detail {

namespace port {
class Visit;
}

/// The port that a tested algorithm is given.
class TestPort : public PortBase<TestPort> {
 public:
  explicit TestPort(port::Visit& visit) : visit_(visit) {}

  unsigned id() const;
  Value access(const Access& access);
  std::byte* kept_bytes();
  unsigned coin(unsigned bound);
  void delay(unsigned deltas);
  void fence(Order order = Order::sequential);
  Mark mark();
  void merge(Mark mark, std::initializer_list<Value> live = {}, unsigned line = __builtin_LINE(),
             const char* file = __builtin_FILE());

 private:
  port::Visit& visit_;
};

/// A `Test` without its types. A call is a position in `operations` and its arguments.
struct TestPlan {
  using Arguments = std::array<Value, 3>;

  struct Operation {
    std::string name;
    unsigned arguments = 0;
    Use use;
  };
  struct Invariant {
    std::string name;
    std::function<bool(const Snapshot&)> holds;
  };
  struct Algorithm {
    /// Empty if the algorithm has run out of room.
    std::function<std::optional<Value>(TestPort&, std::size_t operation, const Arguments&)> apply;
    /// Optional. Empty if the call never took effect.
    std::function<std::optional<Value>(TestPort&, std::size_t operation, const Arguments&,
                                       std::uint64_t returned)>
        recover;
    std::function<void(TestPort&)> initialize;  ///< Optional.
    std::optional<std::uint64_t> step_bound;
  };

  std::vector<Operation> operations;
  std::vector<Invariant> invariants;
  std::string initial;  ///< The bytes of the sequential object.
  bool initial_is_given = false;
  std::shared_ptr<ResultTable> results;
  std::function<std::string(Value)> result_text;  ///< Empty if operations return nothing.
  std::function<Value(std::string& object, std::size_t operation, const Arguments&, Choice&)> step;
  std::function<Algorithm(const Scope&, Size)> make;
};

Report run_test(const TestPlan& plan, const Settings& settings);
Report inject_test(const TestPlan& plan, const Settings& settings);
Report explore_test(const TestPlan& plan, const Settings& settings);
Report replay_test(const TestPlan& plan, const std::string& path, const Settings& settings);

/// The word for what `compute()` returns, which may be nothing.
template <class Result, class Compute>
Value word_of(const Compute& compute, ResultTable& table) {
  if constexpr (std::is_void_v<Result>) {
    compute();
    return 0;
  } else {
    const Result result = compute();
    return result_word(result, table);
  }
}

/// The same for an optional result. A `bool` stands for an optional `void`.
template <class Result, class Maybe>
std::optional<Value> word_if(const Maybe& maybe, ResultTable& table) {
  if (!maybe) return std::nullopt;
  if constexpr (std::is_void_v<Result>) {
    return 0;
  } else {
    return word_of<Result>([&] { return *maybe; }, table);
  }
}

}  // namespace detail

/// Checks that an algorithm is linearizable with respect to the sequential object `T`, and that it
/// never blocks. An exception, a failed `assert` or a crash in an operation is a violation. Each
/// member that runs the algorithm throws `std::runtime_error` for settings that it cannot honour,
/// and for an algorithm that breaks the rules below.
///
/// Results are compared with their `==`, or else field by field, and printed with their `<<`, or
/// else field by field.
template <class T>
class Test {
  static_assert(holdfast::detail::HasApply<T>,
                "holdfast: a specification needs exactly one public member 'Result "
                "apply(Operation)' or 'Result apply(Operation, Choice&)', and not a template");
  static_assert(holdfast::detail::Plain<T>,
                "holdfast: a specification is copied byte by byte, so it must be trivially "
                "copyable and default constructible, with no const member: use std::array in "
                "place of std::vector or std::string");

 public:
  /// `make(const Scope&, Size)` allocates the algorithm's cells and returns it. It must have
  ///
  ///     ResultOf<T> apply(Port auto& port, OperationOf<T> operation) const;
  ///
  /// or a `try_apply` whose empty result means that it has run out of room. It may share nothing
  /// except through the port, and own no heap memory while it runs. It may also have:
  ///
  ///     // An operation with more accesses than this is a violation.
  ///     std::uint64_t step_bound() const;
  ///     // Gives cells their first contents, before any process starts.
  ///     void initialize(Port auto& port) const;
  ///     // After a restart: the result of the interrupted operation, or nothing if it never takes
  ///     // effect. `returned` counts the earlier calls of the process that took effect.
  ///     std::optional<ResultOf<T>> recover(Port auto& port, OperationOf<T> operation,
  ///                                        std::uint64_t returned) const;
  template <class Make>
  explicit Test(Make make, const T& initial = T{}) : initial_(initial) {
    make_ = [make](const Scope& scope, Size size, const Operations& operations,
                   detail::ResultTable& table) {
      using Made = decltype(make(scope, size));
      return erased(std::shared_ptr<const Made>(new Made(make(scope, size))), operations, table);
    };
  }

  /// Lets the processes call `operation`: an `OperationOf<T>`, or a function that makes one from up
  /// to three `Value`s. Each call is any one of the operations that its process may call.
  template <class Operation>
  Test& operation(std::string name, Operation operation, Use use = {}) {
    using Made = OperationOf<T>;
    unsigned count = 0;
    if constexpr (std::is_invocable_v<Operation&, Value>) {
      count = add<0>(operation);
    } else if constexpr (std::is_invocable_v<Operation&, Value, Value>) {
      count = add<0, 1>(operation);
    } else if constexpr (std::is_invocable_v<Operation&, Value, Value, Value>) {
      count = add<0, 1, 2>(operation);
    } else if constexpr (std::is_invocable_r_v<Made, Operation&>) {
      count = add<>(operation);
    } else {
      static_assert(std::is_convertible_v<Operation, Made>,
                    "holdfast: an operation is what the specification's apply takes, or a function "
                    "that makes that from up to three Values");
      count = add<>([operation]() -> Made { return operation; });
    }
    uses_.push_back({std::move(name), count, std::move(use)});
    return *this;
  }

  /// `holds(const Snapshot&)` must be true at the start and after every access.
  Test& invariant(std::string name, std::function<bool(const Snapshot&)> holds) {
    invariants_.push_back({std::move(name), std::move(holds)});
    return *this;
  }

  /// Random schedules.
  [[nodiscard]] Report run(const Settings& settings = {}) const {
    return detail::run_test(plan(), settings);
  }
  /// A campaign of runs with bit flips. It is a violation if any of them goes wrong or hangs.
  [[nodiscard]] Report inject(const Settings& settings = {}) const {
    return detail::inject_test(plan(), settings);
  }
  /// Every schedule and choice of operations, with up to `crashes`, `restarts` and `flips`
  /// anywhere.
  [[nodiscard]] Report explore(const Settings& settings = {}) const {
    return detail::explore_test(plan(), settings);
  }
  /// Plays a file that `Settings::save` named. Of `settings`, only the back end and the files
  /// count.
  [[nodiscard]] Report replay(const std::string& path, const Settings& settings = {}) const {
    return detail::replay_test(plan(), path, settings);
  }

 private:
  using Result = ResultOf<T>;
  using Arguments = detail::TestPlan::Arguments;
  using Operations = std::vector<std::function<OperationOf<T>(const Arguments&)>>;

  template <std::size_t... kPositions, class Function>
  unsigned add(Function function) {
    // The call converts each value to its parameter's type, as `std::function` does: in silence.
    const std::function<OperationOf<T>(decltype(Value{kPositions})...)> make = std::move(function);
    operations_.emplace_back(
        [make]([[maybe_unused]] const Arguments& values) { return make(values[kPositions]...); });
    return sizeof...(kPositions);
  }

  template <class Made>
  static detail::TestPlan::Algorithm erased(const std::shared_ptr<const Made>& made,
                                            const Operations& operations,
                                            detail::ResultTable& table) {
    using detail::TestPort;
    detail::TestPlan::Algorithm algorithm;
    algorithm.apply = [made, &operations, &table](TestPort& port, std::size_t which,
                                                  const Arguments& arguments) {
      return perform(*made, port, operations[which](arguments), table);
    };
    if constexpr (requires(TestPort & port, OperationOf<T> call) {
                    made->recover(port, call, 0);
                  }) {
      algorithm.recover = [made, &operations, &table](TestPort& port, std::size_t which,
                                                      const Arguments& arguments, Value returned) {
        return detail::word_if<Result>(made->recover(port, operations[which](arguments), returned),
                                       table);
      };
    } else if constexpr (requires(TestPort & port) { made->recover(port).count; }) {
      // As `RecoverableUniversal` has it: how many calls took effect, and the last result.
      algorithm.recover = [made, &table](TestPort& port, std::size_t, const Arguments&,
                                         Value returned) {
        const auto found = made->recover(port);
        return detail::word_if<Result>(found.count != returned ? &found.result : nullptr, table);
      };
    }
    if constexpr (requires(TestPort & port) { made->initialize(port); }) {
      algorithm.initialize = [made](TestPort& port) { made->initialize(port); };
    }
    if constexpr (requires { made->step_bound(); }) algorithm.step_bound = made->step_bound();
    return algorithm;
  }

  template <class Made>
  static std::optional<Value> perform(const Made& made, detail::TestPort& port,
                                      const OperationOf<T>& operation, detail::ResultTable& table) {
    if constexpr (requires { made.try_apply(port, operation); }) {
      return detail::word_if<Result>(made.try_apply(port, operation), table);
    } else {
      return detail::word_of<Result>([&] { return made.apply(port, operation); }, table);
    }
  }

  static std::string bytes_of(const T& object) {
    const auto words = holdfast::detail::to_words(object);
    return {reinterpret_cast<const char*>(words.data()), sizeof(T)};
  }

  detail::TestPlan plan() const {
    const auto table = std::make_shared<detail::ResultTable>();
    detail::TestPlan plan;
    plan.operations = uses_;
    plan.invariants = invariants_;
    plan.initial = bytes_of(initial_);
    plan.initial_is_given = plan.initial != bytes_of(T{});
    plan.results = table;
    if constexpr (!std::is_void_v<Result>) {
      plan.result_text = [table](Value word) { return detail::result_text<Result>(word, *table); };
    }
    plan.step = [this, table](std::string& bytes, std::size_t which, const Arguments& arguments,
                              Choice& choice) {
      T object;
      std::memcpy(static_cast<void*>(&object), bytes.data(), sizeof(T));
      const Value result = detail::word_of<Result>(
          [&] { return holdfast::detail::apply(object, operations_[which](arguments), choice); },
          *table);
      bytes = bytes_of(object);
      return result;
    };
    plan.make = [this, table](const Scope& scope, Size size) {
      return make_(scope, size, operations_, *table);
    };
    return plan;
  }

  T initial_;
  std::function<detail::TestPlan::Algorithm(const Scope&, Size, const Operations&,
                                            detail::ResultTable&)>
      make_;
  Operations operations_;
  std::vector<detail::TestPlan::Operation> uses_;
  std::vector<detail::TestPlan::Invariant> invariants_;
};

}  // namespace holdfast::sim
