/// All that a driver told a `Machine` to do, in a byte or two for each cycle. It stands for the
/// steps of a run that has too many to store, and replay files hold it as it is.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>

#include "holdfast/cells.hpp"

namespace holdfast::sim::detail::engine {

/// A move is one character, and then its decimal operands with commas between them.
namespace tape_move {
inline constexpr char kRelease = 'a';         ///< Plus the process.
inline constexpr char kReleaseAndTick = 'A';  ///< Likewise.
inline constexpr char kTick = '.';
inline constexpr char kCall = 'q';             ///< The process, the function and its arguments.
inline constexpr char kRestart = 'r';          ///< The process.
inline constexpr char kRestartAtReturn = 'R';  ///< The process.
inline constexpr char kCoin = 's';             ///< The process and the side.
inline constexpr char kUpset = 'u';            ///< The next one of the run.
inline constexpr char kRecall = 'v';           ///< The process, for a final call.
inline constexpr char kWait = 'w';             ///< Cycles.
inline constexpr char kCrash = 'x';            ///< The process.
inline constexpr char kCrashAtReturn = 'X';    ///< The process, and the index of its operation.
}  // namespace tape_move

class TapeWriter {
 public:
  void release(unsigned p) { begin(static_cast<char>(tape_move::kRelease + p)); }
  void tick() {
    const auto p = static_cast<unsigned>(moves_.empty() ? -1 : moves_.back() - tape_move::kRelease);
    if (p >= kMaxProcesses) return begin(tape_move::kTick);
    moves_.back() = static_cast<char>(tape_move::kReleaseAndTick + p);
  }
  void add(char move, std::initializer_list<Value> operands = {}) {
    begin(move);
    moves_ += text_of(operands);
  }
  /// For what the last move turned out to need.
  void add_before_last(char move, std::initializer_list<Value> operands) {
    moves_.insert(last_, move + text_of(operands));
  }
  std::string take() { return std::move(moves_); }

 private:
  void begin(char move) {
    last_ = moves_.size();
    moves_ += move;
  }
  /// Zeros at the end are left out.
  static std::string text_of(std::initializer_list<Value> operands) {
    const Value* end = operands.end();
    while (end != operands.begin() && end[-1] == 0) --end;
    std::string text;
    for (const Value* one = operands.begin(); one != end; ++one) {
      if (one != operands.begin()) text += ',';
      text += std::to_string(*one);
    }
    return text;
  }

  std::string moves_;
  std::size_t last_ = 0;
};

}  // namespace holdfast::sim::detail::engine
