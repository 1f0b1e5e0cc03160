/// One core as an automaton, which is built as a search asks for it. Its states are the points at
/// which something can come between two instructions.
///
/// A state holds only the values that are known to decide the core's later course, so that old
/// results and dead frames do not tell states apart. Which those are is learned: if a move needs a
/// value that was left out, the core is run again from power-up with all its values, and the slice
/// of that move is kept from then on. A search in which nothing was learned has therefore lost
/// nothing.
#pragma once

#include <deque>
#include <unordered_map>

#include "sim/subjects/firmware/search/core_model.hpp"

namespace holdfast::sim::detail::firmware {

/// What a search of firmware tries.
struct SearchScope {
  const MemoryMap& map;
  const Property* model = nullptr;
  unsigned restarts = 0;
  unsigned crashes = 0;
  std::optional<std::uint64_t> interrupts{};  ///< The most that a core takes.
};

/// What outlasts a search that has to start again.
struct Lessons {
  std::unordered_map<std::uint64_t, Slice> slices;  ///< By the program counter and stack pointer.
  bool recovers = false;                            ///< The firmware calls `hf_recovered`.
  bool reads_clock = false;
  bool takes_interrupts = false;
  bool met_bound = false;  ///< The bound has kept an interrupt from coming.
  bool calls = false;
  std::uint64_t count = 0;
};

/// The search cannot go on, for the reason given.
class CutOff : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What a mark, a reset or a stop tells the model.
struct Mark {
  enum class Kind : std::uint8_t { call, answer, strike, abandon };

  Kind kind = Kind::call;
  std::uint32_t process = 0;
  Call call{};
  Value result = 0;
};

class CoreStates {
 public:
  enum class Input : std::uint8_t { run, interrupt, reset };

  struct Move {
    Id to = kNoId;
    std::uint32_t instructions = 0;
    std::uint32_t events = 0;  ///< Of those, how many `is_event`,
    std::uint32_t tail = 0;    ///< and how many came after the last event.
    std::vector<Mark> marks{};
  };

  /// A call is taken to begin with its first shared access, which leaves it least time.
  struct State {
    CoreModel::State state = CoreModel::State::running;
    bool in_main = false;
    bool is_visible = false;  ///< It matters when the core runs on. If not, it may do so at once.
    bool takes_interrupt = false;
    bool is_at_bound = false;  ///< The bound keeps an interrupt from it, or has just done so.
    bool defers_call = false;
    std::optional<Request> request{};

    // How it was first reached.
    Id parent = kNoId;
    Input input = Input::run;
    Answer answer{};
    std::uint32_t instructions = 0;
  };

  /// Both must outlive it. State 0 is that of power-up.
  CoreStates(const SearchScope& scope, unsigned core, Lessons& lessons);

  const State& operator[](Id state) const { return states_[state]; }
  /// Throws `CutOff`.
  const Move& move(Id from, Input input, const Answer& answer = {});
  std::size_t bytes() const;

 private:
  /// What the search keeps beside the core. It has no padding.
  struct Extras {
    Caller caller;
    std::uint32_t deferred = 0;  // The name of a call that has not yet begun.
    std::uint16_t interrupts = 0;
    std::uint16_t met_bound = 0;  // In the latest move.
  };
  struct Logged {
    Executed executed;
    Place place;
    std::optional<std::uint64_t> point;  // If there is a state before it.
  };

  bool is_visible(const CoreModel& core) const;
  bool may_be_interrupted(const CoreModel& core) const;
  bool stops(const CoreModel& core, std::uint32_t instructions) const;
  void begin_call(const CoreModel& core, Move& move);
  bool mark(const CoreModel& core, Move& move);
  bool advance(CoreModel& core, Input input, const Answer& answer, Move& move,
               std::vector<Logged>* log);
  Move relearn(Id from, Input input, const Answer& answer);
  Id intern(CoreModel& core, bool failed, State state);

  const SearchScope& scope_;
  unsigned number_;
  Lessons& lessons_;
  std::vector<Function> functions_;
  CoreModel core_;
  Extras extras_;
  bool marks_failed_ = false;
  states::Strings texts_;  // That of state i has the number i + 1.
  std::deque<State> states_;
  states::Table<Move> moves_;
};

}  // namespace holdfast::sim::detail::firmware
